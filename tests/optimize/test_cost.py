import json
from dataclasses import replace
from itertools import product
from math import inf
from pathlib import Path

import numpy as np
import pytest
from optimize.made_up_tables import (
    grid_problem,
    random_problem,
    random_structure,
    structure_from,
    table_frames,
)
from optimize.plain_recursion import plain_transmission

from navstream.errors import InputError
from navstream.navigation.lifetime import Lifetime
from navstream.navigation.switches import NOWHERE, START, Navigation
from navstream.navigation.switches_csv import read_navigation
from navstream.optimize.cost import evaluate
from navstream.optimize.model import CostModel
from navstream.optimize.solve import optimize_structure
from navstream.rates.structure import Structure, read_structure
from navstream.rates.table import RateTable
from navstream.rates.tables import read_rates

CASES = Path(__file__).parent / "cases"


def read_case(name):
    folder = CASES / name
    expected = json.loads((folder / "expected.json").read_text())
    return read_rates(folder / "rates.csv"), read_navigation(folder / "navigation.csv"), expected


def model_of(row, expected):
    lifetime = Lifetime(expected["mean_lifetime"], expected["max_lifetime"])
    return CostModel(row["mode"], row["buffer"], lifetime, row["weights"])


@pytest.mark.parametrize("name", ["grid_2x2", "grid_3x4", "grid_6x6"])
def test_known_costs(name):
    table, navigation, expected = read_case(name)
    structure = read_structure(CASES / name / "structure.json")
    for row in expected["costs"]:
        cost = evaluate(table, navigation, structure, model_of(row, expected))
        assert cost.transmission_bits == pytest.approx(row["transmission_bits"], rel=1e-9)
        assert cost.storage_bits == expected["storage_bits"]


def test_known_optima():
    table, navigation, expected = read_case("grid_2x2")
    for row in expected["optima"]:
        solution = optimize_structure(table, navigation, row["lambda"], model_of(row, expected))
        assert solution.objective == pytest.approx(row["objective"], rel=1e-9)


@pytest.mark.parametrize(
    ("views", "mode", "buffer", "accounting"),
    list(product([1, 4], ["merged", "direct"], ["flexible", "fixed"], ["shared", "paper"])),
)
def test_agrees_with_the_plain_recursion(views, mode, buffer, accounting):
    finite = 0
    for seed in range(8):
        table, navigation = random_problem(seed, 3 if views == 1 else 2, 3, views)
        structure = random_structure(table, seed, (0.6, 0.8, 0.95)[seed % 3])
        model = CostModel(
            mode, buffer, Lifetime(3, seed % 6), "paper" if seed % 4 == 3 else "exact", accounting
        )
        expected = plain_transmission(table, navigation, structure, model)
        if expected == inf:
            with pytest.raises(InputError, match=r"deliver unit r\dc\d"):
                evaluate(table, navigation, structure, model)
        else:
            finite += 1
            cost = evaluate(table, navigation, structure, model)
            assert cost.transmission_bits == pytest.approx(expected, rel=1e-10)
    assert finite >= 3


@pytest.mark.parametrize(("mode", "accounting"), list(product(["merged", "direct"], ["shared", "paper"])))
def test_sparse_structures_agree_with_the_plain_recursion(mode, accounting):
    """Here most held units are of no use to most switches, which the kernel skips."""
    table, navigation = grid_problem(4, "paper")
    model = CostModel(mode, lifetime=Lifetime(2, 4), accounting=accounting)
    some = random_structure(table, 1, 0.08).predicted
    inner = {(view, unit) for unit, views in list(table.units.items())[::3] for view in views[1:]}
    structure = Structure(frozenset(table.pictures), some | inner)
    assert evaluate(table, navigation, structure, model).transmission_bits == pytest.approx(
        plain_transmission(table, navigation, structure, model), rel=1e-10
    )


def two_units():
    """The viewer starts at the left unit and makes one switch, if any, to the right one."""
    table = RateTable.empty({"a": ("a", "b", "d", "e"), "b": ("b", "c", "e", "f")})
    table.intra_bits[:], table.merge_bits[:], table.predicted_bits[:] = 100, 30, 10
    navigation = Navigation.from_moves("ab", {START: {0: 1}, (NOWHERE, 0): {1: 1}})
    return table, navigation, Structure(frozenset("a"), frozenset((view, "a") for view in "bcdef"))


