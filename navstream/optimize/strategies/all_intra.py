"""An I-frame for each picture, and no prediction."""

from navstream.optimize.landmarks import completed
from navstream.optimize.problem import Frames, Problem
from navstream.optimize.search import Search


def always_stored(problem: Problem) -> Frames:
    return problem.offered & ~problem.inner & ~problem.outer


def design(search: Search) -> Frames:
    return completed(search.problem, always_stored(search.problem))
