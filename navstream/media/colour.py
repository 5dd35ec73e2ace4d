"""The one colour conversion: BT.709 matrix, limited range, chroma at the centre of each 2x2 block.

It is integer arithmetic with 16 fractional bits, so every machine gives the same samples.
"""

import numpy as np
from numpy.typing import NDArray

from navstream.kernels import kernel
from navstream.media.picture import Picture, Plane

_Samples = NDArray[np.uint8]
_Pixels = NDArray[np.uint8]


def from_rgb(rgb: Plane) -> Picture:
    """Convert (height, width, 3) R'G'B'. An odd size grows by a repeated column or row."""
    height, width = rgb.shape[:2]
    if height % 2 or width % 2:
        rgb = np.pad(rgb, ((0, height % 2), (0, width % 2), (0, 0)), mode="edge")
    picture = Picture.flat(rgb.shape[1], rgb.shape[0])
    _to_planes(np.ascontiguousarray(rgb), *picture.planes)
    return picture


def to_rgb(picture: Picture) -> Plane:
    """Convert to (height, width, 3) R'G'B', interpolating chroma bilinearly."""
    rgb = np.empty((picture.height, picture.width, 3), np.uint8)
    _to_pixels(*picture.planes, rgb)
    return rgb


@kernel
def _to_planes(rgb: _Pixels, y: _Samples, u: _Samples, v: _Samples) -> None:
    for row in range(u.shape[0]):
        for column in range(u.shape[1]):
            red = green = blue = 0
            for i in range(2 * row, 2 * row + 2):
                for j in range(2 * column, 2 * column + 2):
                    r, g, b = int(rgb[i, j, 0]), int(rgb[i, j, 1]), int(rgb[i, j, 2])
                    y[i, j] = 16 + ((11966 * r + 40254 * g + 4064 * b + 32768) >> 16)
                    red += r
                    green += g
                    blue += b
            u[row, column] = 128 + ((-6596 * red - 22188 * green + 28784 * blue + 131072) >> 18)
            v[row, column] = 128 + ((28784 * red - 26145 * green - 2639 * blue + 131072) >> 18)


@kernel
def _to_pixels(y: _Samples, u: _Samples, v: _Samples, rgb: _Pixels) -> None:
    last_row, last_column = u.shape[0] - 1, u.shape[1] - 1
    for i in range(y.shape[0]):
        near_i = i >> 1
        far_i = min(max(near_i + 2 * (i & 1) - 1, 0), last_row)
        for j in range(y.shape[1]):
            near_j = j >> 1
            far_j = min(max(near_j + 2 * (j & 1) - 1, 0), last_column)
            # All three carry four extra fractional bits.
            cb = 9 * u[near_i, near_j] + 3 * u[near_i, far_j] + 3 * u[far_i, near_j] + u[far_i, far_j] - 2048
            cr = 9 * v[near_i, near_j] + 3 * v[near_i, far_j] + 3 * v[far_i, near_j] + v[far_i, far_j] - 2048
            luma = 76309 * 16 * (y[i, j] - 16) + (1 << 19)
            rgb[i, j, 0] = min(max((luma + 117489 * cr) >> 20, 0), 255)
            rgb[i, j, 1] = min(max((luma - 13975 * cb - 34925 * cr) >> 20, 0), 255)
            rgb[i, j, 2] = min(max((luma + 138438 * cb) >> 20, 0), 255)
