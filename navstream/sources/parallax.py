"""Measure which way a scene moves between two views.

The sign alone says nothing: it depends on the depth at which the views were aligned, and differs between
the near and far parts of one scene. So only the axis counts, and whether two steps agree.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from enum import Enum
from functools import cache
from itertools import islice
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from navstream.errors import InputError
from navstream.media.picture import Plane

LONGEST_SIDE = 640  # views are measured at about this size
STILL_PIXELS = 0.02
_FEWEST_CORNERS = 12
_MOVING_PIXELS = 0.1
_DOMINANCE = 2.5  # how many times further the scene must move along one axis than along the other
_RECTIFIED_PAIRS = 4  # along each axis
_STRAY_PIXELS, _STRAY_SHARE = 1.0, 0.25  # a gantry strays by less than either
_OPPOSED = -0.6  # the correlation of two steps that go opposite ways

View = TypeVar("View", bound=Hashable)  # whatever names one
Places = Mapping[tuple[int, ...], View]


class Motion(Enum):
    SIDEWAYS = "sideways"
    UP_AND_DOWN = "up and down"
    STILL = "still"
    UNCLEAR = "unclear"

    @property
    def is_parallax(self) -> bool:
        return self in (Motion.SIDEWAYS, Motion.UP_AND_DOWN)


class Parallax(Generic[View]):
    """`read_luma` gives a view's luma, at any size from LONGEST_SIDE up. Each view is read once."""

    def __init__(self, read_luma: Callable[[View], Plane]) -> None:
        self._read_luma = read_luma
        self.small = cache(self._read_small)
        self._steps = cache(self._track)

    def motion(self, pairs: Iterable[tuple[View, View]]) -> Motion:
        """What the first two pairs that show anything agree on."""
        found = []
        for pair in pairs:
            if (motion := self._motion_between(*pair)) is not Motion.UNCLEAR:
                found.append(motion)
            if len(found) == 2:
                break
        return found[0] if len(set(found)) == 1 else Motion.UNCLEAR

    def motions(self, places: Places[View]) -> tuple[Motion, Motion]:
        """How the scene moves from row to row, and from column to column."""
        return self.motion(pairs_along(places, 0)), self.motion(pairs_along(places, 1))

    def agreement(self, places: Places[View]) -> int:
        """1 for each axis along which the scene moves as it should, and -1 for each where it does not."""
        motions = zip(self.motions(places), (Motion.UP_AND_DOWN, Motion.SIDEWAYS), strict=True)
        return sum(1 if motion is right else -1 for motion, right in motions if motion.is_parallax)

    def stray_pixels(self, places: Places[View]) -> float | None:
        """How far the scene moves across the cameras' way, if that is too far for rectified views."""
        strays, alongs = [], []
        for axis in 0, 1:
            for pair in islice(_pairs(places, axis, 1), _RECTIFIED_PAIRS):
                if len(steps := self._steps(*pair)):
                    strays.append(np.median(np.abs(steps[:, axis])))  # a row is axis 0, and x is step 0
                    alongs.append(np.percentile(np.abs(steps[:, 1 - axis]), 75))
        stray = float(np.median(strays)) if strays else 0.0
        return (
            stray if strays and stray > max(_STRAY_PIXELS, _STRAY_SHARE * float(np.median(alongs))) else None
        )

    def is_snake(self, places: Places[View]) -> bool:
        """Whether the rows in the middle of a grid run opposite ways, each to the next."""
        rows, columns = (max(values) + 1 for values in zip(*places, strict=True))
        left = max((columns - 3) // 2, 0)
        right, top = min(left + 2, columns - 1), max((rows - 3) // 2, 0)
        squares = [
            [(row + down, column) for down in (0, 1) for column in (left, right)]
            for row in range(top, min(top + 2, rows - 1))
        ]
        return bool(squares) and all(
            places.keys() >= set(square) and self._are_opposed(*(places[place] for place in square))
            for square in squares
        )

    def _are_opposed(self, *views: View) -> bool:
        """Whether the step from the first view to the second is against that from the third to the fourth."""
        from navstream.media.tracking import corner_steps, find_corners

        lumas = [luma for luma in map(self.small, views) if luma is not None]
        if len(lumas) < len(views) or len({luma.shape for luma in lumas}) > 1:
            return False
        first, *others = lumas
        corners = find_corners(first)
        second, third, fourth = (corner_steps(first, other, corners) for other in others)
        steps = np.array([second, fourth - third])
        one, other = steps[:, np.isfinite(steps).all(axis=(0, 2))]
        if len(one) < _FEWEST_CORNERS or np.percentile(np.abs(one).max(axis=1), 75) < _MOVING_PIXELS:
            return False
        return bool(np.sum(one * other) < _OPPOSED * np.linalg.norm(one) * np.linalg.norm(other))

    def _read_small(self, view: View) -> Plane | None:
        import cv2

        try:
            luma = self._read_luma(view)
        except InputError:  # reported if the view is used
            return None
        scale = min(LONGEST_SIDE / max(luma.shape), 1)
        if min(luma.shape) * scale < 16:
            return None
        return np.asarray(cv2.resize(luma, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA), np.uint8)

    def _track(self, first: View, second: View) -> NDArray[np.float32]:
        """The steps of corners, since an edge shows no movement along itself. Empty if most are lost."""
        from navstream.media.tracking import corner_steps, find_corners

        start, end = self.small(first), self.small(second)
        if start is None or end is None or start.shape != end.shape:
            return np.empty((0, 2), np.float32)
        steps = corner_steps(start, end, find_corners(start))
        tracked = steps[np.isfinite(steps).all(axis=1)]
        return tracked if len(tracked) >= max(_FEWEST_CORNERS, len(steps) // 4) else tracked[:0]

    def _motion_between(self, first: View, second: View) -> Motion:
        if not len(tracked := self._steps(first, second)):
            return Motion.UNCLEAR
        # The upper quartile, since much of a scene may lie at the depth that does not move.
        across, down = np.percentile(np.abs(tracked), 75, axis=0)
        if max(across, down) < STILL_PIXELS:
            return Motion.STILL
        if max(across, down) < max(_MOVING_PIXELS, _DOMINANCE * min(across, down)):
            return Motion.UNCLEAR
        return Motion.SIDEWAYS if across > down else Motion.UP_AND_DOWN


def pairs_along(places: Places[View], axis: int) -> Iterator[tuple[View, View]]:
    """A few pairs of views that differ along one axis alone."""
    for step in 2, 1, 4:  # a longer step outweighs an uneven gantry, but may be too far to track
        yield from islice(_pairs(places, axis, step), 2)


def _pairs(places: Places[View], axis: int, step: int) -> Iterator[tuple[View, View]]:
    """From the centre outwards, since the views are best there."""
    centre = [sorted(values)[len(values) // 2] for values in zip(*places, strict=True)]
    for start in sorted(places, key=lambda place: math.dist(place, centre)):
        if (end := (*start[:axis], start[axis] + step, *start[axis + 1 :])) in places:
            yield places[start], places[end]
