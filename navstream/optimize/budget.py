"""Optimize under a storage budget, by searching for the price of storage that meets it."""

import math

from navstream.errors import InputError
from navstream.navigation.switches import Navigation
from navstream.optimize.model import CostModel, Solution
from navstream.optimize.problem import Problem
from navstream.optimize.search import Search
from navstream.optimize.solve import solution, solvable_problem
from navstream.optimize.strategies import load_strategy
from navstream.rates.table import RateTable

DEAREST = 1e6  # at this price only storage counts
CHEAPEST = 1e-6
PRICES_TRIED = 10


def smallest_storage_bits(
    table: RateTable, navigation: Navigation, model: CostModel | None = None, strategy: str = "best"
) -> float:
    """The size of the smallest structure that the strategy finds."""
    return _solve(solvable_problem(table, navigation, model), DEAREST, strategy).cost.storage_bits


def optimize_within(
    table: RateTable,
    navigation: Navigation,
    budget_bits: float,
    model: CostModel | None = None,
    strategy: str = "best",
) -> Solution:
    """The least transmission found among structures that store no more than the budget."""
    problem = solvable_problem(table, navigation, model)
    best = _solve(problem, DEAREST, strategy)
    if not best.cost.storage_bits <= budget_bits:
        raise InputError(
            f"the smallest structure that {strategy} finds takes {math.ceil(best.cost.storage_bits / 8):,} "
            f"bytes, and the budget is {budget_bits / 8:,.0f}; raise --storage-budget"
        )
    fits, exceeds = DEAREST, CHEAPEST
    for _ in range(PRICES_TRIED):
        found = _solve(problem, math.sqrt(fits * exceeds), strategy)
        if found.cost.storage_bits > budget_bits:
            exceeds = found.storage_price
        else:
            fits = found.storage_price
            best = min(best, found, key=lambda each: (each.cost.transmission_bits, each.cost.storage_bits))
    return best


def _solve(problem: Problem, storage_price: float, strategy: str) -> Solution:
    search = Search(problem, storage_price)
    return solution(search, load_strategy(strategy).design(search))
