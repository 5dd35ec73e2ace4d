"""The QP of each part of a panorama.

An equirectangular picture has far more samples near the poles than a view shows, and a tile at the edge of
a viewing window is fetched far more often than it is looked at. Such parts can be coarser, and others finer.
Against one QP for everything, three things are held:

- the mean PSNR over all gazes is the same;
- the mean over the gazes that viewers really make is no lower, so quality is not moved to where none looks;
- no gaze loses more than `FLOOR_DB`.
"""

from collections.abc import Sequence

import numpy as np

from navstream.modes.difficulty import Values
from navstream.modes.tile_estimates import OFFSETS, TileEstimates

FLOOR_DB = 0.6  # by the estimates, which leaves room for their error
ROUNDS = 120
_DB = 10 / np.log(10)


def allocate_qps(estimates: TileEstimates, shares: Sequence[Values], visits: Values, rates: Values) -> Values:
    """(rows, columns): offsets from the estimates' QP, as fractions.

    `shares` is `gaze_shares`, `visits` says how often each viewport is shown, and `rates` what a bit of each
    cell costs. Each limit has a price, which rises while the limit is broken.
    """
    bits, errors = (values.reshape(len(OFFSETS), -1) for values in (estimates.content_bits, estimates.errors))
    views, counts = np.vstack(shares), np.array([len(share) for share in shares])
    even, visited = (
        np.repeat(weights / weights.sum() / counts, counts) for weights in (np.ones(len(counts)), visits)
    )
    costs, plain = rates.ravel() * bits, views @ errors[OFFSETS.index(0)] + 1e-9
    floor_prices, visit_price, log_price = np.zeros(len(views)), 0.0, np.log(costs[OFFSETS.index(0)].sum())
    softness = (
        0.004 * costs[OFFSETS.index(0)] + 1e-9
    )  # a cell takes a blend of the QPs that are nearly as good
    seen, average = plain, np.zeros(bits.shape[1])
    for number in range(ROUNDS):
        weights = ((even + visit_price * visited + floor_prices) / seen) @ views
        for _ in range(4):
            objective = costs + np.exp(log_price) * weights * errors
            blend = np.exp((objective.min(axis=0) - objective) / softness)
            blend /= blend.sum(axis=0)
            seen = views @ (blend * errors).sum(axis=0) + 1e-9
            gains = _DB * np.log(plain / seen)
            log_price -= np.clip(0.25 * even @ gains, -1, 1)
        visit_price = max(visit_price - 0.5 * visited @ gains, 0.0)
        floor_prices = np.maximum(floor_prices - 0.3 * even * (gains + FLOOR_DB), 0.0)
        average += (np.array(OFFSETS) @ blend) * (number >= ROUNDS - 10) / 10
    return average.reshape(estimates.cells.shape).round(2)
