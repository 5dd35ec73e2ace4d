"""Start from the other strategies and from facility location, then change anything that helps."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations, islice

import numpy as np

from navstream.optimize.facilities import close_landmark, layouts, move_landmarks
from navstream.optimize.greedy import (
    Step,
    add_frames,
    add_intra,
    add_units,
    applied,
    compatible,
    descend,
    drop_frames,
    drop_units,
    frame_moves,
)
from navstream.optimize.landmarks import LandmarkCosts, all_intra_coded
from navstream.optimize.problem import Frames
from navstream.optimize.search import Search, Trial
from navstream.optimize.strategies import SIMPLE_STRATEGIES

PATIENCE = 3  # landmark counts in a row that may fail to improve before no more are tried
MANY_UNITS = 400  # above this, one count fewer is tried, and one layout of each count
CLOSE = 1.05  # a start is refined if its objective is within this factor of the best so far
FAR = 1.25  # a large search gives up on the greedy methods if the quickest is this much worse
RESTARTS = 4  # in a row that may fail to improve before no more are tried
SHORTLIST = 40  # the changes of each kind that polishing tries
FEW_FRAMES = 24  # on offer, up to which polishing tries every two and three
SPARE_WORK = 5e8  # for what is optional on a small problem, in the units of `Search.work`
STAGE_WORK = 2e4  # per edge and switch


def design(search: Search) -> Frames:
    problem = search.problem
    costs = LandmarkCosts(problem, search.storage_price, own_intra=True)
    layout = _best_layout(search, costs)
    first = _refine(search.assess(layout), costs)
    best, least = first.stored, first.objective
    scored = list(_other_strategies(first))
    others = [stored for _, stored in scored]

    # The greedy methods find meshes of P-frames between neighbours, which no single move leads to. Grafted
    # on landmarks, a mesh can do without its I-frames.
    grafts = [layout | other & problem.outer for other in others if not problem.direct]
    scored += ((search.assess(graft).objective, graft) for graft in grafts)
    limit = search.work + SPARE_WORK
    for objective, start in sorted(scored, key=lambda pair: pair[0]):
        if objective < CLOSE * least and search.work < limit and not np.array_equal(start, layout):
            refined = _refine(search.assess(start), costs)
            if refined.objective < least:
                best, least = refined.stored, refined.objective
    if search.exact:
        best = _restart(search.assess(best), costs).stored
    close = [stored for objective, stored in scored[: len(others)] if objective < CLOSE * least]
    return min([best, *close], key=search.exact_objective)


def first_design(search: Search) -> Trial:
    """The structure that `design` starts from. It is quick to find, and good enough to compare tables by."""
    costs = LandmarkCosts(search.problem, search.storage_price, own_intra=True)
    if search.problem.units > MANY_UNITS:  # there even that takes minutes, so the layout stays unrefined
        return search.assess(_best_layout(search, costs, rounds=0))
    return _refine(search.assess(_best_layout(search, costs)), costs)


def _other_strategies(best: Trial) -> Iterator[tuple[float, Frames]]:
    """The other strategies' objectives and structures, except for those that cannot come near the best."""
    search, problem = best.search, best.search.problem
    for strategy in SIMPLE_STRATEGIES.values():
        floor = search.storage_price * problem.storage_bits(strategy.always_stored(problem))
        if floor < best.objective:
            objective = search.assess(stored := strategy.design(search)).objective
            yield objective, stored
            # The strategies that follow store these I-frames too, and improve on it by a few per cent.
            if (
                not search.exact
                and strategy.always_stored is all_intra_coded
                and objective > FAR * best.objective
            ):
                return


def improve(search: Search, stored: Frames) -> Frames:
    trial = _refine(
        search.assess(stored), LandmarkCosts(search.problem, search.storage_price, own_intra=True)
    )
    if search.exact:
        trial = polish(trial, search.work + SPARE_WORK / 2)
    return min(stored, trial.stored, key=search.exact_objective)


