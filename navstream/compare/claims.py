"""Each claim as a function from one item's store and curves to a figure and a verdict."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from navstream.compare import flex_slf_ra, tiles
from navstream.compare.curves import INFINITE, CurvePoint, problem_digest
from navstream.compare.frame_sizes import FrameSizes
from navstream.jobs.cache import Record, key_of
from navstream.jobs.runner import Task, TaskRunner
from navstream.navigation.grid_model import grid_navigation
from navstream.navigation.switches import Navigation
from navstream.optimize.model import CostModel
from navstream.optimize.solve import branch_and_bound
from navstream.rates.table import RateTable
from navstream.scene.layout import Grid
from navstream.store.records import StoreRecords
from navstream.store.results import EQUAL_QP, EQUAL_QUALITY

STORAGE_PRICES = 0.01, 0.1, 1.0, 10.0
GREEDY = "flex-ga", "fixed-ga"
COMPARED = "flex-lm", "flex-lm-i", "start-point", *GREEDY, INFINITE
TIE = 1e-6
ROUNDING = 0.5  # the paper gives its ratios as whole numbers
ABOUT_HALF = 0.4  # or more


class Pruning(NamedTuple):
    share: float
    units: int


@dataclass(frozen=True)
class Case:
    records: StoreRecords
    points: Mapping[tuple[str, float], CurvePoint]  # by strategy and λ
    pruning: Pruning | None = None
    sizes: Sequence[FrameSizes] = ()

    def at_each_price(self, *strategies: str) -> list[list[CurvePoint]]:
        rows = ([self.points.get((name, price)) for name in strategies] for price in STORAGE_PRICES)
        return [list(filter(None, row)) for row in rows if all(row)]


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
    """Judge whether the first strategy is below the best of the others, at each λ."""
    if not (rows := case.at_each_price(*strategies)):
        return None
    ratios = [getattr(first, size) / min(getattr(point, size) for point in rest) for first, *rest in rows]
    return Outcome(f"{label} {_span(ratios, 3)}", _below_one(ratios), _estimated(rows))


def share_of(name: str, basis: str, limit: float, case: Case) -> Outcome | None:
    results = case.records.results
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
    estimated = bool(case.records.plain_table.predicted_estimated.any())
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
    "Under a quarter of Whole, equal QP": partial(share_of, tiles.WHOLE, EQUAL_QP, 1 / 4),
    "Under a quarter of Whole, equal quality": partial(share_of, tiles.WHOLE, EQUAL_QUALITY, 1 / 4),
    "The chosen landmark beats the start point": partial(_objective, ("flex-lm", "start-point")),
    "About half of the candidates pruned": half_pruned,
}


GRID_SIDE = 5  # units
MOST_VIEWPORTS = 64


def measure_pruning(records: StoreRecords, runner: TaskRunner) -> Pruning | None:
    """The share of candidates that branch and bound prunes.

    It is None if there is nothing to choose, or there are too many viewports.
    """
    table, navigation = records.plain_table, records.manifest.details.navigation
    model, layout = records.model, records.layout
    if isinstance(layout, Grid) and max(layout.cells) > GRID_SIDE:
        rows, columns = (min(views, GRID_SIDE + 1) for views in (layout.rows, layout.columns))
        part = replace(layout, rows=rows, columns=columns)
        table, navigation = central_table(table, layout, part), grid_navigation(*part.cells)
        model = replace(model, lifetime=None)  # the paper's, for a grid of that size
    if not 1 < len(table.units) <= MOST_VIEWPORTS:
        return None
    task = Task(["share"], _search, (table, navigation, records.results.storage_price, model))
    key = key_of("pruning", problem_digest(records), GRID_SIDE)
    (record,) = runner.make("branch and bound", {"share": key}, lambda _: [task], frames=False).values()
    return Pruning(record.facts["share"], len(table.units))


def _search(table: RateTable, navigation: Navigation, price: float, model: CostModel) -> list[Record]:
    return [Record({"share": branch_and_bound(table, navigation, price, model).pruned_share})]


def central_table(table: RateTable, grid: Grid, part: Grid) -> RateTable:
    """The table of the middle of `grid`, under the names that `part` gives its views."""
    left, top = (grid.columns - part.columns + 1) // 2, (grid.rows - part.rows + 1) // 2
    at = {place: name for name, place in grid.positions.items()}
    names = {name: at[x + left, y + top] for name, (x, y) in part.positions.items()}
    small = RateTable.empty(part.units)
    rows = [table.picture_index[names[picture]] for picture in small.pictures]
    pairs = np.ix_(rows, [table.unit_index[names[unit]] for unit in small.units])
    sizes = table.intra_bits[rows], table.merge_bits[rows], table.predicted_bits[pairs]
    marks = table.intra_estimated[rows], table.merge_estimated[rows], table.predicted_estimated[pairs]
    return RateTable(small.pictures, small.units, *sizes, *marks)
