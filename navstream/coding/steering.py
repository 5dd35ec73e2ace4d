"""Steer a P-frame's QP to a wanted PSNR in a few attempts."""

from collections.abc import Mapping

import numpy as np

from navstream.coding.measured import Measured

MOST_ATTEMPTS = 4
CLOSE_DB = 0.25
DB_PER_QP = 0.45  # typical of a P-frame, before resampling takes its share
LONGEST_STEP = 8
NEGLIGIBLE_SHARE = 0.02  # of the intra frame: a smaller P-frame is not worth trimming


def next_qp(attempts: Mapping[int, Measured], wanted_psnr: float, intra: Measured) -> int | None:
    """The QP to try next, or None if one of the attempts will do."""
    qp = best_qp(attempts, wanted_psnr)
    excess = attempts[qp].psnr - wanted_psnr
    if intra.blank or len(attempts) >= MOST_ATTEMPTS:
        return None
    if excess > 0 and attempts[qp].bits < NEGLIGIBLE_SHARE * intra.bits:
        return None
    step = int(np.clip(round(excess / _slope(attempts, qp, intra)), -LONGEST_STEP, LONGEST_STEP))
    if abs(excess) <= CLOSE_DB and abs(step) <= 1:
        return None
    proposal = int(np.clip(qp + (step or np.sign(excess)), 0, 51))
    # Stay between a QP known to be too fine and one known to be too coarse.
    finest = max((q + 1 for q, tried in attempts.items() if tried.psnr >= wanted_psnr), default=0)
    coarsest = min((q - 1 for q, tried in attempts.items() if tried.psnr < wanted_psnr), default=51)
    return min(max(proposal, finest), coarsest) if finest <= coarsest else None


def best_qp(attempts: Mapping[int, Measured], wanted_psnr: float) -> int:
    return min(attempts, key=lambda qp: (abs(attempts[qp].psnr - wanted_psnr), -qp))


def _slope(attempts: Mapping[int, Measured], qp: int, intra: Measured) -> float:
    """Decibels lost for each step of QP."""
    coding_share = 1 - 10 ** ((attempts[qp].psnr - intra.ceiling_psnr) / 10)
    slope = DB_PER_QP * coding_share
    if others := [other for other in attempts if other != qp]:
        other = min(others, key=lambda other: abs(other - qp))
        slope = (attempts[qp].psnr - attempts[other].psnr) / (other - qp)
    return max(slope, 0.03)
