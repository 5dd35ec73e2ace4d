"""A light field's view between four anchors, by optical flow."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from navstream.errors import InputError
from navstream.media.picture import Picture, Plane

Field = NDArray[np.float32]

_SMALLEST_FLOW_SIDE = 64


def synthesise(views: Sequence[Picture], x: float, y: float) -> Picture:
    """The view at x, y among the top-left (0, 0), top-right (1, 0), bottom-left and bottom-right views."""
    if len(views) != 4 or len({view.y.shape for view in views}) != 1:
        raise InputError("view synthesis needs four views of one size")
    if not (0 <= x <= 1 and 0 <= y <= 1):
        raise InputError(f"position {x},{y}: both must be from 0 to 1 within a unit")
    shares = np.outer([1 - y, y], [1 - x, x]).ravel()
    if shares.max() == 1:
        return views[int(shares.argmax())]
    used = np.flatnonzero(shares).tolist()
    sums = [np.zeros(plane.shape, np.float32) for plane in views[0].planes]
    for k in used:
        motion = sum(
            np.float32(shares[other]) * _flow(views[k].y, views[other].y) for other in used if other != k
        )
        back = _inverted(np.asarray(motion))
        for total, plane in zip(sums, views[k].planes, strict=True):
            scaled = cv2.resize(back, plane.shape[::-1]) * np.float32(plane.shape[0] / back.shape[0])
            total += np.float32(shares[k]) * _moved(plane.astype(np.float32), scaled, cv2.INTER_LANCZOS4)
    return Picture(*(np.clip(np.rint(total), 0, 255).astype(np.uint8) for total in sums))


def _flow(first: Plane, second: Plane) -> Field:
    height, width = first.shape
    padding = [(0, max(_SMALLEST_FLOW_SIDE - side, 0)) for side in first.shape]
    estimator = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    flow = estimator.calc(np.pad(first, padding, "edge"), np.pad(second, padding, "edge"), None)  # type: ignore[call-overload]
    return flow[:height, :width]


def _inverted(motion: Field) -> Field:
    back = -motion
    for _ in range(3):
        back = -_moved(motion, back, cv2.INTER_LINEAR)
    return back


def _moved(values: Field, by: Field, interpolation: int) -> Field:
    rows, columns = np.indices(by.shape[:2], np.float32)
    moved = cv2.remap(
        values, columns + by[..., 0], rows + by[..., 1], interpolation, borderMode=cv2.BORDER_REPLICATE
    )
    return np.asarray(moved, np.float32)
