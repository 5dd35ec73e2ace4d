"""How close two planes are.

Errors are stated as for samples from 0 to 255, whatever the depth, so one error always means one PSNR.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from navstream.media.picture import Picture, Plane

MAX_PSNR = 100.0
_SSIM_C1, _SSIM_C2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2
_SSIM_WINDOW = 11
_SSIM_ROWS = 64  # at once, which stay in the cache
_BLANK_LEVELS = 8  # above black, in 8 bits
_BLANK_SHARE = 0.999
_CHUNK = 1 << 16  # small enough to stay in the cache
_WIDER_TYPES = {1: ("u2", "u4"), 2: ("u4", "u8")}  # by a sample's bytes: for its square, and a chunk's sum

Error = TypeVar("Error", float, NDArray[np.float64])


class Score(NamedTuple):
    """PSNR as a viewer sees a picture. For a panorama, each figure is over the viewport's gazes."""

    psnr: float  # of luma
    psnr_u: float
    psnr_v: float
    window_psnr: float  # of the luma in the viewing window, which is all that coding can improve
    gazes: Sequence[float] = ()  # of luma, at each gaze


def mse(a: Plane, b: Plane, peak: int = 255) -> float:
    """The mean squared error, summed in integers so that it is the same on every machine."""
    _check_comparable(a, b, peak)
    first, second = a.reshape(-1), b.reshape(-1)
    square_type, sum_type = _WIDER_TYPES[a.itemsize]
    total = 0
    for start in range(0, a.size, _CHUNK):
        x, y = first[start : start + _CHUNK], second[start : start + _CHUNK]
        distance = np.maximum(x, y) - np.minimum(x, y)
        total += int(np.square(distance, dtype=square_type).sum(dtype=sum_type))
    return as_8_bit_error(total / a.size, peak)


def as_8_bit_error(error: Error, peak: int) -> Error:
    """A squared error between samples with this peak, on the scale that is used everywhere."""
    return error * (255 / peak) ** 2


def psnr(a: Plane, b: Plane, peak: int = 255) -> float:
    """It is capped at `MAX_PSNR`, so that identical planes can be averaged."""
    return to_psnr(mse(a, b, peak))


def luma_psnr(a: Picture, b: Picture, width: int, height: int) -> float:
    """Over the top-left part of this size, which leaves out any padding."""
    return psnr(a.y[:height, :width], b.y[:height, :width], a.format.peak)


def to_mse(decibels: float) -> float:
    return 255**2 / 10 ** (decibels / 10)


def yuv_psnr(y: float, u: float, v: float) -> float:
    """The three planes' PSNRs weighted 6:1:1, as in the video coding standards' test conditions."""
    return (6 * y + u + v) / 8


def detail(luma: Plane) -> float:
    """The mean step between neighbouring samples, plus a little so that a flat picture has some."""
    steps = np.abs(np.diff(luma[::2].astype(np.int16), axis=1))
    return 0.25 + int(steps.sum()) / max(steps.size, 1)


def is_blank(picture: Picture) -> bool:
    """Whether a view is black but for noise, as the corner views of a lenslet camera are."""
    darkest = picture.format.black + _BLANK_LEVELS * picture.format.scale
    return bool(np.count_nonzero(picture.y <= darkest) >= _BLANK_SHARE * picture.y.size)


def to_psnr(error: float) -> float:
    return min(10 * math.log10(255**2 / error), MAX_PSNR) if error else MAX_PSNR


def ssim(a: Plane, b: Plane, peak: int = 255) -> float:
    """Wang et al.'s mean SSIM: an 11x11 Gaussian window with σ = 1.5, and no downscaling."""
    _check_comparable(a, b, peak)
    growth = [(0, max(_SSIM_WINDOW - side, 0)) for side in a.shape]  # a tiny plane is mirrored to fill one
    a, b = (np.pad(plane, growth, "symmetric") for plane in (a, b))
    rows, columns = (side - _SSIM_WINDOW + 1 for side in a.shape)
    strips = (slice(top, top + _SSIM_ROWS + _SSIM_WINDOW - 1) for top in range(0, rows, _SSIM_ROWS))
    total = sum(_summed_ssim(a[strip], b[strip], peak) for strip in strips)
    return total / (rows * columns)


def _summed_ssim(a: Plane, b: Plane, peak: int) -> float:
    import cv2

    def local_mean(plane: NDArray[np.float64]) -> NDArray[np.float64]:
        edge = _SSIM_WINDOW // 2
        return np.asarray(cv2.GaussianBlur(plane, (_SSIM_WINDOW, _SSIM_WINDOW), 1.5), np.float64)[
            edge:-edge, edge:-edge
        ]

    x, y = (plane.astype(np.float64) * (255 / peak) for plane in (a, b))
    mean_x, mean_y = local_mean(x), local_mean(y)
    product, squares = mean_x * mean_y, mean_x * mean_x + mean_y * mean_y
    luminance = (2 * product + _SSIM_C1) / (squares + _SSIM_C1)
    structure = (2 * (local_mean(x * y) - product) + _SSIM_C2) / (
        local_mean(x * x + y * y) - squares + _SSIM_C2
    )
    return float((luminance * structure).sum())


def _check_comparable(a: Plane, b: Plane, peak: int) -> None:
    wanted = np.min_scalar_type(peak)
    if a.shape != b.shape or a.dtype != wanted or b.dtype != wanted or not a.size:
        raise ValueError(
            f"need two {wanted} planes of one size, not {a.dtype} {a.shape} and {b.dtype} {b.shape}"
        )
