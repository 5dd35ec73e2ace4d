"""The scene as a light field and as a panorama."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
from loky import cpu_count
from numpy.typing import NDArray

from navstream.drawing.tracer import trace
from navstream.drawing.vectors import Vector
from navstream.media.picture import Plane

Places = NDArray[np.float64]
Lens = Callable[[Places, Places], list[Places]]  # from columns and rows in pixels to the rays' x, y and z

BASELINE, FOCUS_DISTANCE = 0.011, 2.6  # between the cameras, and to the plane that they agree on
FOCAL_LENGTH = 1.15  # in widths of a view
EDGE_CONTRAST = 0.12  # a pixel with more than this around it gets more rays
_SUBPIXELS = (-0.1, -0.38), (0.38, 0.1), (-0.28, 0.28)  # beside its centre
_STRIP_ROWS = 128


def light_field(rows: int, columns: int, width: int, height: int) -> dict[str, Plane]:
    """Views by file name, from near the floor."""

    def view(row: int, column: int) -> Plane:
        right, up = BASELINE * (column - (columns - 1) / 2), BASELINE * ((rows - 1) / 2 - row)

        def lens(across: Places, down: Places) -> list[Places]:
            x = (across - width / 2) / (FOCAL_LENGTH * width) - right / FOCUS_DISTANCE
            y = (0.3 * height - down) / (FOCAL_LENGTH * width) - up / FOCUS_DISTANCE
            return [x, y, np.ones_like(x)]

        return _drawn((right, 0.5 + up, 0.75), lens, range(height), width)

    places = list(np.ndindex(rows, columns))
    with ThreadPoolExecutor(cpu_count()) as threads:
        views = threads.map(lambda place: view(*place), places)
        return {f"view_{r:02d}_{c:02d}.png": each for (r, c), each in zip(places, views, strict=True)}


def panorama(width: int) -> Plane:
    """From the middle of the terrace, at the height of an eye."""

    def lens(across: Places, down: Places) -> list[Places]:
        yaw, pitch = np.pi * (2 * across / width - 1), np.pi * (0.5 - 2 * down / width)
        return [np.cos(pitch) * np.sin(yaw), np.sin(pitch), np.cos(pitch) * np.cos(yaw)]

    strips = (range(width // 2)[top : top + _STRIP_ROWS] for top in range(0, width // 2, _STRIP_ROWS))
    with ThreadPoolExecutor(cpu_count()) as threads:
        return np.vstack(list(threads.map(lambda rows: _drawn((0.0, 1.3, 0.0), lens, rows, width), strips)))


def _drawn(eye: Vector, lens: Lens, rows: range, width: int) -> Plane:
    def seen(across: Places, down: Places) -> NDArray[np.float32]:
        light = np.empty((across.size, 3), np.float32)
        trace(eye, np.column_stack(lens(across.ravel(), down.ravel())), light)
        return np.minimum(light, 1).reshape(*across.shape, 3) ** np.float32(1 / 2.2)

    across, down = np.meshgrid(np.arange(width) + 0.5, np.array(rows) + 0.5)
    picture = seen(across, down)
    contrast = cv2.morphologyEx(picture, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    edges = contrast.max(axis=2) > EDGE_CONTRAST
    more = [seen(across[edges] + x, down[edges] + y) for x, y in _SUBPIXELS]
    picture[edges] = np.mean([picture[edges], *more], axis=0)
    return np.rint(255 * picture).astype(np.uint8)
