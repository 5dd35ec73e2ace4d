"""The QPs and the quality that coding a whole structure would give, estimated from some of its views.

A view's *excess* is its PSNR less its aim.
"""

from collections.abc import Collection, Mapping
from statistics import fmean

import numpy as np

from navstream.modes.difficulty import Values
from navstream.modes.fitting import ridge_fit
from navstream.rates.layered import references_of
from navstream.rates.structure import Frame

USUAL_DB_PER_QP = np.array([-0.2, -0.2])  # of a view's own QP, and of its references'
PRIOR_WEIGHT = 3  # those count as much as this many views that lie one QP from the rest
LEAST_DB_PER_QP = 0.1  # a flatter fit is noise
FLOOR_ROUNDS = 8  # each moves the floor by a fraction of the last, so it has settled by then
OVERSHOOT_QPS = 0.5  # on average, since QPs are whole numbers


def forecast(
    measured_db: Mapping[str, float], frames: Collection[Frame], qps: Mapping[str, int], floor_db: float
) -> tuple[dict[str, float], float]:
    """Each view's final QP, and the mean excess of these frames. `measured_db` is the excess of some."""
    if not measured_db:
        return dict(qps), 0.0
    excess, db_per_qp = _fitted_excess(measured_db, frames, qps)
    lifts = _lifts_to_the_floor(excess, db_per_qp, floor_db)
    lifted = {f.picture: qps[f.picture] - lift for f, lift in zip(frames, lifts.tolist(), strict=True)}
    return {**qps, **lifted}, round(float((excess + lifts * db_per_qp).mean()), 6)


def _fitted_excess(
    measured_db: Mapping[str, float], frames: Collection[Frame], qps: Mapping[str, int]
) -> tuple[Values, float]:
    """Each frame's excess, as a function of its QP and its references'; and what one QP of its own adds."""
    terms = np.array(
        [[qps[f.picture], fmean(qps[name] for name in references_of(f) or [f.picture])] for f in frames]
    )
    rows = {frame.picture: row for row, frame in enumerate(frames)}
    known, measured = [rows[name] for name in measured_db], np.array(list(measured_db.values()))
    terms -= terms[known].mean(axis=0)
    slopes = ridge_fit(terms[known], measured - measured.mean(), USUAL_DB_PER_QP, PRIOR_WEIGHT)
    excess = measured.mean() + terms @ slopes
    excess[known] = measured
    return excess, max(-slopes[0], LEAST_DB_PER_QP)


def _lifts_to_the_floor(excess: Values, db_per_qp: float, floor_db: float) -> Values:
    """How many QPs finer each view must be. Lifting raises the mean, and with it the floor."""
    lifts = np.zeros(len(excess))
    for _ in range(FLOOR_ROUNDS):
        floor = (excess + lifts * db_per_qp).mean() - floor_db
        lifts = np.maximum((floor - excess) / db_per_qp + OVERSHOOT_QPS, 0)
    return lifts
