"""Follow corners from one view of a scene to another, however far they move."""

import cv2
import numpy as np
from numpy.typing import NDArray

from navstream.media.picture import Plane

Points = NDArray[np.float32]  # (points, 2): x and y

CORNERS = 400
FEWEST_CORNERS = 8
ROUND_TRIP_PIXELS = 0.3  # a corner that is tracked there and back must return this near
NEAR_PIXELS = 8  # tracking finds a step of up to this by itself
_WINDOW = 13, 13
_FEATURES = 1500
_CLEAR_MATCH = 0.6  # of the distance to the second-best match, so that a repeated pattern gives none


def find_corners(view: Plane) -> Points:
    corners = cv2.goodFeaturesToTrack(view, CORNERS, 0.01, max(max(view.shape) / 60, 3))
    return np.empty((0, 2), np.float32) if corners is None else np.asarray(corners, np.float32).reshape(-1, 2)


def corner_steps(first: Plane, second: Plane, corners: Points) -> Points:
    """How far each corner moves right and down; NaN for one that is lost."""
    if not len(corners):
        return corners
    steps = _tracked(first, second, corners, np.zeros_like(corners), pyramid_levels=3)
    if np.mean(np.abs(steps).max(axis=1) <= NEAR_PIXELS) > 0.9:
        return steps
    # Tracking goes astray over a long way. So each corner also starts from the nearest feature that was
    # recognised in both views.
    places, moves = _matched_features(first, second)
    if len(places) < FEWEST_CORNERS:
        return steps
    nearest = np.square(corners[:, None] - places).sum(axis=2).argmin(axis=1)
    guided = _tracked(first, second, corners, moves[nearest], pyramid_levels=1)
    return np.where(np.isnan(guided), np.where(np.abs(steps) <= NEAR_PIXELS, steps, np.nan), guided)


def _tracked(first: Plane, second: Plane, corners: Points, guesses: Points, pyramid_levels: int) -> Points:
    def follow(start: Plane, end: Plane, points: Points, guess: Points) -> tuple[Points, NDArray[np.bool_]]:
        arrived, found, _ = cv2.calcOpticalFlowPyrLK(
            start,
            end,
            points,
            guess,
            winSize=_WINDOW,
            maxLevel=pyramid_levels,
            flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
        )
        return np.asarray(arrived, np.float32), np.ravel(found) > 0

    there, found = follow(first, second, corners, corners + guesses)
    back, returned = follow(second, first, there, there - guesses)
    is_tracked = found & returned & (np.abs(back - corners).max(axis=1) < ROUND_TRIP_PIXELS)
    return np.where(is_tracked[:, None], there - corners, np.nan).astype(np.float32)


def _matched_features(first: Plane, second: Plane) -> tuple[Points, Points]:
    """The places in the first view of features that both views show, and how far each moves."""
    finder = cv2.SIFT.create(_FEATURES)
    (ours, our_looks), (theirs, their_looks) = (
        finder.detectAndCompute(view, None) for view in (first, second)
    )
    if min(len(ours), len(theirs)) < FEWEST_CORNERS:
        return np.empty((0, 2), np.float32), np.empty((0, 2), np.float32)
    candidates = cv2.BFMatcher().knnMatch(our_looks, their_looks, k=2)
    matches = [best for best, next_best in candidates if best.distance < _CLEAR_MATCH * next_best.distance]
    starts = np.array([ours[match.queryIdx].pt for match in matches], np.float32).reshape(-1, 2)
    ends = np.array([theirs[match.trainIdx].pt for match in matches], np.float32).reshape(-1, 2)
    return starts, ends - starts
