"""Optimize under a storage budget, by searching for the price of storage that meets it."""

import math
from collections.abc import Callable
from functools import partial

from navstream.errors import InputError
from navstream.navigation.switches import Navigation
from navstream.optimize.greedy import add_within, descend
from navstream.optimize.layered.problem import LayeredProblem
from navstream.optimize.layered.solve import solve_layered
from navstream.optimize.memory import enough_memory
from navstream.optimize.model import CostModel, Solution
from navstream.optimize.problem import Problem
from navstream.optimize.recorded import recorded_model, with_record
from navstream.optimize.search import Search
from navstream.optimize.solve import design_of, solution, solvable_problem
from navstream.rates.tables import Table, offered_bits

DEAREST = 1e6  # at this price only storage counts
STRIDE = 4  # between prices, until one fits and one does not
NEAR = 1.1  # the search ends when those two are within this factor
IMMATERIAL = 1e-3  # or when the whole budget is priced at this share of the transmission


def smallest_storage_bits(table: Table, navigation: Navigation, model: CostModel | None = None) -> float:
    """The size of the smallest structure that `best` finds."""
    model = model or recorded_model(table, navigation)
    with enough_memory(table, navigation, model, searching=True):
        return _solver(table, navigation, model, "best")(DEAREST).cost.storage_bits


def optimize_within(
    table: Table,
    navigation: Navigation,
    budget_bits: float,
    model: CostModel | None = None,
    strategy: str = "best",
) -> Solution:
    """The least transmission found among structures that store no more than the budget."""
    model = model or recorded_model(table, navigation)
    with enough_memory(table, navigation, model, searching=True):
        found = _within(table, navigation, budget_bits, model, strategy)
    return with_record(found, table, navigation, model, strategy)


def _within(
    table: Table, navigation: Navigation, budget_bits: float, model: CostModel, strategy: str
) -> Solution:
    solve = _solver(table, navigation, model, strategy)
    best = solve(DEAREST)
    if not best.cost.storage_bits <= budget_bits:
        raise InputError(
            f"the smallest structure that {strategy} finds takes {math.ceil(best.cost.storage_bits / 8):,} "
            f"bytes, and the budget is {budget_bits / 8:,.0f}; raise --storage-budget"
        )
    useful_bits = min(budget_bits, offered_bits(table))
    price, fits, exceeds = 1.0, DEAREST, 0.0
    while fits > NEAR * exceeds and fits * useful_bits > IMMATERIAL * best.cost.transmission_bits > 0:
        found = solve(price)
        if found.cost.storage_bits > budget_bits:
            exceeds = price
        else:
            fits, best = price, min(found, best, key=_rank)
        price = min(math.sqrt(fits * exceeds), exceeds * STRIDE) if exceeds else fits / STRIDE
    if strategy != "best" or model.is_layered:
        return best
    return _filled(solvable_problem(table, navigation, model), best, budget_bits)


def _solver(
    table: Table, navigation: Navigation, model: CostModel, strategy: str
) -> Callable[[float], Solution]:
    """A function that gives the strategy's structure for a price of storage."""
    if model.is_layered:
        return partial(solve_layered, LayeredProblem(table, navigation, model), strategy=strategy)
    problem, design = solvable_problem(table, navigation, model), design_of(strategy)

    def solve(storage_price: float) -> Solution:
        search = Search(problem, storage_price, problem.true_growth if strategy == "best" else 0)
        return solution(search, design(search))

    return solve


def _rank(found: Solution) -> tuple[float, float]:
    return found.cost.transmission_bits, found.cost.storage_bits


def _filled(problem: Problem, found: Solution, budget_bits: float) -> Solution:
    """Spend what is left of the budget. A price reaches only the corners of the trade-off curve."""
    first = Search(problem, 0.0, problem.true_growth).assess(problem.frames_of(found.structure))
    stored = descend(first, [partial(add_within, budget_bits=budget_bits)], "budget").stored
    filled = solution(Search(problem, found.storage_price), stored)
    return min(found, filled, key=_rank) if filled.cost.storage_bits <= budget_bits else found
