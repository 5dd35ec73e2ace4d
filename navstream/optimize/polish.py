"""On small problems, try every small change outright. That finds what first-order scores cannot."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from navstream.optimize.search import Trial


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
    stored = np.flatnonzero(trial.stored).tolist()
    savings = trial.savings_by_adding(problem.offered).ravel()
    spare = sorted(
        np.flatnonzero(problem.offered & ~trial.stored).tolist(), key=lambda frame: -savings[frame]
    )
    width = trial.stored.shape[1]
    yield from ((frame,) for frame in stored)
    yield from ((new, old) for new in spare for old in stored if new // width == old // width)
    yield from ((frame,) for frame in spare)
    if deep:
        yield from combinations(stored + spare, 2)
        yield from combinations(stored + spare, 3)
