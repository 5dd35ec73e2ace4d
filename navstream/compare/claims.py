"""Each claim as a function from one item's store and curves to a figure and a verdict.

The paper compares curves of transmission against storage, so these do too. Which λ gave a point is no part
of any claim about them.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from navstream.compare import flex_slf_ra, tiles
from navstream.compare.curves import INFINITE, CurvePoint
from navstream.compare.frame_sizes import FrameSizes
from navstream.compare.pruning import Pruning
from navstream.store.records import StoreRecords
from navstream.store.results import EQUAL_QP, EQUAL_QUALITY, Baseline
from navstream.wording import counted

STORAGE_PRICES = 0.01, 0.1, 1.0, 10.0
GREEDY = "flex-ga", "fixed-ga"
COMPARED = "flex-lm", "flex-lm-i", "start-point", *GREEDY, INFINITE
TIE = 1e-6
ROUNDING = 0.5  # the paper gives its ratios as whole numbers
ABOUT_HALF = 0.4  # or more


@dataclass(frozen=True)
class Case:
    records: StoreRecords
    points: Mapping[tuple[str, float], CurvePoint]  # by strategy and λ
    pruning: Pruning | None = None
    sizes: Sequence[FrameSizes] = ()

    def curve(self, strategy: str) -> list[CurvePoint]:
        """The strategy's points, from the smallest λ."""
        return [point for (name, _), point in sorted(self.points.items()) if name == strategy]


class Outcome(NamedTuple):
    figure: str
    holds: str  # "yes", "partly" or "no"
    estimated: bool = False


def frame_ratio(kind: str, lowest: int, highest: int, case: Case) -> Outcome | None:
    """Judge a claim about frame sizes, on the sampled P-frames and on those between neighbours."""
    groups = (
        [size for size in case.sizes if not size.is_neighbour],
        [size for size in case.sizes if size.is_neighbour],
    )
    if not groups[1]:
        return None
    overall, nearest = (
        sum(size.intra if kind == "I" else size.merge for size in group or groups[1])
        / sum(size.predicted for size in group or groups[1])
        for group in groups
    )
    # The paper does not say which P-frames it means, so any between these two groups will do.
    holds = min(overall, nearest) <= highest + ROUNDING and max(overall, nearest) >= lowest - ROUNDING
    return Outcome(f"{overall:.1f} P; neighbours {nearest:.1f} P", _yes_or_no(holds))


def below_greedy(case: Case) -> Outcome | None:
    """Judge whether some point of Flex-LM is below each greedy point, in storage and in transmission."""
    ours, greedy = case.curve("flex-lm"), [point for name in GREEDY for point in case.curve(name)]
    if not (ours and greedy):
        return None
    storage, transmission = [], []
    for theirs in greedy:
        smaller = [point for point in ours if point.storage_bits <= theirs.storage_bits] or ours
        best = min(smaller, key=lambda point: (point.transmission_bits, point.storage_bits))
        storage.append(best.storage_bits / theirs.storage_bits)
        transmission.append(best.transmission_bits / theirs.transmission_bits)
    figure = f"storage {_span(storage)}, transmission {_span(transmission, 3)}"
    return Outcome(figure, _below_one(list(map(max, storage, transmission))), _estimated(ours + greedy))


def lower_at_equal_storage(strategy: str, others: Sequence[str], case: Case) -> Outcome | None:
    """Judge whether a curve lies below the lowest of some others, wherever both have that little storage."""
    ours, theirs = case.curve(strategy), [curve for name in others if (curve := case.curve(name))]
    if not (ours and theirs):
        return None
    points = [*ours, *(point for curve in theirs for point in curve)]
    ratios = []
    for storage in {point.storage_bits for point in points}:
        mine, other = (
            _transmission_at(ours, storage),
            min(_transmission_at(curve, storage) for curve in theirs),
        )
        if max(mine, other) < np.inf:
            ratios.append(mine / other)
    return Outcome(
        f"transmission {_span(ratios, 3)} at equal storage", _below_one(ratios), _estimated(points)
    )


def share_of(name: str, basis: str, limit: float, case: Case) -> Outcome | None:
    """Judge whether Flex-LM gets below this share of a baseline, anywhere on its curve."""
    results, curve = case.records.results, case.curve("flex-lm")
    if not (row := _baseline(case, name, basis)):
        return None
    visits = [results.transmission_bits, *(point.transmission_bits for point in curve)]
    shares = [bits / row.transmission_bits for bits in visits]
    figure = f"{_span(shares)} at {results.psnr - row.psnr:+.1f} dB"
    return Outcome(figure, _yes_or_no(min(shares) < limit), _estimated(curve))


