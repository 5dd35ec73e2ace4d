"""Find the QP that gives a wanted PSNR."""

from collections.abc import Callable
from dataclasses import dataclass, field

from navstream.modes.measured import Measured, RdPoint

LOWEST_QP, HIGHEST_QP = 0, 51
INTRA_DB_PER_QP = 0.55  # typical values
PREDICTED_DB_PER_QP = 0.45

MOST_ATTEMPTS = 4  # at one P-frame
CLOSE_DB = 0.25
NEGLIGIBLE_SHARE = 0.02  # of the intra frame: coding a smaller P-frame again would save almost nothing


def valid_qp(qp: float) -> int:
    return min(max(round(qp), LOWEST_QP), HIGHEST_QP)


@dataclass(frozen=True)
class QpSearch:
    """The PSNR at each QP tried so far, and what to try next. The caller decides when to stop."""

    wanted_psnr: float
    tried: dict[int, float] = field(default_factory=dict)
    db_per_qp: float = INTRA_DB_PER_QP  # assumed until two QPs have been tried

    @property
    def closest(self) -> int:
        return min(self.tried, key=lambda qp: (abs(self.tried[qp] - self.wanted_psnr), -qp))

    @property
    def excess_db(self) -> float:
        return self.tried[self.closest] - self.wanted_psnr

    @property
    def step(self) -> float:
        """How far to move from the closest QP, by the slope between it and the nearest other attempt."""
        qp, slope = self.closest, self.db_per_qp
        if others := [other for other in self.tried if other != qp]:
            other = min(others, key=lambda other: abs(other - qp))
            slope = (self.tried[qp] - self.tried[other]) / (other - qp)
        return self.excess_db / max(slope, 0.03)

    @property
    def bracket(self) -> tuple[int, int]:
        """The coarsest QP that is good enough and the finest that is not; one past the range for none."""
        good = [qp for qp, psnr in self.tried.items() if psnr >= self.wanted_psnr]
        return max(good, default=LOWEST_QP - 1), min(self.tried.keys() - good, default=HIGHEST_QP + 1)

    def proposals(self, longest_step: int = HIGHEST_QP) -> list[int]:
        """The QPs within the bracket, the likeliest first. There are none once it has closed."""
        (fine, coarse), aim = self.bracket, self.closest + min(max(self.step, -longest_step), longest_step)
        return sorted(range(fine + 1, coarse), key=lambda qp: abs(qp - aim))


def matching_qp(psnr_at: Callable[[int], float], wanted: float, start: int) -> float:
    """The fractional QP that gives the wanted PSNR, or 0 or 51 if that is out of reach."""
    search = QpSearch(wanted, {start: psnr_at(start)})
    while proposals := search.proposals(12):
        search.tried[proposals[0]] = psnr_at(proposals[0])
    fine, coarse = search.bracket
    if fine < LOWEST_QP or coarse > HIGHEST_QP:
        return max(fine, LOWEST_QP)
    return fine + (search.tried[fine] - wanted) / (search.tried[fine] - search.tried[coarse])


def steer(attempts: dict[int, Measured], wanted_psnr: float, intra: RdPoint) -> tuple[int, int | None]:
    """The QP of the best attempt at a P-frame, and the QP to try next unless that one will do.

    Only the viewing window counts here: no QP improves what lies outside it.
    """
    psnrs = {qp: attempt.window_psnr for qp, attempt in attempts.items()}
    best = QpSearch(wanted_psnr, psnrs).closest
    coding_share = 1 - 10 ** ((psnrs[best] - intra.ceiling_psnr) / 10)  # of the error; the rest is resampling
    search = QpSearch(wanted_psnr, psnrs, PREDICTED_DB_PER_QP * coding_share)
    is_settled = (
        intra.blank
        or len(attempts) >= MOST_ATTEMPTS
        or (search.excess_db > 0 and attempts[best].bits < NEGLIGIBLE_SHARE * intra.bits)
        or (abs(search.excess_db) <= CLOSE_DB and abs(round(search.step)) <= 1)
    )
    return best, None if is_settled else next(iter(search.proposals(8)), None)
