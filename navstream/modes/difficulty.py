"""How hard a picture is to code, from a cheap transform. Real frames turn that into bits and decibels."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.fft import dct

from navstream.media.picture import Plane

Values = NDArray[np.float64]

_BASIS = dct(np.eye(8, dtype=np.float32), axis=0, norm="ortho")
_BINS_PER_UNIT, _BINS = 2, 512  # of the coefficients' magnitudes


def difficulty(luma: Plane, qps: Sequence[int]) -> Values:
    """(2, qps): guides to an intra frame's bits and mean squared error, from a quarter of its blocks."""
    luma = np.pad(luma, [(0, -side % 16) for side in luma.shape], "edge")
    blocks = luma.reshape(-1, 16, luma.shape[1] // 16, 16)[:, 4:12, :, 4:12].swapaxes(1, 2).astype(np.float32)
    magnitudes = np.abs(_BASIS @ blocks @ _BASIS.T).reshape(-1, 64)[:, 1:]
    # The small offset keeps exact halves, which are common, off the bins' edges.
    bins = np.minimum(magnitudes * _BINS_PER_UNIT + 0.51, _BINS - 1).astype(np.intp)
    shares = np.bincount(bins.ravel(), minlength=_BINS) / bins.size
    steps = 2 ** ((np.array(qps)[:, None] - 4) / 6)
    levels = np.arange(_BINS) / _BINS_PER_UNIT / steps
    bits = np.log2(1 + (1.6 * levels) ** 4) / 2 @ shares + 1e-3
    errors = (np.where(levels < 0.6, levels**2, 0.1) * steps**2) @ shares + 1e-2
    return np.array([bits * luma.size, errors]).round(5)


def calibrated(guide: Values, sampled: Values, measured: Values) -> Values:
    """A power of the guide, which fits what was `measured` where it was `sampled`, with the same sum."""
    x, y = np.log(sampled), np.log(measured + 1e-6)
    weights = np.sqrt(measured / measured.sum()) if measured.any() else np.ones_like(x)
    across = x - np.average(x, weights=weights)
    power = ((weights * across * y).sum() + 0.01) / ((weights * across**2).sum() + 0.01)  # near 1 if in doubt
    return (guide**power * (measured.sum() / (sampled**power).sum())).round(5)
