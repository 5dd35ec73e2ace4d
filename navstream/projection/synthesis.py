"""A light field's view between four anchors.

Optical flow between the anchors says where each of their pixels belongs in the new view, so nothing
is assumed of the cameras: neither the sign of parallax nor a regular grid.
"""

from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import cv2
import numpy as np
from numpy.typing import NDArray

from navstream.errors import InputError
from navstream.media.picture import Picture

Field = NDArray[np.float32]  # (height, width) values, or (height, width, 2) steps right and down in pixels

_SMALLEST_FLOW_SIDE = 64
# Larger views lose nothing by flow at half resolution, which takes a third of the time.
_FULL_RESOLUTION_PIXELS = 512 * 512
_COARSE_STEP = 4  # their flow is smooth, so it is kept and inverted for one pixel in this many each way
_INVERSION_ROUNDS = 3

# Flow takes most of the time, and is the same for every position in a unit. It lives as long as its views.
_flows: WeakKeyDictionary[Picture, WeakKeyDictionary[Picture, Field]] = WeakKeyDictionary()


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
    step = _COARSE_STEP if views[0].y.size > _FULL_RESOLUTION_PIXELS else 1
    totals = [np.zeros(plane.shape, np.float32) for plane in views[0].planes]
    for view, share in anchors:
        # A point's place in the new view is the same blend of its places in the anchors.
        motion = np.zeros((*_coarse_shape(view, step), 2), np.float32)
        for other, pull in anchors:
            if other is not view:
                motion += pull * _flow(view, other, step)
        back = _inverted(motion)
        luma, chroma = (
            _resized(back * scale, plane.shape)
            for plane, scale in ((view.y, step), (view.u, step / view.format.chroma_step))
        )
        for total, plane, steps in zip(totals, view.planes, (luma, chroma, chroma), strict=True):
            moved = _fetched(plane, steps, cv2.INTER_LANCZOS4 if step == 1 else cv2.INTER_CUBIC)
            cv2.addWeighted(total, 1, moved, share, 0, total, cv2.CV_32F)
    return views[0].with_rounded(totals)


def _flow(first: Picture, second: Picture, step: int) -> Field:
    """Where every `step`-th pixel of `first` lies in `second`, in such steps, by dense inverse search."""
    known = _flows.setdefault(first, WeakKeyDictionary())
    if second not in known:
        estimator = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
        if step == 1:
            estimator.setFinestScale(0)
        padding = [(0, max(_SMALLEST_FLOW_SIDE - side, 0)) for side in first.y.shape]
        planes = (np.pad(view.grey, padding, "edge") for view in (first, second))
        flow = estimator.calc(*planes, None)[: first.height, : first.width]  # type: ignore[call-overload]
        known[second] = _resized(flow, _coarse_shape(first, step)) / np.float32(step)
    return known[second]


def _coarse_shape(view: Picture, step: int) -> tuple[int, int]:
    return -(-view.height // step), -(-view.width // step)


def _inverted(motion: Field) -> Field:
    """Turn where each pixel goes into where each pixel comes from, by fixed-point iteration."""
    back = -motion
    for _ in range(_INVERSION_ROUNDS):
        back = -_fetched(motion, back, cv2.INTER_LINEAR)
    return back


def _resized(steps: Field, shape: tuple[int, ...]) -> Field:
    return np.asarray(cv2.resize(steps, shape[::-1]))


def _fetched(values: NDArray[Any], steps: Field, interpolation: int) -> NDArray[Any]:
    flags = interpolation | cv2.WARP_RELATIVE_MAP
    return np.asarray(cv2.remap(values, steps, np.empty(0), flags, borderMode=cv2.BORDER_REPLICATE))
