from itertools import product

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

from navstream.navigation.lifetime import Lifetime
from navstream.optimize.bound import Bound, with_one_more_unit
from navstream.optimize.model import CostModel
from navstream.optimize.problem import Problem
from navstream.optimize.solve import branch_and_bound, optimize_structure
from navstream.rates.structure import Structure

MODELS = list(product([1, 4], ["merged", "direct"], ["exact", "paper"]))


@pytest.mark.parametrize(("views", "mode", "weights"), MODELS)
def test_the_bound_never_exceeds_the_cost(views, mode, weights):
    for seed in range(3):
        table, navigation = random_problem(seed, views=views)
        problem = Problem(table, navigation, CostModel(mode, lifetime=Lifetime(4, 8), weights=weights))
        some = random_structure(table, seed, 0.2 + 0.3 * seed).predicted
        stored = problem.frames_of(Structure(frozenset(table.pictures), some))
        bound = Bound(problem, stored)
        candidates = list(with_one_more_unit(problem, stored))
        assert candidates
        for candidate in candidates:
            assert bound.lower(candidate) <= bound.exact(candidate) * (1 + 1e-11)


@pytest.mark.parametrize(("views", "mode", "weights"), MODELS)
def test_pruning_does_not_change_the_structure(views, mode, weights):
    table, navigation = random_problem(1, views=views)
    model = CostModel(mode, lifetime=Lifetime(4, 8), weights=weights)
    for price in (0.02, 0.3):
        pruned, full = (
            branch_and_bound(table, navigation, price, model, prune=prune) for prune in (True, False)
        )
        assert pruned.structure == full.structure
        assert full.pruned_share == 0 < pruned.pruned_share


def test_flex_lm_follows_algorithm_2():
    table, navigation = random_problem(2, 3, 3, density=1)
    model = CostModel(lifetime=Lifetime(6, 12))
    literal = branch_and_bound(table, navigation, 0.01, model)
    assert len(literal.structure.predicted) > 2 * len(table.pictures), "the refinement must have work to do"
    assert optimize_structure(table, navigation, 0.01, model, "flex-lm").objective == pytest.approx(
        literal.objective, rel=0.005
    )


@pytest.mark.parametrize("weights", ["exact", "paper"])
def test_the_printed_bound_is_not_a_lower_bound(weights):
    """It charges the smallest P-frame at every later switch, but a viewer who comes back pays nothing."""
    table, navigation = grid_problem(2, views=1)
    table.merge_bits[:] = 0
    table.predicted_bits[np.isfinite(table.predicted_bits)] = 10_000
    model = CostModel(lifetime=Lifetime(3, 8), weights=weights)
    structure = structure_from(table_frames(table))
    survival = np.append(1, model.lifetime.switch_weights())
    scale = [1, *model.lifetime.switch_weights(weights)]

    def printed(switch, shown, asked):
        if (shown, asked) != ("r0c1", "r1c1"):
            return None
        # The paper counts switches from 0, and its recursion multiplies whatever a state returns by W.
        return (
            scale[switch] * survival[switch - 1 :].sum() if weights == "paper" else survival[switch:].sum()
        ) * 10_000

    true_bits = plain_transmission(table, navigation, structure, model)
    assert plain_transmission(table, navigation, structure, model, cut=printed) > 1.001 * true_bits
