"""What a baseline is measured against, and how it is brought to the store's exact quality."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from navstream.compare.traffic import Traffic, Viewers
from navstream.modes.measured import Measured, counted_frames, mean_psnr
from navstream.modes.planner import Encoded, Job
from navstream.modes.qp_search import LOWEST_QP, QpSearch, valid_qp
from navstream.store.results import EQUAL_QP, EQUAL_QUALITY, Baseline

AFFORDABLE_SHARE = 1 / 3  # of the store's own encoding
USUAL_ATTEMPTS = 3
SMALL_PIXELS = 200_000  # a scene this small is encoded whole in any case
WIDEST_BRACKET = 2  # in QPs: across this, the logarithm of a size is as good as straight in PSNR


@dataclass(frozen=True)
class Comparison:
    job: Job
    encoded: Encoded
    viewers: Viewers
    in_full: bool  # encode every baseline whole, whatever that takes
    for_paper: bool = False  # encode the paper's baselines whole, and add rows at equal QP
    notes: list[str] = field(default_factory=list)  # of baselines that were left out, and why

    @property
    def qp(self) -> int:
        return self.encoded.rates.qp

    @property
    def equal_qp(self) -> int:
        """--qp; or under the paper's test conditions, the QP that they give any I-frame."""
        return self.encoded.intra_qp if self.job.settings.frame_qps else self.qp

    @property
    def counted(self) -> Mapping[str, Measured]:
        """The pictures that count in a quality figure, each by our worst frame of it."""
        return counted_frames(self.encoded.shown)

    def affords(self, pixels: float) -> bool:
        """Whether there is time to encode a baseline whole. `pixels` is its cost, in intra-coded pixels."""
        return self.in_full or USUAL_ATTEMPTS * pixels <= AFFORDABLE_SHARE * self.encoded.effort_pixels

    def mean(self, scores: Mapping[str, Sequence[Any]]) -> tuple[float, ...]:
        """Y, U and V PSNR over the same pictures as the store's."""
        return tuple(np.mean([scores[name][:3] for name in self.counted], axis=0).tolist())


class Attempt(NamedTuple):
    """A baseline's encode of the whole scene at one QP."""

    qp: int
    psnrs: Sequence[float]  # of Y, and of U and V where those are known
    traffic: Sequence[Traffic]  # for each client that these frames serve


Code = Callable[[Sequence[int]], Iterable[Attempt]]


def baseline_rows(
    comparison: Comparison, notes: Mapping[str, str], code: Code, first_qps: Sequence[int], estimated: bool
) -> Iterator[Baseline]:
    """A row for each client in `notes`, at equal quality and perhaps at equal QP."""
    pair = enclosing_attempts(code, mean_psnr(comparison.counted.values()), first_qps)
    equal_qp = list(code([comparison.equal_qp])) if comparison.for_paper else []
    for number, (name, note) in enumerate(notes.items()):
        rows = [_row(name, EQUAL_QUALITY, attempt, number, note, estimated) for attempt in pair]
        yield interpolated(rows[0], rows[-1], mean_psnr(comparison.counted.values()))
        yield from (_row(name, EQUAL_QP, attempt, number, note, estimated) for attempt in equal_qp)


def enclosing_attempts(code: Code, wanted_psnr: float, first_qps: Sequence[int]) -> list[Attempt]:
    """Two attempts at nearby QPs, one on each side of the wanted PSNR.

    If that PSNR is out of reach, the closest attempt is returned alone.

    Each round tries as many QPs as the first, which keeps several workers busy on a single picture.
    """
    attempts, search = {}, QpSearch(wanted_psnr)
    qps = sorted({valid_qp(qp) for qp in first_qps})
    while qps:
        for attempt in code(qps):
            attempts[attempt.qp], search.tried[attempt.qp] = attempt, attempt.psnrs[0]
        fine, coarse = search.bracket
        if fine in attempts and coarse in attempts and coarse - fine <= WIDEST_BRACKET:
            return [attempts[fine], attempts[coarse]]
        if len(attempts) > 1 and fine not in attempts and search.closest + search.step < LOWEST_QP - 6:
            break  # it levels off below the wanted PSNR, and the finest QPs are slow to try
        qps = search.proposals(12)[: len(first_qps)]
    return [attempts[search.closest]]


def interpolated(fine: Baseline, coarse: Baseline, psnr: float) -> Baseline:
    """The baseline at this PSNR, between two real encodes. Sizes are interpolated by their logarithms."""
    if fine is coarse:
        return fine
    share = (fine.psnr - psnr) / (fine.psnr - coarse.psnr)

    def size(a: float, b: float) -> float:
        return round(a * (b / a) ** share if a and b else a + share * (b - a), 3)

    changes: dict[str, Any] = {
        "psnr": psnr,
        "between_qps": (round(fine.qp), round(coarse.qp)),
        "received_bits": tuple(map(round, map(size, fine.received_bits, coarse.received_bits))),
    }
    for name, a in vars(fine).items():
        if isinstance(a, int | float) and not isinstance(a, bool) and name != "psnr":
            b = getattr(coarse, name)
            changes[name] = size(a, b) if name.endswith("_bits") else round(a + share * (b - a), 3)
    return replace(fine, **changes)


def _row(name: str, basis: str, attempt: Attempt, client: int, note: str, estimated: bool) -> Baseline:
    psnrs: dict[str, Any] = dict(zip(("psnr", "psnr_u", "psnr_v"), attempt.psnrs, strict=True))
    traffic = attempt.traffic[client]
    estimated = estimated or traffic.standard_error is not None
    return Baseline(name, basis, attempt.qp, **psnrs, **traffic._asdict(), note=note, estimated=estimated)
