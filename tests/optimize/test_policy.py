from collections import Counter
from itertools import product

import numpy as np
import pytest
from optimize.made_up_tables import grid_problem, random_problem, random_structure

from navstream.errors import InputError
from navstream.navigation.lifetime import Lifetime
from navstream.navigation.switches import START
from navstream.navigation.visits import sample_visits
from navstream.optimize import options
from navstream.optimize.cost import evaluate
from navstream.optimize.model import CostModel
from navstream.optimize.policy import Policy
from navstream.optimize.solve import optimize_structure
from navstream.rates.structure import Structure
from navstream.rates.tables import offer_of

MODELS = list(product([1, 4], ["merged", "direct"], ["flexible", "fixed"], ["shared", "paper"]))


def bits_of(table, frames):
    total = 0
    for kind, picture, reference in frames:
        sizes = {"I": table.intra_bits, "M": table.merge_bits, "P": table.predicted_bits}[kind]
        size = sizes[table.picture_index[picture]]
        total += size[table.unit_index[reference]] if reference else size
    return total


def follow(policy, path):
    shown = held = None
    for switch, asked in enumerate(path):
        delivery = policy.step(switch, shown, held, asked)
        yield shown, held, asked, delivery
        shown, held = asked, delivery.held


def check_decodable(table, structure, model, shown, held, asked, delivery):
    """Decode the frames as a client would, with nothing but the screen and the buffer."""
    pictures = {*table.units.get(shown, ()), *table.units.get(held, ())}
    arrived = set()

    def is_reference(unit):
        first, *others = table.units[unit]
        if model.mode == "merged":
            return pictures >= {first, *others}
        return unit == held or arrived >= {(first, ""), *((view, unit) for view in others)}

    frames = iter(delivery.frames)
    for kind, picture, reference in frames:
        if kind == "I":
            assert picture in structure.intra
        else:
            assert (picture, reference) in structure.predicted
            if picture not in table.units[reference]:
                assert is_reference(reference)
            elif model.mode == "direct":
                assert (reference, "") in arrived
            else:
                assert reference in pictures
            assert model.mode == "direct" or next(frames) == ("M", picture, "")
        pictures.add(picture)
        arrived.add((picture, reference))
    assert pictures >= set(table.units[asked])
    assert delivery.held is None or (model.buffer == "flexible" and is_reference(delivery.held))


@pytest.mark.parametrize(("views", "mode", "buffer", "accounting"), MODELS)
def test_following_the_policy_costs_exactly_what_evaluate_says(views, mode, buffer, accounting):
    for seed in range(4):
        table, navigation = random_problem(seed, 3, 3, views)
        model = CostModel(mode, buffer, Lifetime(4, 9), "paper" if seed % 2 else "exact", accounting)
        structure = Structure(
            frozenset(table.pictures), random_structure(table, seed, 0.3 + seed / 5).predicted
        )
        policy, moves, names = (
            Policy(table, navigation, structure, model),
            navigation.moves(),
            [*table.units, None],
        )
        viewers, totals = {(START, None): 1.0}, []
        for switch, weight in enumerate([1, *model.lifetime.switch_weights(model.weights)]):
            later, total = Counter(), 0
            for (state, held), share in viewers.items():
                for asked, probability in moves[state].items():
                    delivery = policy.step(switch, names[state[1]], held, names[asked])
                    check_decodable(table, structure, model, names[state[1]], held, names[asked], delivery)
                    total += weight * share * probability * bits_of(table, delivery.frames)
                    later[(state[1], asked), delivery.held] += share * probability
            viewers, totals = later, [*totals, total]
        cost = evaluate(table, navigation, structure, model)
        assert sum(totals) == pytest.approx(cost.transmission_bits, rel=1e-9)
        assert totals[0] == pytest.approx(cost.start_bits, rel=1e-9)


