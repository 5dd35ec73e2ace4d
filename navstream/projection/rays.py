"""Follow rays from a square of output pixels to the places where they meet the source.

A cube face and a perspective view are both squares in space, so one routine serves every mapping.
The path to a cubemap source is part of the store format: it uses only correctly rounded operations,
whose order must not change.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navstream.kernels import inlined, kernel, subroutine
from navstream.projection.cubemap import Matrix

POSITION_BITS = 24
SIDE = 1 << POSITION_BITS

# (3, n): the source's sheet, then x and y from its top-left corner, with SIDE for its width and height.
Places = NDArray[np.int32]


class Mapping(NamedTuple):
    """How one square of the output looks at the source."""

    axes: Matrix  # the square's rightward and downward half-sides, and its centre
    offset: float  # of the output's cube; 0 for a perspective view
    rotation: Matrix  # from the output's axes to the source's
    source_offset: float
    equirectangular: bool  # the source is one such sheet, rather than six cube faces


def locate(mapping: Mapping, across: NDArray[np.float64], down: NDArray[np.float64]) -> Places:
    """The places of points of the square, whose coordinates run from -1 to 1."""
    places = np.empty((3, across.size), np.int32)
    trace(mapping, across, down, np.empty((3, across.size)), places)
    return places


@kernel
def trace(
    mapping: Mapping, across: NDArray[np.float64], down: NDArray[np.float64], rays: Matrix, places: Places
) -> None:
    """`locate` without allocation; `rays` is scratch space. Each loop compiles to vector instructions."""
    a, r, b, source_offset = mapping.axes, mapping.rotation, mapping.offset, mapping.source_offset
    right, below, centre = _triple(a, 0), _triple(a, 1), _triple(a, 2)
    r0, r1, r2 = _triple(r, 0), _triple(r, 1), _triple(r, 2)
    xs, ys, zs = rays[0], rays[1], rays[2]
    for i in range(across.size):
        x = right[0] * across[i] + below[0] * down[i] + centre[0]
        y = right[1] * across[i] + below[1] * down[i] + centre[1]
        z = right[2] * across[i] + below[2] * down[i] + centre[2]
        # Go from the cube's centre to the sphere. Scaling the sphere by `radius` saves a division.
        radius = x * x + y * y + z * z
        reach = math.sqrt((b * z) * (b * z) + (1 - b * b) * radius) - b * z
        x, y, z = reach * x, reach * y, reach * z + b * radius
        xs[i] = r0[0] * x + r0[1] * y + r0[2] * z
        ys[i] = r1[0] * x + r1[1] * y + r1[2] * z
        zs[i] = r2[0] * x + r2[1] * y + r2[2] * z - source_offset * radius
    sheets, columns, rows = places[0], places[1], places[2]
    if mapping.equirectangular:
        for i in range(across.size):
            x, y, z = xs[i], ys[i], zs[i]
            sheets[i] = 0
            columns[i] = np.int32(SIDE / 2 + _atan2(x, z) * (SIDE / math.tau))
            rows[i] = np.int32(SIDE / 2 - _atan2(y, math.sqrt(x * x + z * z)) * (SIDE / math.pi))
    else:
        for i in range(across.size):
            face, u, v, depth = _meet_cube(xs[i], ys[i], zs[i])
            scale = SIDE / 2 / depth
            sheets[i] = face
            columns[i] = np.int32(SIDE / 2 + u * scale)
            rows[i] = np.int32(SIDE / 2 + v * scale)


@subroutine
def _triple(matrix: Matrix, row: int) -> tuple[float, float, float]:
    return matrix[row, 0], matrix[row, 1], matrix[row, 2]


@subroutine
def _meet_cube(x: float, y: float, z: float) -> tuple[int, float, float, float]:
    """The face that a ray meets, and the ray along that face's three FACE_AXES."""
    if abs(z) >= max(abs(x), abs(y)):
        return (1, x, -y, z) if z > 0 else (4, y, -x, -z)
    if abs(x) >= abs(y):
        return (2, -z, -y, x) if x > 0 else (0, z, -y, -x)
    return (5, z, -x, y) if y > 0 else (3, -z, -x, -y)


@inlined
def _atan2(y: float, x: float) -> float:
    """Within 2e-8 of math.atan2, which does not vectorise."""
    low, high = min(abs(x), abs(y)), max(abs(x), abs(y), 1e-300)
    far = low > (math.sqrt(2) - 1) * high
    t = (low - high if far else low) / (low + high if far else high)
    s = t * t
    angle = t * (
        1 - s * (1 / 3 - s * (1 / 5 - s * (1 / 7 - s * (1 / 9 - s * (1 / 11 - s * (1 / 13 - s / 15))))))
    )
    angle = angle + math.pi / 4 if far else angle
    angle = math.pi / 2 - angle if abs(y) > abs(x) else angle
    return math.copysign(math.pi - angle if x < 0 else angle, y)
