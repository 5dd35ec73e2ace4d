"""Code a baseline at the QP that comes closest to navstream's quality, and at navstream's QP."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from navstream.baselines.contest import Contest
from navstream.coding.matching import DB_PER_QP, HIGHEST_QP, LOWEST_QP, counted_frames, mean_psnr
from navstream.store.results import EQUAL_QP, EQUAL_QUALITY

CLOSE_DB = 0.2


@dataclass(frozen=True)
class Attempt:
    """The whole scene at one QP."""

    qp: int
    psnr: float  # over the same pictures as navstream's
    bits: Mapping[str, int]  # of each part that can be fetched


Code = Callable[[Sequence[int]], Iterable[Attempt]]


def comparable_psnr(contest: Contest, psnrs: Mapping[str, float]) -> float:
    seen = counted_frames(contest.shown)
    return sum(psnrs[name] for name in seen) / len(seen)


def attempts_by_basis(contest: Contest, code: Code, first_qps: Sequence[int]) -> dict[str, Attempt]:
    wanted = mean_psnr(contest.shown.values())
    attempts = {EQUAL_QUALITY: closest_attempt(code, wanted, first_qps)}
    if contest.costly:
        (attempts[EQUAL_QP],) = code([contest.coder.qp])
    return attempts


def closest_attempt(code: Code, wanted_psnr: float, first_qps: Sequence[int]) -> Attempt:
    """Each round tries as many QPs as the first, which keeps several workers busy on a single picture."""
    tried: dict[int, Attempt] = {}
    qps = sorted({min(max(qp, LOWEST_QP), HIGHEST_QP) for qp in first_qps})
    while True:
        tried |= {attempt.qp: attempt for attempt in code(qps)}
        best, *others = sorted(tried.values(), key=lambda a: (abs(a.psnr - wanted_psnr), -a.qp))
        fine = max((a.qp for a in tried.values() if a.psnr >= wanted_psnr), default=LOWEST_QP - 1)
        coarse = min((a.qp for a in tried.values() if a.psnr < wanted_psnr), default=HIGHEST_QP + 1)
        if abs(best.psnr - wanted_psnr) <= CLOSE_DB or coarse - fine <= 1:
            return best
        slope = (best.psnr - others[0].psnr) / (others[0].qp - best.qp) if others else DB_PER_QP
        estimate = best.qp + (best.psnr - wanted_psnr) / max(slope, 0.02)
        qps = sorted(range(fine + 1, coarse), key=lambda qp: abs(qp - estimate))[: len(first_qps)]
