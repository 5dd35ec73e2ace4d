"""Between R'G'B' and a picture, by the matrix of BT.709.

8-bit R'G'B' and the usual pixel format are converted in integers with 16 fractional bits, which is quick. All
else is converted in double precision, one operation at a time. Both give the same samples on every machine.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from navstream.kernels import kernel
from navstream.media.picture import Picture, Plane
from navstream.media.pixel_format import MEASURING_FORMAT, USUAL_FORMAT, PixelFormat

_Samples = NDArray[np.uint8]
_Pixels = NDArray[np.uint8]
_Shares = NDArray[np.float64]  # black is 0 and white is 1; grey has a chroma of 0

RED_SHARE, GREEN_SHARE, BLUE_SHARE = 0.2126, 0.7152, 0.0722  # of luma
_STRIP_ROWS = 64  # converted at once, to bound the memory that the fractions take


def from_rgb(rgb: Plane, format: PixelFormat = USUAL_FORMAT, white: int = 255) -> Picture:
    """Convert (height, width, 3) R'G'B' from 0 to `white`. An odd size grows by a repeated column or row."""
    height, width = rgb.shape[:2]
    if height % 2 or width % 2:
        rgb = np.pad(rgb, ((0, height % 2), (0, width % 2), (0, 0)), mode="edge")
    picture = Picture.flat(rgb.shape[1], rgb.shape[0], format=format)
    if format == USUAL_FORMAT and white == 255 and rgb.dtype == np.uint8:
        _to_planes(np.ascontiguousarray(rgb), *picture.planes)
        return picture
    if format.chroma_step == 1:
        levels = format.black, format.luma_span, format.middle, format.chroma_span, format.peak
        _to_full_planes(np.ascontiguousarray(rgb), white, *levels, *picture.planes)
        return picture
    for top in range(0, picture.height, _STRIP_ROWS):
        strip = rgb[top : top + _STRIP_ROWS]
        places = picture.region(0, top, picture.width, len(strip))
        for place, samples in zip(places, _samples_of(strip / white, format), strict=True):
            place[:] = np.rint(samples).clip(0, format.peak)
    return picture


def to_rgb(picture: Picture, white: int = 255) -> Plane:
    """Convert to (height, width, 3) R'G'B' from 0 to `white`. Chroma is interpolated bilinearly."""
    if picture.format != USUAL_FORMAT or white != 255:
        return to_rgb_in_floats(picture, white)
    rgb = np.empty((picture.height, picture.width, 3), np.uint8)
    _to_pixels(*picture.planes, rgb)
    return rgb


def to_rgb_in_floats(picture: Picture, white: int = 255) -> Plane:
    """For one small picture this is the quicker way, since it need not load Numba."""
    rgb = np.empty((picture.height, picture.width, 3), np.uint8 if white <= 255 else np.uint16)
    for top in range(0, picture.height, _STRIP_ROWS):
        luma, blue_difference, red_difference = _shares_of(
            picture, top, min(top + _STRIP_ROWS, picture.height)
        )
        red = luma + 2 * (1 - RED_SHARE) * red_difference
        blue = luma + 2 * (1 - BLUE_SHARE) * blue_difference
        green = (luma - RED_SHARE * red - BLUE_SHARE * blue) / GREEN_SHARE
        rgb[top : top + _STRIP_ROWS] = np.rint(np.dstack([red, green, blue]).clip(0, 1) * white)
    return rgb


def for_measuring(picture: Picture) -> Picture:
    """In the measuring format, by way of the R'G'B' that `decode` writes."""
    white = picture.format.rgb_white
    is_there = picture.format == MEASURING_FORMAT
    return picture if is_there else from_rgb(to_rgb(picture, white), MEASURING_FORMAT, white)


def _samples_of(rgb: _Shares, format: PixelFormat) -> list[_Shares]:
    """The three planes of 4:2:0, not yet rounded."""
    red, green, blue = np.moveaxis(rgb, -1, 0)
    luma = RED_SHARE * red + GREEN_SHARE * green + BLUE_SHARE * blue
    chroma = [(blue - luma) / (2 * (1 - BLUE_SHARE)), (red - luma) / (2 * (1 - RED_SHARE))]
    chroma = [(c[::2, ::2] + c[::2, 1::2] + c[1::2, ::2] + c[1::2, 1::2]) / 4 for c in chroma]
    return [format.black + format.luma_span * luma, *(format.middle + format.chroma_span * c for c in chroma)]


def _shares_of(picture: Picture, top: int, bottom: int) -> list[_Shares]:
    """Some rows of the three planes, each at the size of the luma."""
    format = picture.format
    chroma: list[NDArray[Any]] = [plane[top:bottom] for plane in picture.planes[1:]]
    if format.chroma_step == 2:
        rows, columns = np.arange(top, bottom), np.arange(picture.width)
        chroma = [_doubled(_doubled(plane, rows).T, columns).T for plane in picture.planes[1:]]
    luma = (picture.y[top:bottom] - float(format.black)) / format.luma_span
    return [luma, *((plane - float(format.middle)) / format.chroma_span for plane in chroma)]


def _doubled(plane: NDArray[Any], rows: NDArray[np.intp]) -> _Shares:
    """These rows of the plane at twice its height."""
    near = rows // 2
    far = (near + 2 * (rows % 2) - 1).clip(0, len(plane) - 1)
    return np.asarray(0.75 * plane[near] + 0.25 * plane[far], np.float64)


@kernel
def _to_full_planes(
    rgb: Plane,
    white: int,
    black: int,
    luma_span: int,
    middle: int,
    chroma_span: int,
    peak: int,
    y: Plane,
    u: Plane,
    v: Plane,
) -> None:
    for i in range(y.shape[0]):
        for j in range(y.shape[1]):
            red, green, blue = rgb[i, j, 0] / white, rgb[i, j, 1] / white, rgb[i, j, 2] / white
            luma = RED_SHARE * red + GREEN_SHARE * green + BLUE_SHARE * blue
            blue_difference = (blue - luma) / (2 * (1 - BLUE_SHARE))
            red_difference = (red - luma) / (2 * (1 - RED_SHARE))
            y[i, j] = min(np.rint(black + luma_span * luma), peak)
            u[i, j] = min(np.rint(middle + chroma_span * blue_difference), peak)
            v[i, j] = min(np.rint(middle + chroma_span * red_difference), peak)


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
