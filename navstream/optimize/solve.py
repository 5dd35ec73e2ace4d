"""Choose the structure that minimises transmission plus priced storage."""

import math
from collections.abc import Callable

from navstream.errors import InputError
from navstream.navigation.switches import Navigation
from navstream.optimize import best
from navstream.optimize.bound import add_one_at_a_time
from navstream.optimize.cost import exact_cost
from navstream.optimize.landmarks import completed
from navstream.optimize.layered.problem import LayeredProblem
from navstream.optimize.layered.solve import solve_layered
from navstream.optimize.memory import enough_memory
from navstream.optimize.model import CostModel, Solution, objective_of
from navstream.optimize.problem import Frames, Problem
from navstream.optimize.recorded import recorded_model, with_record
from navstream.optimize.search import Search
from navstream.optimize.settings import SearchSettings
from navstream.optimize.strategies import SIMPLE_STRATEGIES, tsvq_landmarks
from navstream.rates.structure import Structure
from navstream.rates.tables import Table


def optimize_structure(
    table: Table,
    navigation: Navigation,
    storage_price: float,
    model: CostModel | None = None,
    strategy: str = "best",
    *,
    start: Structure | None = None,
    merge_growth: float = 0.0,
) -> Solution:
    """Minimise `transmission_bits + storage_price * storage_bits`; the price is the paper's λ.

    The cost returned is always the exact one under `model`, so pass a fixed buffer with `fixed-ga` to get
    the paper's Fixed-GA figure. `start`, for `best` alone, refines that structure and skips the other
    strategies. `merge_growth` makes the search assume that each P-frame of a picture after the first enlarges
    its M-frame by that share. At 0, `best` still plans for the usual growth on navstream's own tables.
    Without a `model`, it is the one that the table records.
    """
    model = model or recorded_model(table, navigation)
    if strategy != "best" and start is not None and not model.is_layered:
        raise InputError(f"a starting structure is for the strategy best, not {strategy}")
    if not 0 <= merge_growth < math.inf:
        raise InputError(f"merge growth must be a number from 0 up, not {merge_growth}")
    with enough_memory(table, navigation, model, searching=strategy != "all-intra"):
        if model.is_layered:
            problem = LayeredProblem(table, navigation, model)
            found = solve_layered(problem, _checked(storage_price), strategy, start)
        else:
            design = design_of(strategy)
            search = _search(
                solvable_problem(table, navigation, model), storage_price, strategy, merge_growth
            )
            first = None if start is None else completed(search.problem, search.problem.frames_of(start))
            found = solution(search, design(search) if first is None else best.improve(search, first))
    return with_record(found, table, navigation, model, strategy)


def _search(problem: Problem, storage_price: float, strategy: str, merge_growth: float) -> Search:
    return Search(
        problem, _checked(storage_price), merge_growth or (problem.true_growth if strategy == "best" else 0)
    )


def branch_and_bound(
    table: Table,
    navigation: Navigation,
    storage_price: float,
    model: CostModel | None = None,
    *,
    prune: bool = True,
) -> Solution:
    """`flex-lm` by the paper's Algorithm 2 to the letter. It suits up to about a hundred units."""
    model = model or recorded_model(table, navigation)
    with enough_memory(table, navigation, model, searching=True):
        search = Search(solvable_problem(table, navigation, model), _checked(storage_price))
        found = solution(search, *add_one_at_a_time(search, tsvq_landmarks(search), prune))
    return with_record(found, table, navigation, model, "flex-lm")


def design_of(strategy: str) -> Callable[[Search], Frames]:
    SearchSettings(strategy=strategy)  # refuses an unknown one
    if strategy != "best" and strategy not in SIMPLE_STRATEGIES:
        raise InputError(f"--strategy {strategy} is for --mode layered")
    return best.design if strategy == "best" else SIMPLE_STRATEGIES[strategy].design


def solvable_problem(table: Table, navigation: Navigation, model: CostModel) -> Problem:
    if model.buffer == "infinite":
        raise InputError("--buffer infinite is for evaluate only; optimize for flexible, then evaluate that")
    return Problem(table, navigation, model)


def solution(search: Search, stored: Frames, pruned_share: float | None = None) -> Solution:
    problem = search.problem
    growth = problem.true_growth
    cost = search.exact_cost(stored) if search.merge_growth == growth else exact_cost(problem, stored, growth)
    return Solution(
        problem.structure_of(stored),
        cost,
        objective_of(cost, search.storage_price),
        tuple(problem.names[unit] for unit in problem.landmarks(stored)),
        search.storage_price,
        pruned_share,
    )


def _checked(storage_price: float) -> float:
    return SearchSettings(storage_price=float(storage_price)).storage_price
