"""The share of candidates that branch and bound prunes, on as much of a store as it can afford."""

from dataclasses import replace

import numpy as np

from navstream.navigation.grid_model import grid_navigation
from navstream.optimize import branch_and_bound
from navstream.rates.table import RateTable
from navstream.report.subject import Subject
from navstream.scene.layout import Grid

GRID_SIDE = 5  # units
MOST_VIEWPORTS = 64


def pruned_share(subject: Subject) -> tuple[float, int] | None:
    """The share, and the number of units searched. None if there are too many viewports."""
    table, navigation, model, layout = (
        subject.table,
        subject.manifest.navigation,
        subject.model,
        subject.layout,
    )
    if isinstance(layout, Grid) and max(layout.cells) > GRID_SIDE:
        part = replace(
            layout, rows=min(layout.rows, GRID_SIDE + 1), columns=min(layout.columns, GRID_SIDE + 1)
        )
        table, navigation = central_table(table, layout, part), grid_navigation(*part.cells)
        model = replace(model, lifetime=None)  # the paper's, for a grid of that size
    if not 1 < len(table.units) <= MOST_VIEWPORTS:
        return None
    share = branch_and_bound(table, navigation, subject.results.storage_price, model).pruned_share
    return share or 0.0, len(table.units)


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
