"""No landmarks: an I-MDU for every unit, then P-MDUs added greedily, one or a pair at a time."""

from navstream.optimize.greedy import add_unit_pairs, descend
from navstream.optimize.landmarks import all_intra_coded, completed
from navstream.optimize.problem import Frames
from navstream.optimize.search import Search

always_stored = all_intra_coded


def design(search: Search) -> Frames:
    first = search.assess(completed(search.problem, all_intra_coded(search.problem)))
    return descend(first, [add_unit_pairs], f"{search.problem.model.buffer} greedy").stored
