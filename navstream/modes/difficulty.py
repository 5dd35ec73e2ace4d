"""How hard a picture is to code, from a cheap transform. Real frames turn that into bits and decibels."""

import numpy as np
from numpy.typing import NDArray

from navstream.media.picture import Plane

Values = NDArray[np.float64]

_COSINES = np.cos(np.outer(np.arange(8), np.arange(8) + 0.5) * np.pi / 8)
_BASIS = (_COSINES / np.linalg.norm(_COSINES, axis=1, keepdims=True)).astype(np.float32)  # of the 8-point DCT


def difficulty(luma: Plane, qp: int) -> tuple[float, float]:
    """Guides to an intra frame's bits and its mean squared error, from a quarter of its blocks."""
    luma, step = np.pad(luma, [(0, -side % 16) for side in luma.shape], "edge"), 2 ** ((qp - 4) / 6)
    blocks = luma.reshape(-1, 16, luma.shape[1] // 16, 16)[:, 4:12, :, 4:12].swapaxes(1, 2).astype(np.float32)
    energies = np.square((_BASIS @ blocks @ _BASIS.T).reshape(-1, 64)[:, 1:] / np.float32(step))
    bits = np.log2(1 + 2.5 * energies).mean(dtype=np.float64) + 1e-3
    # Below the dead zone a coefficient is lost whole. Above it, it is rounded.
    error = np.where(energies < 0.36, energies, 0.1).mean(dtype=np.float64)
    return float(f"{bits * luma.size:.4g}"), float(f"{error * step**2 + 1e-2:.4g}")


def calibrated(guide: Values, sampled: Values, measured: Values) -> Values:
    """A power of the guide, which fits what was `measured` where it was `sampled`, with the same sum."""
    x, y = np.log(sampled), np.log(measured + 1e-6)
    weights = np.sqrt(measured / measured.sum()) if measured.any() else np.ones_like(x)
    across = x - np.average(x, weights=weights)
    power = ((weights * across * y).sum() + 0.01) / ((weights * across**2).sum() + 0.01)  # near 1 if in doubt
    return (guide**power * (measured.sum() / (sampled**power).sum())).round(5)
