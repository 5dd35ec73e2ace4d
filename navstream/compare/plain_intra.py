"""Plain intra: each newly needed picture is sent on its own."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from navstream.compare.comparison import Comparison
from navstream.modes.context import code_intra
from navstream.modes.measured import Measured, counted_frames, mean_psnr, spread
from navstream.modes.qp_search import matching_qp
from navstream.optimize.cost import evaluate
from navstream.rates.structure import Frame, Structure
from navstream.rates.table import RateTable
from navstream.store.results import EQUAL_QP, EQUAL_QUALITY, Baseline

NAME = "plain intra"
HOLDING_NAME = "plain intra, holding one unit"
SAMPLE = 5
CLOSE_DB = 0.1


def plain_intra(comparison: Comparison) -> Iterator[Baseline]:
    ours = mean_psnr(comparison.shown.values())
    # A mode that steers its frames by these has them already.
    if comparison.costly or all(frame.qp == comparison.qp for frame in comparison.intra_frames.values()):
        frames = _code(comparison, comparison.qp)
        yield from _costs(comparison, frames, comparison.qp, EQUAL_QP)
        if ours >= mean_psnr(frames.values()) - CLOSE_DB:
            yield from _costs(comparison, frames, comparison.qp, EQUAL_QUALITY)
            return
    sample = spread(list(counted_frames(comparison.shown)), SAMPLE)
    # The sample's own frames could mislead: one of them may be a landmark, far finer than the rest.
    departure = ours - mean_psnr(comparison.intra_frames[name] for name in comparison.shown)
    qp = matching_qp(
        lambda qp: mean_psnr(
            code_intra(comparison.job.context, comparison.job.runner, dict.fromkeys(sample, qp)).values()
        ),
        mean_psnr(comparison.intra_frames[name] for name in sample) + departure,
        min(comparison.qp + 2, 51),
    )
    yield from _costs(comparison, _code(comparison, qp), qp, EQUAL_QUALITY)


def _code(comparison: Comparison, qp: float) -> dict[str, Measured]:
    """A fractional QP gives that share of the pictures, evenly spread, the next QP."""
    names = comparison.job.context.scene.layout.positions
    qps = {name: math.floor((n + 1) * qp + 0.5) - math.floor(n * qp + 0.5) for n, name in enumerate(names)}
    return code_intra(comparison.job.context, comparison.job.runner, qps)


def _costs(
    comparison: Comparison, frames: Mapping[str, Measured], qp: float, basis: str
) -> Iterator[Baseline]:
    table = RateTable.of_frames(
        comparison.job.context.scene.layout.units, {Frame("I", n): f.bits for n, f in frames.items()}
    )
    structure = Structure(frozenset(frames), frozenset())
    merged = replace(comparison.job.model, mode="merged", accounting="shared")
    for name, model, note in (
        (NAME, replace(merged, buffer="fixed"), "A picture on screen is not sent again."),
        (HOLDING_NAME, replace(merged, buffer="flexible"), "It has the same buffer as navstream's client."),
    ):
        cost = evaluate(table, comparison.job.navigation, structure, model)
        sizes = cost.storage_bits, cost.transmission_bits, cost.start_bits
        yield Baseline(name, basis, round(qp, 2), mean_psnr(frames.values()), *sizes, note)
