"""A light field's view between four anchors.

Optical flow between the anchors says where each of their pixels belongs in the new view, so nothing
is assumed of the cameras: neither the sign of parallax nor a regular grid.
"""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from navstream.errors import InputError
from navstream.media.picture import Picture, Plane

Field = NDArray[np.float32]  # (height, width) values, or (height, width, 2) steps right and down in pixels

_SMALLEST_FLOW_SIDE = 64
# Larger views lose nothing by flow at half resolution, which takes a third of the time.
_FULL_RESOLUTION_PIXELS = 512 * 512
_INVERSION_ROUNDS = 3


def synthesise(views: Sequence[Picture], x: float, y: float) -> Picture:
    """The view at x, y among the top-left (0, 0), top-right (1, 0), bottom-left and bottom-right views."""
    if len(views) != 4 or len({view.y.shape for view in views}) != 1:
        raise InputError("view synthesis needs four views of one size")
    if not (0 <= x <= 1 and 0 <= y <= 1):
        raise InputError(f"position {x},{y}: within a unit, both must be from 0 to 1")
    shares = np.outer([1 - y, y], [1 - x, x]).ravel().tolist()
    anchors = [(view, share) for view, share in zip(views, shares, strict=True) if share]
    if len(anchors) == 1:
        return anchors[0][0]
    totals = [np.zeros(plane.shape, np.float32) for plane in views[0].planes]
    for view, share in anchors:
        # A point's place in the new view is the same blend of its places in the anchors.
        motion = np.zeros((*view.y.shape, 2), np.float32)
        for other, pull in anchors:
            if other is not view:
                motion += pull * _flow(view.y, other.y)
        back = _inverted(motion)
        half = np.asarray(cv2.resize(back, view.u.shape[::-1]) / 2, np.float32)
        for total, plane, steps in zip(totals, view.planes, (back, half, half), strict=True):
            total += share * _fetched(plane.astype(np.float32), steps, cv2.INTER_LANCZOS4)
    return Picture(*(np.clip(np.rint(total), 0, 255).astype(np.uint8) for total in totals))


def _flow(first: Plane, second: Plane) -> Field:
    """Where each pixel of `first` lies in `second`, by dense inverse search (DIS)."""
    estimator = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    if first.size <= _FULL_RESOLUTION_PIXELS:
        estimator.setFinestScale(0)
    padding = [(0, max(_SMALLEST_FLOW_SIDE - side, 0)) for side in first.shape]
    first_padded, second_padded = (np.pad(plane, padding, "edge") for plane in (first, second))
    flow = estimator.calc(first_padded, second_padded, None)  # type: ignore[call-overload]
    return flow[: first.shape[0], : first.shape[1]]


def _inverted(motion: Field) -> Field:
    """From where each pixel goes to where each pixel comes from, by fixed-point iteration."""
    back = -motion
    for _ in range(_INVERSION_ROUNDS):
        back = -_fetched(motion, back, cv2.INTER_LINEAR)
    return back


def _fetched(values: Field, steps: Field, interpolation: int) -> Field:
    height, width = steps.shape[:2]
    columns = steps[..., 0] + np.arange(width, dtype=np.float32)
    rows = steps[..., 1] + np.arange(height, dtype=np.float32)[:, None]
    return np.asarray(cv2.remap(values, columns, rows, interpolation, borderMode=cv2.BORDER_REPLICATE))
