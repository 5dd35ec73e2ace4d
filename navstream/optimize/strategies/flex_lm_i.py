"""Landmarks on top of an I-MDU for every unit, then P-MDUs removed and added greedily."""

from navstream.optimize.greedy import add_units, descend, drop_units
from navstream.optimize.landmarks import all_intra_coded
from navstream.optimize.problem import Frames
from navstream.optimize.search import Search
from navstream.optimize.strategies.flex_lm import first_structure

always_stored = all_intra_coded


def design(search: Search) -> Frames:
    first = search.assess(first_structure(search) | all_intra_coded(search.problem))
    return descend(first, [drop_units, add_units], "flex-lm-i").stored