def stores_more(case: Case) -> Outcome | None:
    row = _baseline(case, flex_slf_ra.NAME, EQUAL_QUALITY) or _baseline(case, tiles.WHOLE, EQUAL_QP)
    if not row or not (curve := case.curve("flex-lm")):
        return None
    shares = [point.storage_bits / row.storage_bits for point in curve]
    return Outcome(f"storage {_span(shares)}", _below_one([1 / share for share in shares]), _estimated(curve))


def landmark_counts(is_panorama: bool, case: Case) -> Outcome | None:
    """A panorama has one landmark at every λ. A light field gains landmarks as λ rises."""
    curve = case.curve("flex-lm")
    if not curve or case.records.layout.is_panorama != is_panorama:
        return None
    counts = [point.landmarks or 0 for point in curve]
    rises = counts[-1] > counts[0] and all(fewer <= more for fewer, more in pairwise(counts))
    holds = set(counts) == {1} if is_panorama else rises
    return Outcome(", ".join(map(str, counts)) + " as λ rises", _yes_or_no(holds), _estimated(curve))


def half_pruned(case: Case) -> Outcome | None:
    if not case.pruning:
        return None
    shares, units = case.pruning
    span = "–".join(dict.fromkeys(f"{share:.0%}" for share in (min(shares), max(shares))))
    estimated = bool(case.records.plain_table.predicted_estimated.any())
    return Outcome(f"{span} on {counted(units, 'unit')}", _yes_or_no(max(shares) >= ABOUT_HALF), estimated)


def _transmission_at(curve: Sequence[CurvePoint], storage_bits: float) -> float:
    """Read off the line through a curve's points, as in the paper's plots. Storage may be left unused."""
    storage, transmission = np.array(sorted((p.storage_bits, p.transmission_bits) for p in curve)).T
    return float(np.interp(storage_bits, storage, np.minimum.accumulate(transmission), left=np.inf))


def _baseline(case: Case, name: str, basis: str) -> Baseline | None:
    return next(
        (row for row in case.records.results.baselines if (row.name, row.basis) == (name, basis)), None
    )


def _yes_or_no(holds: bool) -> str:
    return "yes" if holds else "no"


def _span(ratios: Sequence[float], digits: int = 2) -> str:
    return "–".join(dict.fromkeys(f"{ratio:.{digits}f}" for ratio in (min(ratios), max(ratios)))) + "×"


def _below_one(ratios: Sequence[float]) -> str:
    if min(ratios) > 1 - TIE:
        return "no"
    return "partly" if max(ratios) > 1 + TIE else "yes"


def _estimated(points: Sequence[CurvePoint]) -> bool:
    return any(point.estimated for point in points)


# A check gives None where its claim does not apply.
CLAIMS: Mapping[str, Callable[[Case], Outcome | None]] = {
    "I = 10–12 P": partial(frame_ratio, "I", 10, 12),
    "M = 3–4 P": partial(frame_ratio, "M", 3, 4),
    "Flex-LM below both greedy methods": below_greedy,
    "Flex-LM-I below Flex-GA": partial(lower_at_equal_storage, "flex-lm-i", ["flex-ga"]),
    "Flex-GA below Fixed-GA": partial(lower_at_equal_storage, "flex-ga", ["fixed-ga"]),
    "Inf-LM lowest": partial(lower_at_equal_storage, INFINITE, ["flex-lm", "flex-lm-i", *GREEDY]),
    "More storage than Flex-SLF-RA or Whole": stores_more,
    "Under half of Flex-SLF-RA, equal QP": partial(share_of, flex_slf_ra.NAME, EQUAL_QP, 1 / 2),
    "Under half of Flex-SLF-RA, equal quality": partial(share_of, flex_slf_ra.NAME, EQUAL_QUALITY, 1 / 2),
    "Under a quarter of Whole, equal QP": partial(share_of, tiles.WHOLE, EQUAL_QP, 1 / 4),
    "Under a quarter of Whole, equal quality": partial(share_of, tiles.WHOLE, EQUAL_QUALITY, 1 / 4),
    "The chosen landmark beats the start point": partial(lower_at_equal_storage, "flex-lm", ["start-point"]),
    "More landmarks as λ rises": partial(landmark_counts, False),
    "Always one landmark": partial(landmark_counts, True),
    "About half of the candidates pruned": half_pruned,
}
