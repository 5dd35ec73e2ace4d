"""How close two 8-bit planes are."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navstream.media.picture import Picture, Plane

MAX_PSNR = 100.0
_SSIM_C1, _SSIM_C2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2
_BLANK_LUMA = 24  # black is 16
_BLANK_SHARE = 0.999
_CHUNK = 1 << 16  # small enough to stay in the cache


class Score(NamedTuple):
    """PSNR as a viewer sees a picture. For a panorama, each figure is over the viewport's gazes."""

    psnr: float  # of luma
    psnr_u: float
    psnr_v: float
    window_psnr: float  # of the luma in the viewing window, which is all that coding can improve
    gazes: Sequence[float] = ()  # of luma, at each gaze


def mse(a: Plane, b: Plane) -> float:
    """The mean squared error, summed in integers so that it is the same on every machine."""
    _check_comparable(a, b)
    first, second = a.reshape(-1), b.reshape(-1)
    total = 0
    for start in range(0, a.size, _CHUNK):
        x, y = first[start : start + _CHUNK], second[start : start + _CHUNK]
        distance = np.maximum(x, y) - np.minimum(x, y)
        total += int(np.square(distance, dtype=np.uint16).sum(dtype=np.uint32))  # 255² x 2¹⁶ < 2³²
    return total / a.size


def psnr(a: Plane, b: Plane) -> float:
    """PSNR for a peak of 255. It is capped at `MAX_PSNR`, so that identical planes can be averaged."""
    return to_psnr(mse(a, b))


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
    return bool(np.count_nonzero(picture.y <= _BLANK_LUMA) >= _BLANK_SHARE * picture.y.size)


def to_psnr(error: float) -> float:
    return min(10 * math.log10(255**2 / error), MAX_PSNR) if error else MAX_PSNR


def ssim(a: Plane, b: Plane) -> float:
    """Wang et al.'s mean SSIM: an 11x11 Gaussian window with σ = 1.5, and no downscaling."""
    import cv2

    def local_mean(plane: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(cv2.GaussianBlur(plane, (11, 11), 1.5), np.float64)[5:-5, 5:-5]

    _check_comparable(a, b)
    growth = [(0, max(11 - side, 0)) for side in a.shape]  # a tiny plane is mirrored to fill one window
    x, y = (np.pad(plane, growth, "symmetric").astype(np.float64) for plane in (a, b))
    mean_x, mean_y = local_mean(x), local_mean(y)
    product, squares = mean_x * mean_y, mean_x * mean_x + mean_y * mean_y
    luminance = (2 * product + _SSIM_C1) / (squares + _SSIM_C1)
    structure = (2 * (local_mean(x * y) - product) + _SSIM_C2) / (
        local_mean(x * x + y * y) - squares + _SSIM_C2
    )
    return float((luminance * structure).mean())


def _check_comparable(a: Plane, b: Plane) -> None:
    if a.shape != b.shape or a.dtype != np.uint8 or b.dtype != np.uint8 or not a.size:
        raise ValueError(
            f"need two uint8 planes of one size, not {a.dtype} {a.shape} and {b.dtype} {b.shape}"
        )