@pytest.mark.parametrize("mode", ["merged", "direct"])
def test_random_viewers_converge_to_the_expected_cost(mode):
    table, navigation = grid_problem(5, "paper")
    model = CostModel(mode, lifetime=Lifetime(6, 12))
    solution = optimize_structure(table, navigation, 0.02, model, "flex-ga")
    policy = Policy(table, navigation, solution.structure, model)
    bits = [
        sum(bits_of(table, delivery.frames) for *_, delivery in follow(policy, path))
        for path in sample_visits(navigation, model.lifetime, 3000, seed=1)
    ]
    error = np.std(bits) / np.sqrt(len(bits))
    assert np.mean(bits) == pytest.approx(solution.cost.transmission_bits, abs=4 * error)


@pytest.mark.parametrize(("views", "mode", "buffer", "accounting"), MODELS)
def test_any_sequence_of_units_plays(views, mode, buffer, accounting):
    table, navigation = grid_problem(5, "paper", views)
    model = CostModel(mode, buffer, Lifetime(1, 1), accounting=accounting)  # the corners are never reached
    structure = optimize_structure(table, navigation, 0.01, model, "flex-lm").structure
    path = np.random.default_rng(0).choice(list(table.units), 200).tolist()
    for step in follow(Policy(table, navigation, structure, model), [*path, path[-1]]):
        check_decodable(table, structure, model, *step)


@pytest.mark.parametrize(("mode", "maximum"), list(product(["merged", "direct"], [0, 1, 4])))
def test_a_viewer_off_the_model_keeps_the_landmark(mode, maximum):
    table, navigation = grid_problem(5, views=1)
    structure = Structure(
        frozenset(["r2c2"]), frozenset((unit, "r2c2") for unit in table.units if unit != "r2c2")
    )
    policy = Policy(table, navigation, structure, CostModel(mode, lifetime=Lifetime(2, maximum)))
    for path in (["r2c2", "r2c3", "r2c4", "r3c4", "r4c4", "r4c3", "r4c2"], ["r0c0", "r4c4", "r0c4", "r1c1"]):
        kinds = [frame.kind for *_, delivery in follow(policy, path) for frame in delivery.frames]
        assert kinds.count("I") == 1


def test_impossible_requests_are_refused_by_name():
    table, navigation = grid_problem(5, views=1)
    structure = Structure(frozenset(table.pictures) - {"r0c0"}, frozenset())
    policy = Policy(table, navigation, structure, CostModel("direct", lifetime=Lifetime(1, 0)))
    with pytest.raises(InputError, match="deliver unit r0c0"):
        policy.step(0, None, None, "r0c0")
    with pytest.raises(InputError, match="no unit r9c9"):
        policy.step(0, None, None, "r9c9")
    with pytest.raises(InputError, match="cannot hold unit r0c0"):
        policy.step(1, "r1c1", "r0c0", "r1c2")


@pytest.mark.parametrize("mode", ["merged", "direct"])
def test_on_a_large_grid_the_client_holds_only_what_is_near_and_costs_what_is_predicted(monkeypatch, mode):
    table, navigation = grid_problem(6)
    model = CostModel(mode)
    structure = optimize_structure(table, navigation, 0.02, model, "flex-lm-i").structure
    best = evaluate(table, navigation, structure, model).transmission_bits
    monkeypatch.setattr(options, "MOST_STATES", 0)
    near = evaluate(table, navigation, structure, model).transmission_bits
    assert best <= near * (1 + 1e-9) < 1.02 * best
    policy, totals = Policy(table, navigation, structure, model), []
    for visit in sample_visits(navigation, model.lifetime_for(table, navigation), 1500, 0):
        shown, held, frames = None, None, []
        for switch, unit in enumerate(visit):
            delivery = policy.step(switch, shown, held, unit)
            shown, held, frames = unit, delivery.held, [*frames, *delivery.frames]
        merges = (table.merge_bits[table.picture_index[f.picture]] for f in frames if f.kind == "M")
        totals.append(sum(merges) + sum(offer_of(table, f).bits for f in frames if f.kind != "M"))
    assert np.mean(totals) == pytest.approx(near, abs=3 * np.std(totals) / np.sqrt(len(totals)))
