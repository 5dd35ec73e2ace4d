"""The one regression that estimates use."""

import numpy as np
from numpy.typing import ArrayLike

from navstream.modes.difficulty import Values


def ridge_fit(
    terms: Values, values: Values, prior: ArrayLike, prior_weight: ArrayLike, weights: ArrayLike = 1.0
) -> Values:
    """The coefficients with which `terms`, (samples, coefficients), come nearest to `values`.

    A few samples must not give a wild slope, so each coefficient is drawn towards its `prior`. That counts
    as much as `prior_weight` samples whose term is 1.
    """
    count = terms.shape[1]
    start, weighted = np.broadcast_to(prior, count), terms.T * np.asarray(weights)
    firmness = np.diag(np.broadcast_to(prior_weight, count))
    return np.asarray(
        start + np.linalg.solve(weighted @ terms + firmness, weighted @ (values - terms @ start))
    )
