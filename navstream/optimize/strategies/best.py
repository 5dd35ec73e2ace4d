"""Start from the other strategies and from facility location, then change anything that helps."""

from functools import partial

import numpy as np

from navstream.optimize.facilities import layouts, move_landmarks
from navstream.optimize.greedy import (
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
from navstream.optimize.landmarks import LandmarkCosts
from navstream.optimize.polish import polish
from navstream.optimize.problem import Frames
from navstream.optimize.search import Search, Trial
from navstream.optimize.strategies import STRATEGIES, load_strategy

PATIENCE = 3  # layouts in a row that may fail to improve before no more landmarks are tried
CLOSE = 1.1  # an exact search also refines starts whose objective is within this factor of the best


def design(search: Search) -> Frames:
    problem = search.problem
    costs = LandmarkCosts(problem, search.storage_price, own_intra=True)
    best = _refine(_best_layout(search, costs), costs).stored
    for strategy in (load_strategy(name) for name in STRATEGIES if name != "best"):
        least = search.exact_objective(best)
        kept = strategy.always_stored(problem) if hasattr(strategy, "always_stored") else problem.no_frames()
        if search.storage_price * problem.storage_bits(kept) >= least:
            continue
        rival = strategy.design(search)
        if search.exact_objective(rival) < least * (CLOSE if search.exact else 1):
            best = min(best, rival, _refine(search.assess(rival), costs).stored, key=search.exact_objective)
    return polish(search.assess(best)).stored if search.exact else best


def improve(search: Search, stored: Frames) -> Frames:
    trial = _refine(
        search.assess(stored), LandmarkCosts(search.problem, search.storage_price, own_intra=True)
    )
    return min(stored, (polish(trial) if search.exact else trial).stored, key=search.exact_objective)


def _best_layout(search: Search, costs: LandmarkCosts) -> Trial:
    best, failures = None, 0
    for stored in layouts(costs):
        # Letting regions overlap, so that a viewer on a border keeps one landmark, can change the ranking.
        trial = drop_frames(add_units(search.assess(stored)))
        if best is None or trial.beats(best):
            best, failures = trial, 0
        elif (failures := failures + 1) == PATIENCE:
            break
    assert best is not None
    return best


def _refine(trial: Trial, costs: LandmarkCosts) -> Trial:
    move = partial(move_landmarks, costs=costs)
    return descend(
        trial, [drop_frames, add_units, move, add_intra, _swap_frames, drop_units, add_frames], "best"
    )


def _swap_frames(trial: Trial) -> Trial:
    """Store frames that would pay if they replaced one of their picture's, then drop what they displace."""
    search, problem = trial.search, trial.search.problem
    priced = search.storage_price * np.where(problem.offered, problem.sizes, 0)
    savings = trial.savings_by_adding(problem.offered)
    gain = savings + priced + trial.merge_toll(1)
    refund = np.where(trial.stored, priced, 0).max(axis=1, keepdims=True)
    hopeful = problem.offered & ~trial.stored & (gain > 1e-9 * trial.objective)
    moves = list(compatible(frame_moves(np.where(hopeful, gain - priced + refund, 0))))
    if not moves:
        return trial
    result = drop_frames(drop_frames(search.assess(applied(trial, moves))))
    return result if result.beats(trial) else trial
