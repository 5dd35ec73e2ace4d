"""Where in a viewport its viewer can look."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from navstream.errors import InputError
from navstream.media.picture import Picture, Plane
from navstream.media.pixel_format import USUAL_FORMAT, PixelFormat
from navstream.projection.cubemap import FACE_AXES, Cubemap
from navstream.projection.settings import DEFAULT_FIELD_OF_VIEW_DEGREES, DEFAULT_TURN_DEGREES
from navstream.projection.warp import check_field_of_view

FADE_DEGREES = 6.0


@lru_cache(maxsize=4)
def viewing_window(
    cubemap: Cubemap,
    field_of_view_degrees: float = DEFAULT_FIELD_OF_VIEW_DEGREES,
    turn_degrees: float = DEFAULT_TURN_DEGREES,
    chroma_step: int = USUAL_FORMAT.chroma_step,
) -> Picture:
    """Weights: 255 within `turn_degrees` of the square view, falling to 0 over FADE_DEGREES beyond.

    Calls share the result, so its planes are read-only.
    """
    check_field_of_view(field_of_view_degrees)
    if not 0 <= turn_degrees <= 180:
        raise InputError(f"turn {turn_degrees}: it must be from 0 to 180 degrees")
    luma, chroma = (
        _weights(size, cubemap.offset, field_of_view_degrees, turn_degrees)
        for size in (cubemap.face_size, cubemap.face_size // chroma_step)
    )
    return Picture(luma, chroma, chroma, PixelFormat(chroma_step=chroma_step))


def _weights(size: int, offset: float, field_of_view_degrees: float, turn_degrees: float) -> Plane:
    centres = ((2 * np.arange(size) + 1 - size) / size).astype(np.float32)
    weights = np.empty((2, size, 3, size), np.uint8)
    for face, (right, below, centre) in enumerate(FACE_AXES.astype(np.float32)[..., None, None]):
        x, y, z = right * centres + below * centres[:, None] + centre
        length_squared = x * x + y * y + z * z
        reach = (np.sqrt((offset * z) ** 2 + (1 - offset**2) * length_squared) - offset * z) / length_squared
        outside = degrees_outside(reach * x, reach * y, reach * z + offset, field_of_view_degrees)
        nearness = np.clip(1 - (outside - turn_degrees) / FADE_DEGREES, 0, 1)
        weights[face // 3, :, face % 3] = np.rint(255 * nearness * nearness * (3 - 2 * nearness))
    weights.flags.writeable = False
    return weights.reshape(2 * size, 3 * size)


def degrees_outside(
    x: NDArray[np.floating], y: NDArray[np.floating], z: NDArray[np.floating], field_of_view_degrees: float
) -> NDArray[np.floating]:
    """The angle from each unit vector to the square view along +z; negative inside it."""
    half_angle = math.radians(field_of_view_degrees) / 2
    sine, cosine = math.sin(half_angle), math.cos(half_angle)
    # By symmetry, only the nearest edge matters, and the corner at one end of it.
    wide, along = np.maximum(abs(x), abs(y)), np.minimum(abs(x), abs(y))
    beyond, ahead = wide * cosine - z * sine, wide * sine + z * cosine
    to_edge = np.arcsin(np.clip(beyond, -1, 1))
    to_corner = np.arccos(np.clip((ahead + along * sine) / math.hypot(1, sine), -1, 1))
    return np.degrees(np.where(along <= ahead * sine, to_edge, to_corner))
