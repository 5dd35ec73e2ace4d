"""Frame sizes as a smooth function of geometry."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]

RIDGE = np.diag([0.0, 0.01, 0.01, 0.2, 0.1])  # keeps a small or lopsided sample from bending the curve


@dataclass(frozen=True)
class SizeFit:
    """The logarithm of a frame's share of its intra frame, from three features of the pair.

    It is quadratic in log distance, and linear in steepness and in the logarithm of the target's detail.
    """

    coefficients: Values
    nearest: float
    farthest: float

    def shares(self, features: Values) -> Values:
        """The estimated shares for (..., 3) features. Beyond the distances measured, they stay level."""
        terms = _terms(features, self.nearest, self.farthest)  # one at a time: there may be millions of pairs
        return np.exp(sum(factor * term for factor, term in zip(self.coefficients, terms, strict=True)))


def fit_sizes(features: Values, shares: Values) -> SizeFit:
    nearest, farthest = features[:, 0].min(), features[:, 0].max()
    terms = np.stack(list(_terms(features, nearest, farthest)), axis=-1)
    coefficients = np.linalg.solve(terms.T @ terms + RIDGE, terms.T @ np.log(shares)).astype(np.float64)
    # A fit of logarithms falls short of the mean, which would make every unmeasured frame look a bargain.
    coefficients[0] += np.log(shares.sum() / np.exp(terms @ coefficients).sum())
    return SizeFit(coefficients, nearest, farthest)


def _terms(features: Values, nearest: float, farthest: float) -> Iterator[Values]:
    distance, steepness, detail = np.moveaxis(features, -1, 0)
    reach = np.log1p(np.clip(distance, nearest, farthest)) - np.log1p(farthest)
    yield np.ones_like(reach)
    yield reach
    yield reach**2
    yield steepness - 0.5
    yield np.log(detail)
