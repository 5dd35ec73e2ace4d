"""Find which way a row of cameras runs, from what hides what.

Parallax alone cannot tell, since the views may have been aligned at any depth. But where two surfaces come
to one place in a neighbouring view, the nearer one is seen. If that is the one that moved further left, the
camera went right.
"""

import cv2
import numpy as np
from numpy.typing import NDArray

from navstream.media.picture import Plane

LONGEST_PIXELS = 640  # views are measured at this size at most
MOST_SHIFTS = 64  # and smaller still, if there would be more shifts than this to try
WINDOW = 5, 5
LEAST_JUMP_PIXELS = 2  # between the shifts of two surfaces; less is a slope or a rounding
LEAST_VOTES = 30
CLEAR_SHARE = 0.7  # of the votes

Errors = NDArray[np.float32]  # mean absolute differences of luma
Mask = NDArray[np.bool_]


def runs_leftwards(before: Plane, view: Plane, after: Plane, least: float, most: float) -> bool | None:
    """Whether the camera goes left from `before` to `after`, or None if that does not show.

    From one of these views to the next, the scene moves right by `least` to `most` pixels.
    """
    scale = min(LONGEST_PIXELS / max(view.shape), MOST_SHIFTS / max(most - least, 1), 1)
    size = [max(round(scale * side), 1) for side in view.shape[::-1]]
    first, middle, last = (
        cv2.resize(each, size, interpolation=cv2.INTER_AREA).astype(np.float32)
        for each in (before, view, after)
    )
    candidates = np.arange(round(scale * least) - 1, round(scale * most) + 2)
    behind = np.array([_mismatch(middle, first, -shift) for shift in candidates])
    ahead = np.array([_mismatch(middle, last, shift) for shift in candidates])
    # A pixel need match only one of the neighbours, as it may be hidden in the other.
    best, is_sure = _best_matches(np.minimum(behind, ahead))
    behind, ahead = (np.take_along_axis(errors, best[None], 0)[0] for errors in (behind, ahead))

    left_ahead, right_ahead = _winners(candidates[best], is_sure, ahead, behind)
    left_behind, right_behind = _winners(-candidates[best], is_sure, behind, ahead)
    leftwards, rightwards = right_ahead + left_behind, left_ahead + right_behind
    if max(leftwards, rightwards) < max(LEAST_VOTES, CLEAR_SHARE * (leftwards + rightwards)):
        return None
    return leftwards > rightwards


def _mismatch(view: Errors, other: Errors, shift: int) -> Errors:
    return np.asarray(cv2.blur(np.abs(np.roll(other, -shift, axis=1) - view), WINDOW), np.float32)


def _best_matches(errors: Errors) -> tuple[NDArray[np.intp], Mask]:
    """Each pixel's best candidate, and whether that is clearly better than all but those beside it."""
    best = errors.argmin(axis=0)
    is_other = np.abs(np.arange(len(errors))[:, None, None] - best) >= LEAST_JUMP_PIXELS
    return best, ~_is_alike(errors.min(axis=0, where=is_other, initial=np.inf), errors.min(axis=0))


def _is_alike(errors: Errors, others: Errors, factor: float = 1.5) -> Mask:
    """Whether errors are not much above others. Noise alone gives about one step of luma."""
    return errors < factor * (others + 1)


def _winners(shifts: NDArray[np.intp], is_sure: Mask, here: Errors, elsewhere: Errors) -> tuple[int, int]:
    """Where two pixels come to one place in a view: how often the one that moved left, and right, is seen.

    `here` has each pixel's error in that view, and `elsewhere` in the view on the other side.
    """
    is_seen, is_hidden = _is_alike(here, elsewhere), ~_is_alike(here, elsewhere, 2)
    width = shifts.shape[1]
    targets = np.arange(width) + shifts
    rows, columns = np.nonzero(is_sure & (targets >= 0) & (targets < width))
    from_left, from_right = np.full(shifts.shape, width), np.full(shifts.shape, -1)
    np.minimum.at(from_left, (rows, targets[rows, columns]), columns)
    np.maximum.at(from_right, (rows, targets[rows, columns]), columns)
    rows, places = np.nonzero(from_right - from_left >= LEAST_JUMP_PIXELS)
    moved_left, moved_right = (rows, from_right[rows, places]), (rows, from_left[rows, places])
    left_wins = is_seen[moved_left] & is_hidden[moved_right]
    right_wins = is_seen[moved_right] & is_hidden[moved_left]
    return int(left_wins.sum()), int(right_wins.sum())
