"""The offset cubemap: its size, its layout, and the direction that it faces.

Axes: x points right, y up and z forwards. The cube's centre lies `offset` sphere radii ahead of the
viewer, so the scene ahead gets more of the cube's pixels than the scene behind.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from numbers import Integral
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navstream.errors import InputError
from navstream.limits import MAX_PICTURE_PIXELS
from navstream.projection.settings import DEFAULT_OFFSET
from navstream.projection.trigonometry import sin_cos

Matrix = NDArray[np.float64]

MAX_OFFSET = 0.9
MIN_FACE_SIZE = 32
MAX_FACE_SIZE = 4096
MAX_CODED_FACE_SIZE = math.isqrt(MAX_PICTURE_PIXELS // 6) // 8 * 8

# For each face in raster order: its rightward axis, its downward axis and its centre.
# The lower row lies on its side, which makes both rows continuous.
FACE_AXES: Matrix = np.array(
    [
        [(0, 0, 1), (0, -1, 0), (-1, 0, 0)],  # left
        [(1, 0, 0), (0, -1, 0), (0, 0, 1)],  # front
        [(0, 0, -1), (0, -1, 0), (1, 0, 0)],  # right
        [(0, 0, -1), (-1, 0, 0), (0, -1, 0)],  # bottom
        [(0, 1, 0), (-1, 0, 0), (0, 0, -1)],  # back
        [(0, 0, 1), (-1, 0, 0), (0, 1, 0)],  # top
    ],
    np.float64,
)
FRONT = 1


class Direction(NamedTuple):
    """+yaw is right, +pitch is up, and 0, 0 is the panorama's centre. There is no roll."""

    yaw_degrees: float
    pitch_degrees: float


AHEAD = Direction(0.0, 0.0)


@dataclass(frozen=True)
class Cubemap:
    """Six square faces, three across and two down."""

    face_size: int
    offset: float = DEFAULT_OFFSET

    def __post_init__(self) -> None:
        size = self.face_size
        if not isinstance(size, Integral) or size % 8 or not MIN_FACE_SIZE <= int(size) <= MAX_FACE_SIZE:
            raise InputError(
                f"face size {size}: it must be a multiple of 8 from {MIN_FACE_SIZE} to {MAX_FACE_SIZE}"
            )
        if not 0 <= self.offset <= MAX_OFFSET:
            raise InputError(f"offset {self.offset}: it must be from 0 (a plain cubemap) to {MAX_OFFSET}")

    @property
    def width(self) -> int:
        return 3 * self.face_size

    @property
    def height(self) -> int:
        return 2 * self.face_size

    def check_shape(self, shape: tuple[int, ...]) -> None:
        """Refuse a luma plane of another size."""
        if shape != (self.height, self.width):
            raise InputError(
                f"the viewport is {shape[1]}x{shape[0]}, "
                f"but faces of {self.face_size} make {self.width}x{self.height}"
            )


def default_face_size(panorama_width: int) -> int:
    """The paper's proportion, faces of 960 from a width of 8192, to the nearest size that can be coded."""
    return min(max(8 * round(panorama_width * 960 / 8192 / 8), MIN_FACE_SIZE), MAX_CODED_FACE_SIZE)


def rotation(direction: Direction) -> Matrix:
    """The matrix from the axes of a viewer who faces `direction` to the panorama's axes."""
    if not all(map(math.isfinite, direction)):
        raise InputError(f"direction {tuple(direction)}: yaw and pitch must be finite")
    (sin_yaw, cos_yaw), (sin_pitch, cos_pitch) = map(sin_cos, direction)
    return np.array(
        [
            (cos_yaw, -sin_yaw * sin_pitch, sin_yaw * cos_pitch),
            (0.0, cos_pitch, sin_pitch),
            (-sin_yaw, -cos_yaw * sin_pitch, cos_yaw * cos_pitch),
        ]
    )


def compose(a: Matrix, b: Matrix) -> Matrix:
    """a @ b in a fixed order. BLAS may fuse or reorder, and then machines disagree."""
    return a[:, 0:1] * b[0] + a[:, 1:2] * b[1] + a[:, 2:3] * b[2]


@lru_cache(maxsize=1 << 14)
def angle_between(a: Direction, b: Direction) -> float:
    """The angle in degrees, along the great circle."""
    first, second = rotation(a)[:, 2], rotation(b)[:, 2]
    return math.degrees(math.atan2(np.linalg.norm(np.cross(first, second)), first @ second))


def cubemap_for(panorama_width: int, face_size: int | None, offset: float | None) -> Cubemap:
    """The cubemap for a panorama of this width. A setting that is None takes its default."""
    face_size = default_face_size(panorama_width) if face_size is None else face_size
    return Cubemap(face_size, DEFAULT_OFFSET if offset is None else offset)
