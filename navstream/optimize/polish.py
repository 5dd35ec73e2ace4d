"""On small problems, try every small change outright. That finds what first-order scores cannot."""

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np

from navstream.optimize.search import Trial

WORK = 3e7  # the states that a polish may evaluate in all
OVERHEAD = 2e4  # an evaluation's fixed cost, in states


def polish(trial: Trial) -> Trial:
    problem = trial.search.problem
    budget = int(WORK / (OVERHEAD + problem.walk.presence.size * problem.units))
    while budget > 0:
        start = trial
        for change in islice(_changes(trial), budget):
            budget -= 1
            stored = trial.stored.copy()
            stored.ravel()[list(change)] ^= True
            if (result := trial.search.assess(stored)).beats(trial):
                trial = result
            if trial is not start and len(change) > 1:
                break  # the cheap changes deserve another look first
        if trial is start:
            break
    return trial


def _changes(trial: Trial) -> Iterator[tuple[int, ...]]:
    """Flat indices of frames to toggle, the likeliest to help first: drops, swaps, additions, then more."""
    problem = trial.search.problem
    stored = np.flatnonzero(trial.stored).tolist()
    spare = np.flatnonzero(problem.offered & ~trial.stored)
    spare = spare[
        np.argsort(-trial.savings_by_adding(problem.offered).ravel()[spare], kind="stable")
    ].tolist()
    width = trial.stored.shape[1]
    yield from ((frame,) for frame in stored)
    yield from ((new, old) for new in spare for old in stored if new // width == old // width)
    yield from ((frame,) for frame in spare)
    yield from combinations(stored + spare, 2)
    yield from combinations(stored + spare, 3)
