"""The unit where most viewers start as the only landmark, then the refinement of `flex-lm`."""

import numpy as np

from navstream.optimize.greedy import add_best_unit, descend
from navstream.optimize.landmarks import LandmarkCosts
from navstream.optimize.problem import Frames
from navstream.optimize.search import Search


def design(search: Search) -> Frames:
    problem = search.problem
    regions = np.full(problem.units, problem.walk.asked[problem.walk.presence[0].argmax()])
    first = LandmarkCosts(problem, search.storage_price).structure(regions)
    return descend(search.assess(first), [add_best_unit], "start-point").stored
