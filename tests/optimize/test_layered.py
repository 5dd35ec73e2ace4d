"""Layered mode's cost against every path written out, and its search against every structure."""

from itertools import product

import numpy as np
import pytest
from optimize.made_up_tables import grid_problem, random_problem, structure_from, table_frames

from navstream import CostModel, InputError, Lifetime, evaluate, optimize_structure
from navstream.navigation.grid_model import grid_navigation
from navstream.navigation.switches import START
from navstream.optimize.layered import demand
from navstream.optimize.layered.problem import LayeredProblem
from navstream.rates.layered import Candidate, LayeredTable
from navstream.rates.structure import Frame, frames_of, structure_of


def layered(mean=2.0, maximum=4, **options):
    return CostModel("layered", lifetime=Lifetime(mean, maximum), **options)


def plain_transmission(table, navigation, frames, model):
    """`frames` gives each unit its reference, or None."""
    weights, moves = [1.0, *model.lifetime.switch_weights(model.weights)], navigation.moves()

    def bits(unit):
        row = table.picture_index[unit]
        return (
            table.predicted_bits[row, table.unit_index[frames[unit]]]
            if frames[unit]
            else table.intra_bits[row]
        )

    def needs(unit):
        return {unit} | needs(frames[unit]) if unit else set()

    def remaining(step, state, fetched):
        total = 0.0
        for asked, probability in moves[state].items() if step < len(weights) else ():
            new = needs(navigation.units[asked]) - fetched
            later = remaining(step + 1, (state[1], asked), fetched | new)
            total += probability * (weights[step] * sum(map(bits, new)) + later)
        return total

    return remaining(0, START, set())


def every_forest(table):
    choices = {unit: [r for picture, r in table_frames(table) if picture == unit] for unit in table.units}
    for references in product(*choices.values()):
        frames = dict(zip(choices, references, strict=True))
        ends = list(frames)
        for _ in frames:
            ends = [frames[unit] for unit in ends if unit]
        if not any(ends):
            yield frames


@pytest.mark.parametrize("weights", ["exact", "paper"])
@pytest.mark.parametrize("seed", range(3))
def test_the_cost_is_that_of_a_plain_recursion(seed, weights):
    (table, navigation), model = random_problem(seed, 1, 5), layered(weights=weights)
    forests = list(every_forest(table))
    for frames in forests[:: len(forests) // 6]:
        cost = evaluate(table, navigation, structure_from(frames.items()), model)
        assert cost.transmission_bits == pytest.approx(
            plain_transmission(table, navigation, frames, model), 1e-9
        )
        assert (cost.merge_bits, cost.estimated) == (0, False)


@pytest.mark.parametrize("exact_units", [demand.EXACT_UNITS, 0], ids=["exact", "sampled"])
@pytest.mark.parametrize("seed", range(3))
def test_the_search_comes_within_a_percent_of_every_structure(monkeypatch, seed, exact_units):
    monkeypatch.setattr(demand, "EXACT_UNITS", exact_units)
    (table, navigation), model = random_problem(seed, 1, 5, density=0.7), layered()
    problem = LayeredProblem(table, navigation, model)
    costs = [problem.cost(frames_of(structure_from(frames.items()))) for frames in every_forest(table)]
    for price in (0, 0.1, 3):
        least = min(cost.transmission_bits + price * cost.storage_bits for cost in costs)
        found = optimize_structure(table, navigation, price, model)
        assert least * (1 - 1e-9) <= found.objective <= 1.01 * least
        assert found.cost == evaluate(table, navigation, found.structure, model)


def test_lambda_and_the_lifetime_change_the_structure_where_that_pays():
    table, navigation = grid_problem(4, "wide", views=1)
    cases = [(0.0, layered(0.5, 1)), (10.0, layered(0.5, 1)), (0.0, layered(30, 40))]
    found = [optimize_structure(table, navigation, price, model) for price, model in cases]
    for own, other in ((0, 1), (1, 0), (0, 2), (2, 0)):
        price, model = cases[own]
        cost = evaluate(table, navigation, found[other].structure, model)
        assert found[own].objective < 0.99 * (cost.transmission_bits + price * cost.storage_bits)
    for strategy in ("flat", "all-intra"):
        assert found[2].objective < optimize_structure(table, navigation, *cases[2], strategy).objective


def tiles(**bits):
    """Two viewers' units. `a` and `b` are the halves of `ab`, which the first needs; the second needs `a`."""
    offers = {Frame("I", name): Candidate(size) for name, size in bits.items()}
    return LayeredTable({"r0c0": ("a", "b"), "r0c1": ("a",)}, offers, {"ab": (("a", "b"),)})


def test_tiles_are_joined_where_they_are_fetched_together_or_storage_is_dear():
    table, navigation = tiles(a=100, b=100, ab=180), grid_navigation(1, 2)

    def chosen(price, model):
        return sorted(optimize_structure(table, navigation, price, model).structure.intra)

    assert navigation.units[next(iter(navigation.moves()[START]))] == "r0c1"
    assert chosen(0, layered(0.1, 1)) == ["a", "b"]
    assert chosen(0, layered(20, 40)) == chosen(10, layered(0.1, 1)) == ["ab"]


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        ({"r0c0": "r0c1", "r0c1": "r0c0"}, "r0c. is predicted from itself, by way of r0c."),
        ({"r0c0": None}, "no stored frame delivers r0c1"),
        ([("r0c0", None), ("r0c1", None), ("r0c1", "r0c0")], "stores r0c1 twice"),
    ],
)
def test_a_structure_that_is_not_whole_is_refused(frames, message):
    table, navigation = random_problem(0, 1, 2, density=1)
    structure = structure_from(list(frames.items()) if isinstance(frames, dict) else frames)
    with pytest.raises(InputError, match=message):
        evaluate(table, navigation, structure, layered())


def test_tiles_may_not_overlap():
    structure = structure_of([Frame("I", "ab"), Frame("I", "a")])
    with pytest.raises(InputError, match="overlap"):
        evaluate(tiles(a=1, b=1, ab=1), grid_navigation(1, 2), structure, layered())


def test_m_rows_are_ignored():
    table, navigation = random_problem(1)
    before = optimize_structure(table, navigation, 0.1, layered())
    table.merge_bits[:] = np.inf
    assert optimize_structure(table, navigation, 0.1, layered()) == before
