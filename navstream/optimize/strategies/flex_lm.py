"""The paper's method: landmarks by TSVQ, then P-MDUs added while they lower the objective."""

from navstream.optimize.greedy import add_best_unit, descend
from navstream.optimize.landmarks import LandmarkCosts
from navstream.optimize.problem import Frames
from navstream.optimize.search import Search
from navstream.optimize.tsvq import split_into_regions


def first_structure(search: Search) -> Frames:
    costs = LandmarkCosts(search.problem, search.storage_price)
    return costs.structure(split_into_regions(costs))


def design(search: Search) -> Frames:
    return descend(search.assess(first_structure(search)), [add_best_unit], "flex-lm").stored
