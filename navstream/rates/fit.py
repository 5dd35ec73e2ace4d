"""Frame sizes as a smooth function of geometry."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]

RIDGE = 0.02  # keeps a small or lopsided sample from bending the curve


@dataclass(frozen=True)
class SizeFit:
    """The logarithm of a frame's share of its intra frame: quadratic in log distance, linear in steepness."""

    coefficients: Values
    nearest: float
    farthest: float

    def shares(self, separations: Values) -> Values:
        """For (..., 2) separations. Beyond the distances measured, the curve stays level."""
        return np.exp(_terms(separations, self.nearest, self.farthest) @ self.coefficients)


def fit_sizes(separations: Values, shares: Values) -> SizeFit:
    nearest, farthest = separations[:, 0].min(), separations[:, 0].max()
    terms = _terms(separations, nearest, farthest)
    penalty = np.diag([0.0, RIDGE, RIDGE, 10 * RIDGE])
    coefficients = np.linalg.solve(terms.T @ terms + penalty, terms.T @ np.log(shares)).astype(np.float64)
    # A fit of logarithms falls short of the mean, which would make every unmeasured frame look a bargain.
    coefficients[0] += np.log(shares.sum() / np.exp(terms @ coefficients).sum())
    return SizeFit(coefficients, nearest, farthest)


def _terms(separations: Values, nearest: float, farthest: float) -> Values:
    reach = np.log1p(np.clip(separations[..., 0], nearest, farthest)) - np.log1p(farthest)
    return np.stack([np.ones_like(reach), reach, reach**2, separations[..., 1] - 0.5], axis=-1)
