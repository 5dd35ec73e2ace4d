"""The QP of each part of a panorama.

An equirectangular picture has far more samples near the poles than a view shows, and a tile at the edge of
a viewing window is fetched far more often than it is looked at. Such parts can be coarser, and others finer.
Against one QP for everything, three things are held:

- the mean PSNR over all gazes is the same;
- the mean over the gazes that viewers really make is no lower, so quality is not moved to where none looks;
- no gaze loses more than `FLOOR_DB`, counting what it sees of the preview.
"""

from collections.abc import Sequence

import numpy as np

from navstream.modes.difficulty import Values
from navstream.modes.tile_estimates import TileEstimates

FLOOR_DB = 0.6  # by the estimates, which leaves room for their error
LEAST_ERROR = 0.7  # of plain coding's: a gaze that sees much of the preview is not chased further
FINEST, COARSEST = -4, 6
STEEPEST_RISE = 0.18  # of the error's logarithm for each QP; the floor fears this of any coarser cell
ROUNDS = 300
_DB = 10 / np.log(10)


def allocate_qps(
    estimates: TileEstimates, shares: Sequence[Values], visits: Values, rates: Values, beyond: Values
) -> Values:
    """(rows, columns): offsets from the estimates' QP, as fractions.

    `shares` is `gaze_shares`, `visits` says how often each viewport is shown, `rates` what a bit of each cell
    costs, and `beyond` what the preview adds to each gaze's error. Each limit has a price, which rises
    while the limit is broken.
    """
    errors, rise, fall = (
        estimates.errors.ravel(),
        estimates.error_slope.ravel(),
        -estimates.bits_slope.ravel(),
    )
    views, counts = np.vstack(shares), np.array([len(share) for share in shares])
    even, visited = (
        np.repeat(weights / weights.sum() / counts, counts) for weights in (np.ones(len(counts)), visits)
    )
    costs, plain = rates.ravel() * estimates.content_bits.ravel(), views @ errors
    allowed = np.maximum(plain * 10 ** (FLOOR_DB / 10) - beyond, LEAST_ERROR * plain)
    floor_prices, visit_price, price, seen = np.zeros(len(views)), 0.0, costs.sum() / 2, plain
    for _ in range(ROUNDS):
        weights = ((even + visit_price * visited + floor_prices) / seen) @ views
        # Where the bits that a coarser QP saves just pay for the error that it adds.
        offsets = (np.log(costs * fall / (price * weights * errors * rise + 1e-30)) / (rise + fall)).clip(
            FINEST, COARSEST
        )
        seen = views @ (errors * np.exp(rise * offsets))
        gains = _DB * np.log(plain / seen)
        price *= np.exp(-np.clip(0.25 * even @ gains, -1, 1))
        visit_price = max(visit_price - 0.5 * visited @ (gains - even @ gains), 0.0)
        feared = views @ (errors * np.exp(np.maximum(rise * offsets, STEEPEST_RISE * offsets)))
        floor_prices = np.maximum(floor_prices + 0.4 * even * _DB * np.log(feared / allowed), 0.0)
    return offsets.reshape(estimates.cells.shape).round(2)