@pytest.mark.parametrize(("mode", "hop", "merge_bits"), [("merged", 40, 150), ("direct", 10, 0)])
def test_a_four_view_cost_worked_by_hand(mode, hop, merge_bits):
    cost = evaluate(*two_units(), CostModel(mode, lifetime=Lifetime(1, 1)))
    assert (cost.storage_bits, cost.merge_bits, cost.start_bits) == (150, merge_bits, 100 + 3 * hop)
    assert cost.transmission_bits == pytest.approx(cost.start_bits + 0.5 * 2 * hop)


def test_only_estimates_of_stored_frames_mark_a_cost_as_estimated():
    table, navigation, structure = two_units()
    merged = CostModel(lifetime=Lifetime(1, 1))
    table.predicted_estimated[:, 1] = True
    assert not evaluate(table, navigation, structure, merged).estimated
    table.merge_estimated[1] = True
    assert evaluate(table, navigation, structure, merged).estimated
    assert not evaluate(table, navigation, structure, replace(merged, mode="direct")).estimated


def test_the_default_lifetime():
    table, navigation = grid_problem(16)
    unstated = replace(navigation, lifetime=None)
    assert CostModel().lifetime_for(table, unstated) == Lifetime(48, 96)
    assert CostModel().lifetime_for(grid_problem(2, views=1)[0], unstated) == Lifetime(3, 8)
    assert CostModel().lifetime_for(table, replace(navigation, lifetime=Lifetime(2, 5))) == Lifetime(2, 5)


def test_paper_weights_that_underflow_do_no_harm():
    table, navigation = grid_problem(2)
    model = CostModel(lifetime=Lifetime(3, 2000), weights="paper")
    structure = structure_from(table_frames(table))
    short = evaluate(table, navigation, structure, replace(model, lifetime=Lifetime(3, 40)))
    assert evaluate(table, navigation, structure, model).transmission_bits == pytest.approx(
        short.transmission_bits
    )


def test_impossible_problems_are_refused_by_name():
    table, navigation, structure = two_units()
    model = CostModel(lifetime=Lifetime(1, 1))
    with pytest.raises(InputError, match="no moves after going from a to b"):
        evaluate(table, navigation, structure, replace(model, weights="paper"))
    with pytest.raises(InputError, match=r"sum to 0\.5"):
        evaluate(table, replace(navigation, probability=np.array([1, 0.5])), structure, model)
    with pytest.raises(InputError, match="names unit z"):
        evaluate(table, replace(navigation, units=("a", "z")), structure, model)
    with pytest.raises(InputError, match="P-frame of c from z"):
        evaluate(table, navigation, Structure(frozenset(), frozenset([("c", "z")])), model)
    with pytest.raises(InputError, match="deliver unit b"):
        evaluate(table, navigation, replace(structure, predicted=structure.predicted - {("c", "a")}), model)
    with pytest.raises(InputError, match="--mode must be"):
        CostModel("fast")
    table.merge_bits[table.picture_index["c"]] = inf
    with pytest.raises(InputError, match=r"P-frames of c but no M row.*--mode direct"):
        evaluate(table, navigation, structure, model)


@pytest.mark.parametrize("mode", ["merged", "direct"])
def test_an_infinite_buffer_pays_once_for_each_picture_seen(mode):
    table, navigation = random_problem(0)
    lifetime = Lifetime(3, 5)
    model = CostModel(mode, "infinite", lifetime)
    structure = Structure(frozenset(table.pictures), frozenset())
    weights, moves = [1, *lifetime.switch_weights()], navigation.moves()

    def expected(switch, state, seen):
        if switch == len(weights):
            return 0
        return sum(
            probability * weights[switch] * table.intra_bits[unit] * (unit not in seen)
            + probability * expected(switch + 1, (state[1], unit), seen | {unit})
            for unit, probability in moves[state].items()
        )

    cost = evaluate(table, navigation, structure, model)
    assert 0 < cost.standard_error < 0.005 * cost.transmission_bits
    assert cost.transmission_bits == pytest.approx(expected(0, START, set()), abs=4 * cost.standard_error)
    assert evaluate(table, navigation, structure, model) == cost


@pytest.mark.parametrize("mode", ["merged", "direct"])
def test_more_buffer_sends_less(mode):
    table, navigation = grid_problem(4, "paper")
    structure = optimize_structure(table, navigation, 0.05, CostModel(mode), "flex-lm").structure
    infinite, flexible, fixed = (
        evaluate(table, navigation, structure, CostModel(mode, buffer))
        for buffer in ("infinite", "flexible", "fixed")
    )
    assert (
        infinite.start_bits
        < infinite.transmission_bits
        < flexible.transmission_bits
        < fixed.transmission_bits
    )
    assert flexible.standard_error is None
