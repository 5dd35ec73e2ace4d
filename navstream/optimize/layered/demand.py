"""How often a visit needs a picture, in a form that a search can update in a fraction of a microsecond.

A picture's demand is an integer that stands for a set. The demand of two pictures together is the bitwise or
of theirs, and `weight` turns a demand into how often it occurs.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from navstream.navigation.switches import Navigation
from navstream.navigation.visits import sample_paths
from navstream.optimize.layered.problem import LayeredProblem

EXACT_UNITS = 12  # up to this many, the set is of units, and every set's weight is worked out exactly
SAMPLED_SWITCHES = 200_000  # otherwise it is of seeded visits
FEWEST_VISITS, MOST_VISITS = 512, 4096


class Demand(NamedTuple):
    of_picture: dict[str, int]
    weight: Callable[[int], float]


def demand_for(problem: LayeredProblem) -> Demand:
    units = len(problem.navigation.units)
    if units <= EXACT_UNITS:
        return Demand(problem.users, problem.fetches(range(1 << units)).shares.tolist().__getitem__)
    visitors, count = _visitors(problem.navigation, tuple(problem.weights.tolist()))
    of_picture = dict.fromkeys(problem.users, 0)
    for unit, visits in visitors.items():
        for picture in problem.table.units[unit]:
            of_picture[picture] |= visits
    return Demand(of_picture, lambda visits: visits.bit_count() / count)


@lru_cache(maxsize=2)
def _visitors(navigation: Navigation, weights: tuple[float, ...]) -> tuple[dict[str, int], int]:
    """The visits that show each unit, and how many there are. A share `weights[t]` of them reaches step t."""
    count = int(np.clip(SAMPLED_SWITCHES / sum(weights), FEWEST_VISITS, MOST_VISITS))
    lengths = (np.array(weights) > (np.arange(count)[:, None] + 0.5) / count).sum(axis=1)
    visitors = dict.fromkeys(navigation.units, 0)
    for number, path in enumerate(sample_paths(navigation, lengths.tolist())):
        for unit in set(path):
            visitors[unit] |= 1 << number
    return visitors, count
