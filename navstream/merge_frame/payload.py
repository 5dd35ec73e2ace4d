"""The coded part of an M-frame: for each plane in turn, its shapes and then its levels."""

from collections.abc import Sequence

import numpy as np

from navstream.media.picture import Picture
from navstream.merge_frame.arrays import Bytes, Data
from navstream.merge_frame.coder import DECODE, ENCODE, Coder, last_byte, start
from navstream.merge_frame.level_contexts import new_block
from navstream.merge_frame.level_syntax import code_levels
from navstream.merge_frame.partition import Partition, choose_partition
from navstream.merge_frame.quantiser import narrowest_widths, nearest_levels, plane_steps, to_positions
from navstream.merge_frame.reference import QuantisedPlane, centred
from navstream.merge_frame.shape_syntax import UNSET, code_shapes
from navstream.merge_frame.tables import format_tables
from navstream.merge_frame.transform import forward


def encode_payload(targets: Sequence[QuantisedPlane], predictions: Sequence[Picture], step: int) -> bytes:
    coder, data = write_planes(ENCODE, targets, predictions, step, capacity=predictions[0].y.size)
    return data.tobytes() + last_byte(coder)


def decode_payload(payload: bytes, prediction: Picture, step: int, shared: bool) -> list[QuantisedPlane]:
    """Any bytes decode to something, in time and memory bounded by the size of the prediction."""
    data = np.frombuffer(payload, np.uint8).copy()  # writable, since the syntax serves both directions
    return _code_planes(_start(DECODE, data, shared), data, None, [prediction], step, shared)


def write_planes(
    mode: int, targets: Sequence[QuantisedPlane], predictions: Sequence[Picture], step: int, capacity: int
) -> tuple[Coder, Data]:
    data, shared = np.empty(capacity, np.uint8), len(predictions) > 1
    coder = _start(mode, data, shared)
    _code_planes(coder, data, targets, predictions, step, shared)
    if coder["position"] > capacity:  # rare: noise at a fine step, or a tiny picture
        return write_planes(mode, targets, predictions, step, coder["position"])
    return coder, data[: coder["position"]]


def _start(mode: int, data: Data, shared: bool) -> Coder:
    tables = format_tables()
    return start(mode, data, tables.embeddings[int(shared)], tables.heads[int(shared)])


def _code_planes(
    coder: Coder,
    data: Data,
    targets: Sequence[QuantisedPlane] | None,
    predictions: Sequence[Picture],
    step: int,
    shared: bool,
) -> list[QuantisedPlane]:
    """The syntax, in either direction. A decoder has no targets."""
    planes = []
    shapes, history = np.zeros((1, 1), np.uint8), np.zeros((1, 1, 2), np.uint8)
    for plane, own_step in enumerate(plane_steps(step)):
        samples = [centred(prediction.planes[plane]) for prediction in predictions]
        cells = samples[0].shape[0] // 4, samples[0].shape[1] // 4
        previous_shapes, previous_history = (_beneath(grid, cells, plane) for grid in (shapes, history))
        shapes, history = np.full(cells, UNSET, np.uint8), np.zeros((*cells, 2), np.uint8)

        if shared or plane:  # for chroma, hints would save too little to repay their time
            hints = Partition(np.zeros(cells, np.uint8), np.zeros((16, *cells), np.uint8))
        else:
            hints = choose_partition(samples[0], own_step)
        wanted = targets[plane].shapes if targets else shapes
        code_shapes(coder, data, plane, wanted, hints.shapes, hints.margins, previous_shapes, shapes)

        positions = [to_positions(forward(each, shapes), own_step) for each in samples]
        levels = targets[plane].levels.copy() if targets else nearest_levels(positions[0])
        widths = narrowest_widths(positions, levels) if targets else levels  # a decoder ignores them
        block = new_block(shared)
        code_levels(
            coder, data, block, plane, shapes, positions[0], widths, levels, previous_history, history
        )
        planes.append(QuantisedPlane(shapes, levels, own_step))
    return planes


def _beneath(grid: Bytes, cells: tuple[int, int], plane: int) -> Bytes:
    """Resample what the plane before knew about each cell. Only from Y to U does the scale change."""
    for axis, length in enumerate(cells):
        grid = grid.take(np.arange(length) * (2 if plane == 1 else 1), axis, mode="clip")
    return grid
