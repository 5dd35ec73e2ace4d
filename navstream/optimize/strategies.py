"""The paper's strategies and the plain ones, each a function from a search to the frames to store."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from navstream.optimize.greedy import add_best_unit, add_unit_pairs, add_units, descend, drop_units
from navstream.optimize.landmarks import LandmarkCosts, all_intra_coded, completed
from navstream.optimize.problem import Frames, Problem
from navstream.optimize.search import Search
from navstream.optimize.tsvq import split_into_regions


class Strategy(NamedTuple):
    design: Callable[[Search], Frames]
    # The frames that it never drops. `best` skips it when those alone cost too much.
    always_stored: Callable[[Problem], Frames] = Problem.no_frames


def tsvq_landmarks(search: Search) -> Frames:
    costs = LandmarkCosts(search.problem, search.storage_price)
    return costs.structure(split_into_regions(costs))


def _flex_lm(search: Search) -> Frames:
    """The paper's method: landmarks by TSVQ, then P-MDUs added while they lower the objective."""
    return descend(search.assess(tsvq_landmarks(search)), [add_best_unit], "flex-lm").stored


def _flex_lm_i(search: Search) -> Frames:
    """Landmarks on top of an I-MDU for every unit, then P-MDUs removed and added greedily."""
    first = search.assess(tsvq_landmarks(search) | all_intra_coded(search.problem))
    return descend(first, [drop_units, add_units], "flex-lm-i").stored


def _start_point(search: Search) -> Frames:
    """The unit where most viewers start as the only landmark, then the refinement of `flex-lm`."""
    problem = search.problem
    regions = np.full(problem.units, problem.walk.asked[problem.walk.presence[0].argmax()])
    first = LandmarkCosts(problem, search.storage_price).structure(regions)
    return descend(search.assess(first), [add_best_unit], "start-point").stored


def _flex_ga(search: Search) -> Frames:
    """No landmarks: an I-MDU for every unit, then P-MDUs added greedily, one or a pair at a time."""
    first = search.assess(completed(search.problem, all_intra_coded(search.problem)))
    return descend(first, [add_unit_pairs], f"{search.problem.model.buffer} greedy").stored


def _fixed_ga(search: Search) -> Frames:
    """`flex-ga` for a client whose only reference is the unit on its screen."""
    return _flex_ga(Search(search.problem.with_fixed_buffer(), search.storage_price, search.merge_growth))


def _every_intra_frame(problem: Problem) -> Frames:
    return problem.offered & ~problem.inner & ~problem.outer


def _all_intra(search: Search) -> Frames:
    return completed(search.problem, _every_intra_frame(search.problem))


SIMPLE_STRATEGIES: Mapping[str, Strategy] = {  # all but `best`, which starts from these
    "flex-lm": Strategy(_flex_lm),
    "start-point": Strategy(_start_point),
    "all-intra": Strategy(_all_intra, _every_intra_frame),
    "fixed-ga": Strategy(_fixed_ga, all_intra_coded),
    "flex-lm-i": Strategy(_flex_lm_i, all_intra_coded),
    "flex-ga": Strategy(_flex_ga, all_intra_coded),
}
