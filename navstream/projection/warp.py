"""Draw a source as a cubemap or as a perspective view, low-pass filtered where it shrinks."""

import math
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from navstream.errors import InputError
from navstream.media.picture import Plane
from navstream.projection.cubemap import FACE_AXES, FRONT, Matrix
from navstream.projection.filters import filter_step
from navstream.projection.rays import SIDE, Mapping, locate
from navstream.projection.sampling import BLOCK, sample_blocks
from navstream.projection.sources import Source

MAX_VIEW_SIZE = 16384
# Rightwards and downwards, to a pixel and to its four neighbours.
_STEPS = np.array([[0, 1, -1, 0, 0], [0, 0, 0, 1, -1]])

# For each level of the source, the blocks to draw from it. Planning a small square takes longer than drawing
# it, and the same gazes are drawn from every frame, so those plans are kept.
_Plan = dict[int, NDArray[np.intp]]
_plans: dict[tuple[object, ...], _Plan] = {}
_FEW_BLOCKS, _MOST_PLANS = 256, 4096


def draw_cubemap(source: Source, rotation: Matrix, face_size: int, offset: float, cutoff: float) -> Plane:
    """(planes, 2 * face_size, 3 * face_size). `rotation` goes from the cubemap's axes to the source's.

    `cutoff` is where the low-pass halves the amplitude, in units of the cubemap's Nyquist frequency.
    """
    cubemap = np.empty((source.planes, 2, face_size, 3, face_size), source.format.sample_type)
    for face, axes in enumerate(FACE_AXES):
        cubemap[:, face // 3, :, face % 3] = _draw_square(source, axes, offset, rotation, face_size, cutoff)
    return cubemap.reshape(source.planes, 2 * face_size, 3 * face_size)


def draw_view(source: Source, rotation: Matrix, size: int, field_of_view: float) -> Plane:
    """(planes, size, size). `rotation` goes from the viewer's axes to the source's."""
    check_field_of_view(field_of_view)
    if not 1 <= size <= MAX_VIEW_SIZE:
        raise InputError(f"view size {size}: it must be from 1 to {MAX_VIEW_SIZE}")
    return _draw_square(source, _view_axes(field_of_view), 0.0, rotation, size, 1.0)


def draw_view_blocks(
    source: Source,
    rotation: Matrix,
    size: int,
    field_of_view: float,
    tops: NDArray[np.intp],
    lefts: NDArray[np.intp],
) -> Plane:
    """(planes, blocks, BLOCK, BLOCK): just these blocks of a view. They may lie anywhere in it."""
    square = _draw_square(source, _view_axes(field_of_view), 0.0, rotation, size, 1.0, (tops, lefts))
    return sliding_window_view(square, (BLOCK, BLOCK), axis=(1, 2))[:, tops, lefts]


def _view_axes(field_of_view: float) -> Matrix:
    half_side = math.tan(math.radians(field_of_view) / 2)
    return FACE_AXES[FRONT] * [[half_side], [half_side], [1]]


def check_field_of_view(degrees: float) -> None:
    if not 0 < degrees < 180:
        raise InputError(f"field of view {degrees}: it must be between 0 and 180 degrees")


def plane_size(source: Source, size: int) -> int:
    """The side of this source's planes in a view whose luma has this side."""
    if size % source.step:
        raise InputError(f"view size {size}: it must be even, as chroma has half the size")
    return size // source.step


def _draw_square(
    source: Source,
    axes: Matrix,
    offset: float,
    rotation: Matrix,
    size: int,
    cutoff: float,
    corners: tuple[NDArray[np.intp], NDArray[np.intp]] | None = None,
) -> Plane:
    mapping = Mapping(axes, float(offset), rotation, float(source.offset), source.equirectangular)
    tops, lefts = corners or _every_block(size)
    geometry = axes.tobytes(), rotation.tobytes(), tops.tobytes(), lefts.tobytes()
    key = (
        *geometry,
        offset,
        size,
        cutoff,
        source.offset,
        source.equirectangular,
        source.width,
        source.height,
    )
    if (plan := _plans.get(key)) is None:
        plan = _plan(source, mapping, tops, lefts, size, cutoff)
        if len(tops) <= _FEW_BLOCKS:
            if len(_plans) >= _MOST_PLANS:
                _plans.clear()
            _plans[key] = plan
    square = np.empty((source.planes, size, size), source.format.sample_type)
    for level, blocks in plan.items():
        sample_blocks(source.level(level), mapping, source.bank, blocks, source.format.peak, square)
    return square


@lru_cache(maxsize=8)
def _every_block(size: int) -> NDArray[np.intp]:
    return np.mgrid[0:size:BLOCK, 0:size:BLOCK].reshape(2, -1)


def _plan(
    source: Source,
    mapping: Mapping,
    tops: NDArray[np.intp],
    lefts: NDArray[np.intp],
    size: int,
    cutoff: float,
) -> _Plan:
    shrink = _footprints(mapping, tops, lefts, size) * [[source.width], [source.height]] / cutoff
    # Halve the source while both of its axes still shrink; the filters do the rest.
    levels = np.searchsorted(2.0 ** np.arange(1, source.deepest_level + 1), shrink.min(axis=0), "right")
    blocks = np.column_stack([tops, lefts, *filter_step(shrink / (1 << levels))])
    return {level: blocks[levels == level] for level in set(levels.tolist())}


def _footprints(mapping: Mapping, tops: NDArray[np.intp], lefts: NDArray[np.intp], size: int) -> Matrix:
    """(2, blocks): the shares of a source sheet's width and height that a pixel in mid-block covers."""
    across, down = (
        (first + np.minimum(first + BLOCK, size) - size + 2 * steps[:, None]).ravel() / size
        for first, steps in ((lefts, _STEPS[0]), (tops, _STEPS[1]))
    )
    places = locate(mapping, across, down)[1:].reshape(2, _STEPS.shape[1], len(tops)) / SIDE
    moves = abs(places[:, 1:] - places[:, :1])
    # The lesser of the steps to either side is the one that does not jump an edge or the seam.
    by_column, by_row = np.minimum(moves[:, 0], moves[:, 1]), np.minimum(moves[:, 2], moves[:, 3])
    return np.sqrt(by_column * by_column + by_row * by_row)
