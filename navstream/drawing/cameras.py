"""The scene as a light field, as a panorama and as a spin."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
from loky import cpu_count
from numpy.typing import NDArray

from navstream.drawing.tracer import trace
from navstream.drawing.vectors import Vector
from navstream.drawing.world import BALLS, DISPLAY, DISPLAYED
from navstream.media.picture import Plane

Places = NDArray[np.float64]
Lens = Callable[[Places, Places], list[Places]]  # from columns and rows in pixels to the rays' x, y and z
Mask = Callable[[Vector, Places], NDArray[np.bool_]]  # of the rays from an eye

SPIN_DISTANCE, SPIN_TILT, SPIN_FOCAL_LENGTH = 1.8, 0.45, 1.55  # the tilt is in radians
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


def spin(count: int, width: int, height: int) -> dict[str, Plane]:
    """Pictures by file name, from all round the display. All else is white, as in a shop's photographs."""

    def picture(number: int) -> Plane:
        turn = 2 * np.pi * number / count
        ahead = np.array(
            [np.sin(turn) * np.cos(SPIN_TILT), -np.sin(SPIN_TILT), np.cos(turn) * np.cos(SPIN_TILT)]
        )
        right = np.array([np.cos(turn), 0, -np.sin(turn)])
        x, y, z = (np.array([DISPLAY[0], 0.1, DISPLAY[1]]) - SPIN_DISTANCE * ahead).tolist()

        def lens(across: Places, down: Places) -> list[Places]:
            offsets = np.outer(right, across - width / 2) + np.outer(
                np.cross(ahead, right), height / 2 - down
            )
            return list(ahead[:, None] + offsets / (SPIN_FOCAL_LENGTH * width))

        return _drawn((x, y, z), lens, range(height), width, _is_on_display)

    with ThreadPoolExecutor(cpu_count()) as threads:
        return {f"{n + 1:02d}.png": each for n, each in enumerate(threads.map(picture, range(count)))}


def _is_on_display(eye: Vector, rays: Places) -> NDArray[np.bool_]:
    rays = rays / np.linalg.norm(rays, axis=1, keepdims=True)
    floor = eye - rays * (eye[1] / rays[:, 1:2])
    is_shown = np.hypot(floor[:, 0] - DISPLAY[0], floor[:, 2] - DISPLAY[1]) < DISPLAY[2]
    for x, z, radius, *_ in BALLS[-DISPLAYED:]:
        is_shown |= np.linalg.norm(np.cross(rays, np.subtract((x, radius, z), eye)), axis=1) < radius
    return np.asarray(is_shown)


def _traced(eye: Vector, rays: Places) -> NDArray[np.float32]:
    trace(eye, rays, light := np.empty(rays.shape, np.float32))
    return light


def _drawn(eye: Vector, lens: Lens, rows: range, width: int, is_shown: Mask | None = None) -> Plane:
    def seen(across: Places, down: Places) -> NDArray[np.float32]:
        rays = np.column_stack(lens(across.ravel(), down.ravel()))
        if is_shown:
            light, shown = np.ones(rays.shape, np.float32), is_shown(eye, rays)
            light[shown] = _traced(eye, rays[shown])
        else:
            light = _traced(eye, rays)
        return np.minimum(light, 1).reshape(*across.shape, 3) ** np.float32(1 / 2.2)

    across, down = np.meshgrid(np.arange(width) + 0.5, np.array(rows) + 0.5)
    picture = seen(across, down)
    contrast = cv2.morphologyEx(picture, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
    edges = contrast.max(axis=2) > EDGE_CONTRAST
    more = [seen(across[edges] + x, down[edges] + y) for x, y in _SUBPIXELS]
    picture[edges] = np.mean([picture[edges], *more], axis=0)
    return np.rint(255 * picture).astype(np.uint8)
