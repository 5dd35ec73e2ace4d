"""The share of candidate structures that the paper's branch and bound need not evaluate."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from navstream.compare.curves import problem_digest
from navstream.jobs.cache import Record, key_of
from navstream.jobs.runner import Task, TaskRunner
from navstream.navigation.grid_model import grid_navigation
from navstream.navigation.switches import Navigation
from navstream.optimize.model import CostModel
from navstream.optimize.solve import branch_and_bound
from navstream.rates.table import RateTable
from navstream.scene.grid import Grid
from navstream.store.records import StoreRecords

GRID_SIDE = 5  # units
MOST_VIEWPORTS = 64


class Pruning(NamedTuple):
    shares: Sequence[float]  # at each price of storage
    units: int


def measure_pruning(records: StoreRecords, prices: Sequence[float], runner: TaskRunner) -> Pruning | None:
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
    digest = problem_digest(records)
    found = runner.make(
        "branch and bound",
        {price: key_of("pruning", digest, price) for price in prices},
        lambda missing: (Task([price], _search, (table, navigation, price, model)) for price in missing),
        frames=False,
    )
    return Pruning([record.facts["share"] for record in found.values()], len(table.units))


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
