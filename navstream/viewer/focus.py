"""Measure how a scene moves from view to view: the range of focus, and the way that the cameras run."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from navstream.media.picture import Plane
from navstream.media.tracking import FEWEST_CORNERS, corner_steps, find_corners
from navstream.viewer.occlusion import runs_leftwards

STILL_PIXELS = 0.02
SQUARE = 1.5  # spacings that measure this alike are taken as equal, since a gantry's jitter explains it
MARGIN = 1.5  # the slider goes this far beyond the nearest and furthest things found
HIDDEN_SHARE = 0.03  # of a view's width: near things should slide this far over far ones, to be seen to

Place = tuple[int, int]  # column and row
ReadLuma = Callable[[int, int], Plane]


@dataclass(frozen=True)
class Focus:
    """A point that moves d pixels right from one column to the next moves `vertical` × d down for a row."""

    reach: float  # the slider's largest d, either way
    vertical: float  # negative if either the rows or the columns run backwards
    leftwards: bool = False  # the camera goes left from one column to the next


def guessed_focus(width: int) -> Focus:
    """The focus range for views in which nothing can be tracked."""
    return Focus(max(round(width / 200), 1), 1)


def measure_focus(read_luma: ReadLuma, place: Place, counts: Place) -> Focus:
    """Measure around one view, which is not in the last column or row unless that is the only one."""
    read_luma = cache(read_luma)
    view, axes = read_luma(*place), [axis for axis in (0, 1) if counts[axis] > 1]
    corners = find_corners(view)
    found = [corner_steps(view, read_luma(*_moved(place, axis, 1)), corners)[:, axis] for axis in axes]
    steps = np.array(found).reshape(len(found), len(corners))
    steps = steps[:, np.isfinite(steps).all(axis=0)]
    if not found or steps.shape[1] < FEWEST_CORNERS:
        return guessed_focus(view.shape[1])
    vertical = _vertical(steps)
    reach = max(round(MARGIN * float(np.percentile(np.abs(steps[0]), 98)), 1), 1)
    for axis, along in zip(axes, steps, strict=True):
        if (is_backwards := _runs_backwards(read_luma, place, counts, axis, along)) is not None:
            return Focus(reach, vertical, is_backwards != (axis == 1 and vertical < 0))
    return Focus(reach, vertical)


def _vertical(steps: NDArray[np.float32]) -> float:
    sizes = np.percentile(np.abs(steps), 75, axis=1)
    if len(steps) < 2 or sizes.min() <= STILL_PIXELS:
        return 1.0
    # Each corner votes on the sign, with a weight that no stray match can inflate.
    votes = np.clip(steps / sizes[:, None], -1, 1).prod(axis=0)
    ratio = sizes[1] / sizes[0]
    return round(float(np.copysign(1 if 1 / SQUARE < ratio < SQUARE else ratio, votes.sum())), 2) or 1.0


def _runs_backwards(
    read_luma: ReadLuma, place: Place, counts: Place, axis: int, steps: NDArray[np.float32]
) -> bool | None:
    """Whether the camera goes left or up along this axis, or None if that does not show."""
    least, most = map(float, np.percentile(steps, [2, 98]))
    if room := (counts[axis] - 1) // 2:
        middle = _moved(place, axis, room - place[axis])
        wanted = HIDDEN_SHARE * read_luma(*place).shape[1] / max(most - least, STILL_PIXELS)
        stride = min(max(round(wanted), 1), room)
        views = [read_luma(*_moved(middle, axis, step)) for step in (-stride, 0, stride)]
        before, view, after = (each.T if axis else each for each in views)
        if (answer := runs_leftwards(before, view, after, stride * least, stride * most)) is not None:
            return answer
    # To cameras that all face one way, the whole scene moves against them.
    return least > 0 if least * most > 0 else None


def _moved(place: Place, axis: int, steps: int) -> Place:
    return (place[0], place[1] + steps) if axis else (place[0] + steps, place[1])
