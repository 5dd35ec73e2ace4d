from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from optimize.made_up_tables import grid_problem, random_problem, structure_from, table_frames
from optimize.plain_recursion import delivers_everything, every_structure

from navstream.errors import InputError
from navstream.navigation.lifetime import Lifetime
from navstream.navigation.switches import NOWHERE, START, Navigation
from navstream.optimize.budget import optimize_within, smallest_storage_bits
from navstream.optimize.cost import evaluate
from navstream.optimize.greedy import add_units
from navstream.optimize.model import CostModel
from navstream.optimize.problem import Problem
from navstream.optimize.search import Search
from navstream.optimize.settings import STRATEGIES
from navstream.optimize.solve import optimize_structure
from navstream.rates.table import RateTable

MODES = ["merged", "direct"]


@pytest.fixture(autouse=True)
def _short_searches(monkeypatch):
    monkeypatch.setattr("navstream.optimize.best.SPARE_WORK", 2e7)


def check_every_strategy(table, navigation, price, model):
    solutions = {name: optimize_structure(table, navigation, price, model, name) for name in STRATEGIES}
    for solution in solutions.values():
        cost = evaluate(table, navigation, solution.structure, model)
        assert solution.cost == cost
        assert solution.objective == cost.transmission_bits + price * cost.storage_bits
        assert delivers_everything(table, solution.structure, model)
        assert solutions["best"].objective <= solution.objective
    return solutions


@pytest.mark.parametrize(("views", "mode", "buffer"), list(product([1, 4], MODES, ["flexible", "fixed"])))
def test_costs_are_exact_and_best_is_never_worse(views, mode, buffer):
    for seed, price in enumerate([0, 0.1, 3]):
        model = CostModel(mode, buffer, Lifetime(4, 8), accounting="paper" if seed == 1 else "shared")
        check_every_strategy(*random_problem(seed, views=views, density=0.3 + 0.3 * seed), price, model)


@pytest.mark.parametrize(("mode", "ratios"), [("merged", "paper"), ("direct", "wide")])
def test_the_same_holds_where_the_search_approximates(mode, ratios, monkeypatch):
    monkeypatch.setattr("navstream.optimize.search.EXACT_STATES", 0)
    table, navigation = grid_problem(5, ratios)
    solutions = check_every_strategy(table, navigation, 0.03, CostModel(mode))
    assert solutions["best"] == optimize_structure(table, navigation, 0.03, CostModel(mode))


@pytest.mark.parametrize("mode", MODES)
def test_the_approximate_objective_is_close(mode):
    table, navigation = grid_problem(10, "paper")
    problem = Problem(table, navigation, CostModel(mode))
    search = Search(problem, 0.1)
    stored = problem.frames_of(
        optimize_structure(table, navigation, 0.1, CostModel(mode), "flex-ga").structure
    )
    assert not search.exact
    assert search.assess(stored).objective == pytest.approx(search.exact_objective(stored), rel=0.01)


@pytest.mark.parametrize(("seed", "mode"), list(product(range(3), MODES)))
def test_best_is_within_one_percent_of_exhaustive_search(seed, mode, monkeypatch):
    monkeypatch.setattr("navstream.optimize.best.SPARE_WORK", 1e8)
    table, navigation = random_problem(seed, 1, *[(3, 1, 1.0), (4, 1, 0.45), (2, 4, 0.35)][seed])
    model = CostModel(mode, lifetime=Lifetime(5, 10))
    costs = [evaluate(table, navigation, structure, model) for structure in every_structure(table, model)]
    for price in (0.03, 0.3, 3):
        least = min(cost.transmission_bits + price * cost.storage_bits for cost in costs)
        assert (
            least * (1 - 1e-12)
            <= optimize_structure(table, navigation, price, model).objective
            <= 1.01 * least
        )


def test_each_strategy_has_the_shape_that_the_paper_gives_it():
    table, navigation = grid_problem(4, "paper")
    found = {name: optimize_structure(table, navigation, 0.05, strategy=name) for name in STRATEGIES[1:]}
    inner = {(view, unit) for unit, views in table.units.items() for view in views[1:]}
    for name in ("flex-ga", "fixed-ga", "flex-lm-i"):
        assert found[name].structure.intra == set(table.units)
        assert found[name].structure.predicted > inner
    assert found["all-intra"].structure == structure_from([(picture, None) for picture in table.pictures])
    assert found["flex-lm"].structure.intra == set(found["flex-lm"].landmarks)
    starts = navigation.moves()[START]
    assert found["start-point"].landmarks == (navigation.units[max(starts, key=starts.get)],)


def two_rooms():
    """Two groups of units that predict each other badly, and viewers who stay in one of them."""
    table = RateTable.empty({name: (name,) for name in "abcdefgh"})
    table.intra_bits[:], table.merge_bits[:] = 100, 5
    room = np.arange(8) // 4
    table.predicted_bits[:] = np.where(room[:, None] == room, [12, 5, 12, 12, 12, 12, 5, 12], 90)
    np.fill_diagonal(table.predicted_bits, np.inf)
    moves = {START: {0: 0.5, 4: 0.5}}
    for previous, current in product([NOWHERE, *range(8)], range(8)):
        moves[previous, current] = {
            unit: 1 / 3 for unit in range(8) if unit != current and room[unit] == room[current]
        }
    return table, Navigation.from_moves(table.units, moves)


