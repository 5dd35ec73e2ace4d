"""Seeded rate tables and navigation models, for the tests and the benchmark."""

import numpy as np

from navstream.navigation.grid_model import grid_navigation
from navstream.navigation.switches import NOWHERE, START, Navigation
from navstream.rates.structure import Structure
from navstream.rates.table import RateTable

INTRA_BITS = 100_000

# As shares of a plain intra frame: I, inner P, nearest P, furthest P, M.
RATIOS = {
    "merged": (1, 0.05, 0.05, 0.3, 0.47),
    "paper": (1, 0.09, 0.09, 0.5, 0.3),
    "direct": (2, 0.8, 0.03, 0.35, np.inf),
    "wide": (2, 0.8, 0.2, 0.9, np.inf),
}


def grid_units(rows, columns, views):
    corners = [(0, 0), (0, 1), (1, 0), (1, 1)][:views]
    return {
        f"r{row}c{column}": tuple(f"r{row + down}c{column + right}" for down, right in corners)
        for row in range(rows)
        for column in range(columns)
    }


def grid_problem(side, ratios="merged", views=4, seed=0):
    """A dense table in which P-frames grow with the distance, and the paper's navigation."""
    random = np.random.default_rng(seed)
    table = RateTable.empty(grid_units(side, side, views))
    intra, inner, nearest, furthest, merge = (INTRA_BITS * share for share in RATIOS[ratios])
    places = np.array([name[1:].split("c") for name in table.pictures], float)
    members = np.array([[table.picture_index[name] for name in names] for names in table.units.values()])
    distance = np.linalg.norm(places[:, None] - places, axis=2)[:, members].min(axis=2)
    reach = (np.sqrt(distance) - 1) / (np.sqrt(max(distance.max(), 2)) - 1)
    table.predicted_bits[:] = np.where(distance == 0, inner, nearest + (furthest - nearest) * reach)
    table.predicted_bits[members[:, 0], np.arange(len(members))] = np.inf
    table.intra_bits[:], table.merge_bits[:] = intra, merge
    for sizes in (table.intra_bits, table.merge_bits, table.predicted_bits):
        sizes[:] = np.round(sizes * random.uniform(0.95, 1.05, sizes.shape))
    return table, grid_navigation(side, side)


def random_problem(seed, rows=2, columns=3, views=1, density=0.8):
    """Sizes with no pattern and with gaps, and viewers who jump anywhere or stay where they are."""
    random = np.random.default_rng(seed)
    table = RateTable.empty(grid_units(rows, columns, views))
    table.intra_bits[:] = random.integers(50, 150, table.intra_bits.shape)
    table.merge_bits[:] = random.integers(1, 60, table.merge_bits.shape)
    shape = table.predicted_bits.shape
    table.predicted_bits[:] = np.where(random.random(shape) < density, random.integers(1, 70, shape), np.inf)
    for unit, name in enumerate(table.units):
        table.predicted_bits[table.picture_index[name], unit] = np.inf

    units = range(len(table.units))
    moves = {}
    for state in [START, *((previous, current) for previous in (NOWHERE, *units) for current in units)]:
        targets = random.choice(units, min(3, len(units)), replace=False).tolist()
        moves[state] = dict(zip(targets, random.dirichlet(np.ones(len(targets))).tolist(), strict=True))
    return table, Navigation.from_moves(table.units, moves)


def table_frames(table):
    """Every I- and P-frame, as (picture, reference or None)."""
    names = list(table.units)
    intra = [(table.pictures[picture], None) for picture in np.flatnonzero(np.isfinite(table.intra_bits))]
    return intra + [(table.pictures[p], names[u]) for p, u in np.argwhere(np.isfinite(table.predicted_bits))]


def structure_from(frames):
    return Structure(
        frozenset(picture for picture, reference in frames if reference is None),
        frozenset(frame for frame in frames if frame[1] is not None),
    )


def random_structure(table, seed, share=0.7):
    random = np.random.default_rng(seed)
    return structure_from([frame for frame in table_frames(table) if random.random() < share])
