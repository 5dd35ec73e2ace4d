"""Sines that are the same on every machine, which a C library's are not.

Stores depend on these values: see docs/specs/reprojection.md.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray


def sin_pi(half_turns: ArrayLike) -> NDArray[np.float64]:
    """sin(πx) by Taylor's series, from correctly rounded operations in a fixed order."""
    nearest = np.rint(half_turns)
    angle = (np.asarray(half_turns, np.float64) - nearest) * math.pi
    series = np.ones_like(angle)
    for n in range(22, 0, -2):
        series = 1 - series * (angle * angle) / (n * (n + 1))
    return np.where(nearest % 2 == 0, angle, -angle) * series


@lru_cache(maxsize=8192)
def sin_cos(degrees: float) -> tuple[float, float]:
    sine, cosine = sin_pi([degrees / 180, degrees / 180 + 0.5]).tolist()
    return sine, cosine