@pytest.mark.parametrize(("mode", "strategy"), list(product(MODES, ["flex-lm", "best"])))
def test_each_group_gets_its_natural_landmark(mode, strategy):
    assert optimize_structure(*two_rooms(), 0.3, CostModel(mode), strategy).landmarks == ("b", "g")


def test_a_steep_table_gets_more_landmarks_in_direct_mode():
    table, navigation = grid_problem(9, "direct")
    assert len(optimize_structure(table, navigation, 0.5, CostModel("direct")).landmarks) == 1
    outer = table.predicted_bits < 50_000
    table.predicted_bits[outer] *= 8
    several = optimize_structure(table, navigation, 0.5, CostModel("direct"))
    assert len(several.landmarks) > 1
    assert (
        several.objective
        < 0.95 * optimize_structure(table, navigation, 0.5, CostModel("direct"), "start-point").objective
    )


def test_best_stores_i_frames_where_they_beat_p_and_m():
    table, navigation = grid_problem(3, views=1)
    table.merge_bits[:] = table.intra_bits
    assert optimize_structure(table, navigation, 0.001).structure == structure_from(
        [(unit, None) for unit in table.units]
    )


def test_a_start_is_refined_and_merge_growth_thins_out_p_frames():
    table, navigation = grid_problem(3)
    everything = structure_from(table_frames(table))
    before = evaluate(table, navigation, everything)
    refined = optimize_structure(table, navigation, 0.01, start=everything)
    assert refined.objective < before.transmission_bits + 0.01 * before.storage_bits
    wary = optimize_structure(table, navigation, 0.01, merge_growth=0.5)
    assert len(wary.structure.predicted) < len(refined.structure.predicted)
    assert wary.cost == evaluate(table, navigation, wary.structure)
    assert delivers_everything(
        table, optimize_structure(table, navigation, 1, start=structure_from([])).structure, CostModel()
    )


def test_scores_match_real_changes_when_the_policy_has_no_choice_to_adapt():
    """With a fixed buffer and all I-frames, one frame's score is exactly its effect."""
    table, navigation = random_problem(3)
    problem = Problem(table, navigation, CostModel(buffer="fixed"))
    search = Search(problem, 0.01)
    first = search.assess(problem.offered & ~problem.outer)
    trial = add_units(first)
    assert trial.beats(first)
    scores = trial.savings_by_adding(problem.outer) + trial.savings_by_dropping()
    for frame in map(tuple, np.argwhere(problem.offered & problem.outer)):
        changed = trial.stored.copy()
        changed[frame] ^= True
        assert scores[frame] == pytest.approx(trial.objective - search.assess(changed).objective, abs=1e-6)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_tables_with_few_rows(strategy):
    table, navigation = grid_problem(2, views=1)
    table.intra_bits[:3] = np.inf
    assert optimize_structure(table, navigation, 0.1, strategy=strategy).landmarks == ("r1c1",)
    table.predicted_bits[0, 3] = np.inf
    with pytest.raises(InputError, match="deliver unit r0c0"):
        optimize_structure(table, navigation, 0.1, strategy=strategy)

    alone = RateTable.empty({"a": ("a",)})
    alone.intra_bits[:] = 7
    model = CostModel(lifetime=Lifetime(1, 0))
    assert (
        optimize_structure(alone, Navigation.from_moves("a", {START: {0: 1}}), 1, model, strategy).objective
        == 14
    )


def test_a_budget_is_kept_and_more_of_it_sends_less(monkeypatch):
    monkeypatch.setattr("navstream.optimize.best.SPARE_WORK", 1e6)
    table, navigation = random_problem(0, 1, 4, density=1)
    smallest = smallest_storage_bits(table, navigation)
    costs = [optimize_within(table, navigation, times * smallest).cost for times in (1, 1.5, 1e9)]
    assert costs[0].storage_bits == smallest < costs[1].storage_bits <= 1.5 * smallest
    assert costs[0].transmission_bits > costs[1].transmission_bits > costs[2].transmission_bits
    with pytest.raises(InputError, match="raise --storage-budget"):
        optimize_within(table, navigation, smallest - 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"storage_price": -1}, "--lambda"),
        ({"storage_price": float("nan")}, "--lambda"),
        ({"strategy": "fastest"}, "--strategy must be one of .* not 'fastest'"),
        ({"strategy": "flex-lm", "start": structure_from([])}, "for the strategy best"),
        ({"merge_growth": -1}, "merge growth"),
        ({"model": replace(CostModel(), buffer="infinite")}, "evaluate only"),
    ],
)
def test_bad_settings_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        optimize_structure(*grid_problem(2), **{"storage_price": 1, **arguments})
