import numpy as np
import pytest

from navstream.compare.flex_slf_ra import BUFFER_PICTURES, Client, prediction_runs
from navstream.navigation.fetches import expected_fetches
from navstream.navigation.grid_model import grid_navigation
from navstream.navigation.lifetime import Lifetime
from navstream.navigation.switches import START
from navstream.navigation.visits import sample_paths
from navstream.optimize.model import CostModel
from navstream.scene.grid import Grid


def fetches_over_every_path(moves, weights, needs, state=START, have=False):
    if not weights:
        return 0
    return sum(
        share
        * (
            weights[0] * (needs[unit] & ~np.array(have))
            + fetches_over_every_path(moves, weights[1:], needs, (state[1], unit), have | needs[unit])
        )
        for unit, share in moves[state].items()
    )


@pytest.mark.parametrize("weights", ["exact", "paper"])
def test_expected_fetches_match_every_path_and_random_ones(weights):
    navigation, model = grid_navigation(2, 3), CostModel(lifetime=Lifetime(2, 3), weights=weights)
    needs = np.random.default_rng(0).random((6, 5)) < 0.3
    steps = model.step_weights().tolist()
    expected = expected_fetches(navigation, steps, needs)
    assert expected == pytest.approx(fetches_over_every_path(navigation.moves(), steps, needs))

    totals = np.zeros(5)
    for path in sample_paths(navigation, [len(steps)] * 3000):
        have = np.maximum.accumulate(needs[[navigation.units.index(unit) for unit in path]].astype(int))
        totals += steps @ np.diff(have, axis=0, prepend=0)
    assert totals / 3000 == pytest.approx(expected, abs=0.03)


def test_the_video_moves_one_view_at_a_time():
    assert Grid(3, 2, 8, 8).scan_order() == ["r0c0", "r0c1", "r1c1", "r1c0", "r2c0", "r2c1"]


@pytest.mark.parametrize(
    ("rows", "columns", "regions"), [(17, 17, 9), (11, 33, 9), (4, 4, 9), (1, 7, 3), (2, 2, 4)]
)
def test_each_view_has_one_place_in_the_regions(rows, columns, regions):
    grid = Grid(rows, columns, 8, 8)
    runs = prediction_runs(grid)
    centres = {run[0] for run in runs}
    assert len(centres) == regions
    assert sorted([*centres, *(name for run in runs for name in run[1:])]) == sorted(grid.positions)


@pytest.mark.parametrize("resends", [False, True])
def test_the_client_can_decode_all_that_it_shows(resends):
    grid = Grid(17, 17, 8, 8)
    references = {
        name: tuple(run[: min(n, 2)]) for run in prediction_runs(grid) for n, name in enumerate(run)
    }
    assert references["r8c8"] == ()
    client, shown, held = Client(grid, references, resends), (), []
    for unit in next(sample_paths(grid_navigation(16, 16), [500])):
        fetched = client.show(unit)
        at_hand = {*shown, *held, *fetched}
        assert len(set(fetched)) == len(fetched)
        assert all(set(references[name]) <= at_hand for name in fetched)
        assert set(grid.units[unit]) <= (set(fetched) if resends else at_hand)
        assert resends or not set(fetched) & {*shown, *held}
        shown, held = grid.units[unit], client.held
        assert len(held) <= BUFFER_PICTURES and set(held) <= at_hand
