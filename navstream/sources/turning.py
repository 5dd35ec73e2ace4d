"""Tell a spin from other numbered pictures: it turns steadily, and ends where it began."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from navstream.media.picture import Plane
from navstream.sources.parallax import Parallax

FEWEST_PICTURES = 8
COMPARED_SIDE = 12  # at this size, the fine texture that a turn scrambles is gone
SAMPLED_STEPS = 8
# Times the steps beside it: the step back to the start, and one where a light field would begin a new row.
LONGEST_CLOSING_STEP, LONGEST_STEP = 1.25, 1.75
TWO_STEPS = 1.2  # must change the picture this many times as much as one. Unrelated pictures all differ alike
MOVING_PIXELS = 0.5


class Turning:
    def __init__(self, read_luma: Callable[[Path], Plane]) -> None:
        self._small = Parallax(read_luma).small
        self._tiny = cache(self._read_tiny)

    def is_a_turn(self, files: Sequence[Path], suspects: Sequence[int] = ()) -> bool:
        """`suspects` are the pictures before which a light field would begin a new row."""
        count = len(files)
        if count < FEWEST_PICTURES:
            return False

        def change(first: int, second: int) -> float:
            one, other = self._tiny(files[first % count]), self._tiny(files[second % count])
            return np.nan if one is None or other is None else float(np.abs(one - other).mean())

        def is_steady(end: int, longest: float = LONGEST_STEP) -> bool:
            beside = max(change(end - 2, end - 1), change(end, end + 1))
            return change(end - 1, end) <= longest * beside

        if not (is_steady(0, LONGEST_CLOSING_STEP) and all(map(is_steady, suspects))):
            return False
        ends = range(0, count, max(count // SAMPLED_STEPS, 1))
        step = np.median([change(end - 1, end) for end in ends])
        return bool(np.median([change(end - 1, end + 1) for end in ends]) > TWO_STEPS * step)

    def runs_backwards(self, files: Sequence[Path], axis: int) -> bool:
        """Whether most of what is seen moves left (axis 0) or up (axis 1) from one picture to the next."""
        from navstream.media.tracking import corner_steps, find_corners

        pairs, votes = list(pairwise(files)), 0.0
        for pair in pairs[:: max(len(pairs) // 4, 1)]:
            first, second = map(self._small, pair)
            if first is not None and second is not None and first.shape == second.shape:
                steps = corner_steps(first, second, find_corners(first))[:, axis]
                votes += np.sign(steps[np.abs(steps) > MOVING_PIXELS]).sum()
        return bool(votes < 0)

    def _read_tiny(self, file: Path) -> np.ndarray | None:
        import cv2

        luma, size = self._small(file), (COMPARED_SIDE, COMPARED_SIDE)
        return (
            None if luma is None else cv2.resize(luma.astype(np.float32), size, interpolation=cv2.INTER_AREA)
        )
