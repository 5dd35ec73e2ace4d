"""Plain intra: each newly needed picture is sent on its own."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from navstream.baselines.contest import Contest
from navstream.coding.coder import code_intra
from navstream.coding.matching import counted_frames, matching_qp, mean_psnr, spread
from navstream.coding.measured import Measured
from navstream.optimize import evaluate
from navstream.rates.table import RateTable
from navstream.store.results import EQUAL_QP, EQUAL_QUALITY, Baseline
from navstream.structure import Frame, Structure

NAME = "plain intra"
HOLDING_NAME = "plain intra, holding one unit"
SAMPLE = 5
CLOSE_DB = 0.1


def plain_intra(contest: Contest) -> Iterator[Baseline]:
    coder = contest.coder
    ours = mean_psnr(contest.shown.values())
    # Direct mode has these frames already.
    if contest.costly or coder.scheme.mode == "direct":
        frames = _code(contest, coder.qp)
        yield from _costs(contest, frames, coder.qp, EQUAL_QP)
        if ours >= mean_psnr(frames.values()) - CLOSE_DB:
            yield from _costs(contest, frames, coder.qp, EQUAL_QUALITY)
            return
    sample = spread(list(counted_frames(contest.shown)), SAMPLE)
    # The sample's own frames could mislead: one of them may be a landmark, far finer than the rest.
    departure = ours - mean_psnr(coder.yardsticks[name] for name in contest.shown)
    qp = matching_qp(
        lambda qp: mean_psnr(code_intra(coder.bench, coder.workshop, dict.fromkeys(sample, qp)).values()),
        mean_psnr(coder.yardsticks[name] for name in sample) + departure,
        min(coder.qp + 2, 51),
    )
    yield from _costs(contest, _code(contest, qp), qp, EQUAL_QUALITY)


def _code(contest: Contest, qp: float) -> dict[str, Measured]:
    """A fractional QP gives that share of the pictures, evenly spread, the next QP."""
    names = contest.coder.layout.positions
    qps = {name: math.floor((n + 1) * qp + 0.5) - math.floor(n * qp + 0.5) for n, name in enumerate(names)}
    return code_intra(contest.coder.bench, contest.coder.workshop, qps)


def _costs(contest: Contest, frames: Mapping[str, Measured], qp: float, basis: str) -> Iterator[Baseline]:
    table = RateTable.of_frames(
        contest.coder.layout.units, {Frame("I", n): f.bits for n, f in frames.items()}
    )
    structure = Structure(frozenset(frames), frozenset())
    merged = replace(contest.model, mode="merged", accounting="shared")
    for name, model, note in (
        (NAME, replace(merged, buffer="fixed"), "A picture on screen is not sent again."),
        (HOLDING_NAME, replace(merged, buffer="flexible"), "It has the same buffer as navstream's client."),
    ):
        cost = evaluate(table, contest.navigation, structure, model)
        sizes = cost.storage_bits, cost.transmission_bits, cost.start_bits
        yield Baseline(name, basis, round(qp, 2), mean_psnr(frames.values()), *sizes, note)
