"""Choose a layered structure: a graph of references, or a tiling."""

import math

from navstream.errors import InputError
from navstream.optimize.layered.problem import LayeredProblem
from navstream.optimize.layered.references import ReferenceSearch
from navstream.optimize.model import Solution, objective_of
from navstream.optimize.settings import LAYERED_STRATEGIES
from navstream.rates.layered import FLAT, HIERARCHY, LayeredTable
from navstream.rates.structure import Frame, Structure, frames_of, structure_of

SAMPLING_MARGIN = 1.1  # a start whose sampled objective is within this factor of the best is costed exactly


def solve_layered(
    problem: LayeredProblem,
    storage_price: float,
    strategy: str,
    start: Structure | None = None,
    effort: float = 1.0,
) -> Solution:
    """`best` is never worse than the other strategies, or than `start`. A lower `effort` is quicker."""
    if strategy not in LAYERED_STRATEGIES:
        raise InputError(
            f"--strategy {strategy} is not for --mode layered; choose from {', '.join(LAYERED_STRATEGIES)}"
        )
    regular = {name: frames for name in (HIERARCHY, FLAT) if (frames := _regular(problem, name))}
    if strategy in regular:
        finalists = [regular[strategy]]
    elif strategy == HIERARCHY:
        raise InputError(
            "--strategy hierarchy needs one of navstream's own layered tables; a plain table has no grid"
        )
    elif problem.splits:
        finalists = [_best_tiling(problem, storage_price)]
    else:
        search = ReferenceSearch(problem, storage_price)
        if strategy != "best":
            finalists = search.stars(3) if strategy == FLAT else [search.all_intra()]
        else:
            given = [list(problem.demand(frames_of(start)))] if start else []
            starts = [*given, *regular.values(), *search.stars(3), search.all_intra()]
            best = search.search(starts, effort)
            starts = list(filter(problem.is_quick_enough, starts))
            limit = SAMPLING_MARGIN * search.objective(best)
            finalists = [
                best,
                *(frames for frames in starts if search.objective(frames) < limit and frames != best),
            ]
    return min(
        (solution_of(problem, frames, storage_price) for frames in finalists),
        key=lambda found: found.objective,
    )


def solution_of(problem: LayeredProblem, frames: list[Frame], storage_price: float) -> Solution:
    cost, referenced = problem.cost(frames), {name for frame in frames for name in problem.references(frame)}
    landmarks = tuple(picture for picture in problem.table.pictures if picture in referenced)
    return Solution(structure_of(frames), cost, objective_of(cost, storage_price), landmarks, storage_price)


def _regular(problem: LayeredProblem, name: str) -> list[Frame]:
    offers = problem.table.offers if isinstance(problem.table, LayeredTable) else {}
    return (
        list(problem.demand(frames)) if (frames := [f for f in offers if name in offers[f].regular]) else []
    )


def _best_tiling(problem: LayeredProblem, storage_price: float) -> list[Frame]:
    """The exact best tiling: each tile is stored whole, or split in the best way and tiled again.

    Each tile is a file, so fetching it also costs the price of a request.
    """
    table, splits = problem.table, problem.splits
    assert isinstance(table, LayeredTable)
    if any(frame.kind == "P" for frame in table.offers):
        raise InputError("the table has both tiles that split and P-frames; it may have one or the other")
    shares = dict(zip(problem.users, problem.fetches(problem.users.values()).shares.tolist(), strict=True))
    least = dict.fromkeys(table.pictures, math.inf) | {
        frame.picture: shares[frame.picture] * (offer.bits + problem.request_bits)
        + storage_price * offer.bits
        for frame, offer in table.offers.items()
    }
    divided = {}
    for tile in problem.tiles_from_the_smallest:
        for parts in splits[tile]:
            if (objective := sum(least[part] for part in parts)) < least[tile] * (1 - 1e-12):
                least[tile], divided[tile] = objective, parts
    inner = {part for some in splits.values() for parts in some for part in parts}
    pictures = [picture for picture in table.pictures if picture not in inner]
    for picture in pictures:  # grows as it is read
        pictures += divided.get(picture, ())
    return [Frame("I", picture) for picture in pictures if picture not in divided]
