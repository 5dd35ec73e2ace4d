"""A picture's reference: its decoded I-frame, transformed, quantised, transformed back and filtered."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from navstream.errors import InputError
from navstream.media.picture import Picture, Plane
from navstream.media.pixel_format import USUAL_FORMAT
from navstream.merge_frame.arrays import Bytes, Ints, Shorts
from navstream.merge_frame.loop_filter import filter_plane
from navstream.merge_frame.partition import choose_partition
from navstream.merge_frame.quantiser import (
    MAX_STEP,
    MIN_STEP,
    nearest_levels,
    plane_steps,
    to_coefficients,
    to_positions,
)
from navstream.merge_frame.tables import format_tables
from navstream.merge_frame.transform import TILE, forward, inverse


@dataclass(frozen=True)
class QuantisedPlane:
    """A plane in the quantised form that every path must arrive at."""

    shapes: Bytes
    levels: Ints
    step: int


def to_reference(decoded_intra: Picture, step: int) -> Picture:
    """The picture that every path ends in."""
    return reconstruct(quantise(decoded_intra, step), decoded_intra.width, decoded_intra.height)


def quantise(picture: Picture, step: int) -> list[QuantisedPlane]:
    if not MIN_STEP <= step <= MAX_STEP:
        raise InputError(f"merge step {step} is out of range; choose one from {MIN_STEP} to {MAX_STEP}")
    planes = []
    for samples, own_step in zip(map(centred, picture.planes), plane_steps(step), strict=True):
        shapes = choose_partition(samples, own_step).shapes
        levels = nearest_levels(to_positions(forward(samples, shapes), own_step))
        planes.append(QuantisedPlane(shapes, levels, own_step))
    return planes


def reconstruct(planes: Sequence[QuantisedPlane], width: int, height: int) -> Picture:
    weights = format_tables().filter_weights
    padded = (filter_plane(unfiltered(plane), plane.shapes, plane.step, weights) for plane in planes)
    y, u, v = (
        np.ascontiguousarray(plane[: height // step, : width // step])
        for plane, step in zip(padded, USUAL_FORMAT.steps, strict=True)
    )
    return Picture(y, u, v)


def unfiltered(plane: QuantisedPlane) -> Shorts:
    """Samples in eighths, from 0 to 2040."""
    samples = inverse(to_coefficients(plane.levels, plane.step), plane.shapes)
    return samples.clip(-8 * 128, 8 * 127, out=samples).astype(np.int16) + np.int16(8 * 128)


def centred(plane: Plane) -> Ints:
    """Samples less 128, grown to whole tiles by repeating the last column and row."""
    padded = np.pad(plane, [(0, -length % TILE) for length in plane.shape], mode="edge")
    return np.subtract(padded, 128, dtype=np.int32, order="C")


_MAX_QP = 51
_STEP_AT_QP_28 = 304
_STEP_OFFSET = 4  # at low QPs, rounding to 8 bits removes some of a plain frame's error, so steps are finer


@dataclass(frozen=True)
class MergedQuality:
    intra_qp: int
    predicted_qp: int
    step: int  # the reference's quantiser step, in sixteenths of a sample


def merged_quality(qp: int) -> MergedQuality:
    """The operating point whose references are about 1 dB below a plain intra frame at `qp`.

    The reference is quantised twice, so the I-frame is finer than `qp`, at about twice the size. P-frames
    do not affect the quality, and P + M is least when they are coarse and leave the rest to the M-frame.
    """
    if not 0 <= qp <= _MAX_QP:
        raise InputError(f"QP {qp} is out of range; choose one from 0 to {_MAX_QP}")
    step = round(_STEP_AT_QP_28 * 2 ** ((qp - 28) / 6)) - _STEP_OFFSET
    return MergedQuality(intra_qp=max(qp - 6, 0), predicted_qp=min(qp + 4, _MAX_QP), step=step)
