"""Measure which way a scene moves between two views.

Only the axis counts. The sign depends on the depth at which the views were aligned, and differs between
the near and far parts of one scene.
"""

from collections.abc import Callable, Iterable
from enum import Enum
from functools import cache
from pathlib import Path

import numpy as np

from navstream.errors import InputError
from navstream.media.picture import Plane

LONGEST_SIDE = 640  # views are measured at about this size
_CORNERS = 300
_FEWEST_CORNERS = 12
_ROUND_TRIP_PIXELS = 0.5  # a corner that is tracked there and back must return this near
_STILL_PIXELS = 0.02
_MOVING_PIXELS = 0.1
_DOMINANCE = 2.5  # how many times further the scene must move along one axis than along the other


class Motion(Enum):
    SIDEWAYS = "sideways"
    UP_AND_DOWN = "up and down"
    STILL = "still"
    UNCLEAR = "unclear"

    @property
    def is_parallax(self) -> bool:
        return self in (Motion.SIDEWAYS, Motion.UP_AND_DOWN)


class Parallax:
    """`read_luma` gives a view's luma, at any size from LONGEST_SIDE up. Each view is read once."""

    def __init__(self, read_luma: Callable[[Path], Plane]) -> None:
        self._read_luma = read_luma
        self._small = cache(self._read_small)
        self._between = cache(self._track)

    def motion(self, pairs: Iterable[tuple[Path, Path]]) -> Motion:
        """What the first two pairs that show anything agree on."""
        found = []
        for pair in pairs:
            if (motion := self._between(*pair)) is not Motion.UNCLEAR:
                found.append(motion)
            if len(found) == 2:
                break
        return found[0] if len(set(found)) == 1 else Motion.UNCLEAR

    def _read_small(self, file: Path) -> Plane | None:
        import cv2

        try:
            luma = self._read_luma(file)
        except InputError:  # reported if the view is used
            return None
        scale = min(LONGEST_SIDE / max(luma.shape), 1)
        if min(luma.shape) * scale < 16:
            return None
        return np.asarray(cv2.resize(luma, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA), np.uint8)

    def _track(self, first: Path, second: Path) -> Motion:
        """Follow corners, since a straight edge does not show movement along itself."""
        import cv2

        start, end = self._small(first), self._small(second)
        if start is None or end is None or start.shape != end.shape:
            return Motion.UNCLEAR
        corners = cv2.goodFeaturesToTrack(start, _CORNERS, 0.02, max(start.shape) / 50)
        if corners is None:
            return Motion.UNCLEAR
        there, found, _ = cv2.calcOpticalFlowPyrLK(start, end, corners, corners.copy(), maxLevel=4)
        back, returned, _ = cv2.calcOpticalFlowPyrLK(end, start, there, there.copy(), maxLevel=4)
        error = np.abs(back - corners).max(axis=(1, 2))
        tracked = np.logical_and(found, returned).ravel() & (error < _ROUND_TRIP_PIXELS)
        if tracked.sum() < max(_FEWEST_CORNERS, len(corners) // 4):
            return Motion.UNCLEAR
        # The upper quartile, since much of a scene may lie at the depth that does not move.
        across, down = np.percentile(np.abs(there - corners)[tracked, 0], 75, axis=0)
        if max(across, down) < _STILL_PIXELS:
            return Motion.STILL
        if max(across, down) < max(_MOVING_PIXELS, _DOMINANCE * min(across, down)):
            return Motion.UNCLEAR
        return Motion.SIDEWAYS if across > down else Motion.UP_AND_DOWN