def _best_layout(search: Search, costs: LandmarkCosts, rounds: int = 4) -> Frames:
    search = Search(search.problem, search.storage_price, search.merge_growth, landmarks_only=True)
    best, failures, is_large = None, 0, search.problem.units > MANY_UNITS
    for structures in layouts(costs):
        failures += 1
        starts = list(map(search.assess, structures))
        for start in [min(starts, key=lambda trial: trial.objective)] if is_large else starts:
            # Regions grow to overlap, so that a viewer on a border keeps one landmark.
            trial = descend(start, [add_units, drop_frames], "landmarks", rounds)
            if best is None or trial.beats(best):
                best, failures = trial, 0
        if failures == PATIENCE - is_large or search.work > _allowance(search):
            break
    assert best is not None
    return best.stored


def _restart(best: Trial, costs: LandmarkCosts) -> Trial:
    """Polish the best structure, then start again from other units as the only landmark while that helps."""
    search, units = best.search, costs.problem.units
    limit = search.work + SPARE_WORK
    polished, failures = {best.stored.tobytes()}, 0
    best = polish(best, limit - SPARE_WORK / 2)
    for site in np.argsort(costs.serving(costs.demand(), np.ones(len(best.stored), np.bool_)), kind="stable"):
        if search.work >= limit or failures == RESTARTS:
            break
        trial = _refine(search.assess(costs.structure(np.full(units, site))), costs)
        if trial.stored.tobytes() not in polished and trial.objective < CLOSE * best.objective:
            polished.add(trial.stored.tobytes())
            trial = polish(trial, limit)
        best, failures = (trial, 0) if trial.beats(best) else (best, failures + 1)
    return polish(best, limit, deep=True) if costs.problem.offered.sum() <= FEW_FRAMES else best


def _refine(trial: Trial, costs: LandmarkCosts) -> Trial:
    move, close = partial(move_landmarks, costs=costs), partial(close_landmark, costs=costs)
    steps: list[Step] = [drop_frames, add_units, move, add_intra, _swap_frames, close, drop_units, add_frames]
    return descend(trial, steps, "best", work=_allowance(trial.search))


def _allowance(search: Search) -> float:
    """The work allowed for one stage of the search. A dense mesh could otherwise go on for minutes."""
    return max(SPARE_WORK, STAGE_WORK * search.walk.presence.size)


def _swap_frames(trial: Trial) -> Trial:
    """Store frames that would pay if they replaced one of their picture's, then drop what they displace."""
    search, problem = trial.search, trial.search.problem
    priced = search.storage_price * np.where(problem.offered, problem.sizes, 0)
    savings = trial.savings_by_adding(problem.offered)
    gain = savings + priced + trial.merge_growth_bits(1)
    refund = np.where(trial.stored, priced, 0).max(axis=1, keepdims=True)
    hopeful = problem.offered & ~trial.stored & (gain > 1e-9 * trial.objective)
    moves = list(compatible(frame_moves(np.where(hopeful, gain - priced + refund, 0))))
    if not moves:
        return trial
    result = drop_frames(drop_frames(search.assess(applied(trial, moves))))
    return result if result.beats(trial) else trial


def polish(trial: Trial, work_limit: float, *, deep: bool = False) -> Trial:
    """Drop, swap and add single frames, and if `deep` any two or three, until the search's work runs out."""
    search, start = trial.search, None
    while trial is not start and search.work < work_limit:
        start = trial
        for change in _changes(start, deep):
            stored = trial.stored.copy()
            stored.ravel()[list(change)] ^= True
            if (result := search.assess(stored)).beats(trial):
                trial = result
                if len(change) > 1:
                    break  # the simple changes deserve another look first
            if search.work >= work_limit:
                break
    return trial


def _changes(trial: Trial, deep: bool) -> Iterator[tuple[int, ...]]:
    """Flat indices of frames to toggle, the likeliest to help first."""
    problem = trial.search.problem
    stored = np.flatnonzero(trial.stored)
    spare = np.flatnonzero(problem.offered & ~trial.stored)
    dropping, adding = trial.savings_by_dropping().ravel(), trial.savings_by_adding(problem.offered).ravel()
    stored, spare = (
        frames[np.argsort(-savings[frames], kind="stable")].tolist()
        for frames, savings in ((stored, dropping), (spare, adding))
    )
    width = trial.stored.shape[1]
    yield from ((frame,) for frame in stored[:SHORTLIST])
    swaps = ((new, old) for new in spare for old in stored if new // width == old // width)
    yield from islice(swaps, SHORTLIST)
    yield from ((frame,) for frame in spare[:SHORTLIST])
    if deep:
        yield from combinations(stored + spare, 2)
        yield from combinations(stored + spare, 3)
