"""A light field and a panorama, textured with the photographs that come with scikit-image."""

import cv2
import numpy as np
from numpy.typing import NDArray
from skimage import data

from navstream.media.picture import Plane


def light_field(rows: int, columns: int, width: int, height: int) -> dict[str, Plane]:
    """Views by file name: a disc and a card that pass in front of each other, and of a backdrop."""
    x, y = np.arange(2 * width, dtype=np.float32), np.arange(2 * height, dtype=np.float32)[:, None]
    # Far to near: the photograph, its disparity in pixels for each view, and its box in shares of the view.
    layers = [
        (data.coffee(), -0.6, (-0.1, -0.1, 1.2, 1.2), False),
        (data.astronaut(), 0.45, (0.08, 0.2, 0.42, 0.68), False),
        (data.chelsea()[:, 100:400].copy(), 1.3, (0.42, 0.4, 0.34, 0.52), True),
    ]
    views = {}
    for row, column in np.ndindex(rows, columns):
        canvas = np.zeros((2 * height, 2 * width, 3), np.uint8)  # twice the size, for smooth edges
        for photograph, disparity, (left, top, wide, high), is_disc in layers:
            across = ((x / 2 + disparity * (column - (columns - 1) / 2)) / width - left) / wide
            down = ((y / 2 + disparity * (row - (rows - 1) / 2)) / height - top) / high
            off_centre = np.hypot if is_disc else np.maximum
            inside = off_centre(abs(across - 0.5), abs(down - 0.5)) <= 0.5
            cv2.copyTo(_sample(photograph, *np.broadcast_arrays(across, down)), inside.view(np.uint8), canvas)
        views[f"view_{row:02d}_{column:02d}.png"] = _halve(canvas)
    return views


def panorama(width: int) -> Plane:
    """The inside of a cube, with a photograph on each wall."""
    yaw, pitch = np.meshgrid(
        ((np.arange(2 * width) + 0.5) / width - 1) * np.pi, (0.5 - (np.arange(width) + 0.5) / width) * np.pi
    )
    right, up, ahead = np.cos(pitch) * np.sin(yaw), np.sin(pitch), np.cos(pitch) * np.cos(yaw)
    walls = [  # the photograph, then a ray's parts towards the wall, across it and down it
        (data.astronaut(), ahead, right, -up),
        (data.coffee()[:, 100:500], right, -ahead, -up),
        (data.rocket()[:, 100:527], -ahead, -right, -up),
        (data.chelsea()[:, 100:400], -right, ahead, -up),
        (np.dstack([data.brick()] * 3), up, right, ahead),
        (np.dstack([data.gravel()] * 3), -up, right, -ahead),
    ]
    facing = np.argmax([wall[1] for wall in walls], axis=0)
    canvas = np.zeros((width, 2 * width, 3), np.uint8)
    for index, (photograph, towards, across, down) in enumerate(walls):
        depth = 2 * np.maximum(towards, 0.5)
        wall = _sample(photograph, across / depth + 0.5, down / depth + 0.5)
        cv2.copyTo(wall, (facing == index).view(np.uint8), canvas)
    return _halve(canvas)


def _sample(photograph: Plane, across: NDArray[np.floating], down: NDArray[np.floating]) -> NDArray:
    height, width = photograph.shape[:2]
    places = (across * width - 0.5).astype(np.float32, "C"), (down * height - 0.5).astype(np.float32, "C")
    return cv2.remap(
        np.ascontiguousarray(photograph), *places, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT
    )


def _halve(canvas: Plane) -> Plane:
    return np.asarray(cv2.resize(canvas, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), np.uint8)
