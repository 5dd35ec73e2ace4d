"""Each claim as a function from one item's store and curves to a figure and a verdict."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from navstream.baselines import flex_slf_ra, whole
from navstream.claims.pruning import Pruning
from navstream.report.curves import INFINITE, CurvePoint
from navstream.report.subject import Subject
from navstream.store.results import EQUAL_QP, EQUAL_QUALITY
from navstream.structure import Frame

STORAGE_PRICES = 0.01, 0.1, 1.0, 10.0
GREEDY = "flex-ga", "fixed-ga"
COMPARED = "flex-lm", "flex-lm-i", "start-point", *GREEDY, INFINITE
TIE = 1e-6
ROUNDING = 0.5  # the paper gives its ratios as whole numbers
ABOUT_HALF = 0.4  # or more


@dataclass(frozen=True)
class Case:
    subject: Subject
    points: Mapping[tuple[str, float], CurvePoint]  # by strategy and λ
    pruning: Pruning | None = None

    def at_each_price(self, *strategies: str) -> list[list[CurvePoint]]:
        rows = ([self.points.get((name, price)) for name in strategies] for price in STORAGE_PRICES)
        return [list(filter(None, row)) for row in rows if all(row)]


class Outcome(NamedTuple):
    figure: str
    holds: str  # "yes", "partly" or "no"
    estimated: bool = False


def frame_ratio(kind: str, lowest: int, highest: int, case: Case) -> Outcome | None:
    """Over the stored P-frames between units, and over those of them that lie nearest their reference."""
    subject = case.subject
    stored, table, scheme = subject.manifest.frames, subject.table, subject.manifest.scheme
    frames = [frame for frame in subject.psnrs if frame.kind == "P" and not scheme.is_inner(frame)]
    if not frames:
        return None
    predicted = np.array([stored[frame].bytes for frame in frames])
    if kind == "M":
        others = np.array([stored[Frame("M", frame.picture)].bytes for frame in frames])
    else:
        others = table.intra_bits[[table.picture_index[frame.picture] for frame in frames]] / 8
    distances = np.array([subject.layout.separation(frame.picture, frame.reference)[0] for frame in frames])
    near = distances <= 1.4 * distances.min()  # on a grid, the views of the eight neighbouring units
    overall, nearest = others.sum() / predicted.sum(), others[near].sum() / predicted[near].sum()
    within = [lowest - ROUNDING <= ratio <= highest + ROUNDING for ratio in (overall, nearest)]
    holds = "yes" if within[0] else "partly" if within[1] else "no"
    return Outcome(f"{overall:.1f} P; neighbours {nearest:.1f} P", holds)


def below_greedy(case: Case) -> Outcome | None:
    rows = case.at_each_price("flex-lm", *GREEDY)
    storage, transmission = (
        [getattr(ours, size) / min(getattr(point, size) for point in greedy) for ours, *greedy in rows]
        for size in ("storage_bits", "transmission_bits")
    )
    if not rows:
        return None
    figure = f"storage {_span(storage)}, transmission {_span(transmission, 3)}"
    return Outcome(figure, _below_one(list(map(max, storage, transmission))), _estimated(rows))


def lowest(size: str, label: str, strategies: Sequence[str], case: Case) -> Outcome | None:
    """The first strategy against the best of the others, at each λ."""
    if not (rows := case.at_each_price(*strategies)):
        return None
    ratios = [getattr(first, size) / min(getattr(point, size) for point in rest) for first, *rest in rows]
    return Outcome(f"{label} {_span(ratios, 3)}", _below_one(ratios), _estimated(rows))


def share_of(name: str, basis: str, limit: float, case: Case) -> Outcome | None:
    results = case.subject.results
    for row in results.baselines:
        if (row.name, row.basis) == (name, basis):
            share = results.transmission_bits / row.transmission_bits
            figure = f"{share:.2f}× at {results.psnr - row.psnr:+.1f} dB"
            return Outcome(figure, "yes" if share < limit else "no")
    return None


def half_pruned(case: Case) -> Outcome | None:
    if not case.pruning:
        return None
    share, units = case.pruning
    estimated = bool(case.subject.table.predicted_estimated.any())
    return Outcome(f"{share:.0%} on {units} units", "yes" if share >= ABOUT_HALF else "no", estimated)


def _span(ratios: Sequence[float], digits: int = 2) -> str:
    return "–".join(dict.fromkeys(f"{ratio:.{digits}f}" for ratio in (min(ratios), max(ratios)))) + "×"


def _below_one(ratios: Sequence[float]) -> str:
    if min(ratios) > 1 - TIE:
        return "no"
    return "partly" if max(ratios) > 1 + TIE else "yes"


def _estimated(rows: Sequence[Sequence[CurvePoint]]) -> bool:
    return any(point.estimated for row in rows for point in row)


_objective = partial(lowest, "objective", "objective")

# A check gives None where its claim does not apply.
CLAIMS: Mapping[str, Callable[[Case], Outcome | None]] = {
    "I = 10–12 P": partial(frame_ratio, "I", 10, 12),
    "M = 3–4 P": partial(frame_ratio, "M", 3, 4),
    "Flex-LM below both greedy methods": below_greedy,
    "Flex-LM-I below Flex-GA": partial(_objective, ("flex-lm-i", "flex-ga")),
    "Inf-LM lowest": partial(
        lowest, "transmission_bits", "transmission", (INFINITE, "flex-lm", "flex-lm-i", *GREEDY)
    ),
    "Under half of Flex-SLF-RA, equal QP": partial(share_of, flex_slf_ra.NAME, EQUAL_QP, 1 / 2),
    "Under half of Flex-SLF-RA, equal quality": partial(share_of, flex_slf_ra.NAME, EQUAL_QUALITY, 1 / 2),
    "Under a quarter of Whole, equal QP": partial(share_of, whole.PANORAMA_NAME, EQUAL_QP, 1 / 4),
    "Under a quarter of Whole, equal quality": partial(share_of, whole.PANORAMA_NAME, EQUAL_QUALITY, 1 / 4),
    "The chosen landmark beats the start point": partial(_objective, ("flex-lm", "start-point")),
    "About half of the candidates pruned": half_pruned,
}
