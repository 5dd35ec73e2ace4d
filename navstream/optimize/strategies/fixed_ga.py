"""The greedy method of `flex-ga`, for a client whose only reference is the unit on its screen."""

from navstream.optimize.problem import Frames
from navstream.optimize.search import Search
from navstream.optimize.strategies import flex_ga

always_stored = flex_ga.always_stored


def design(search: Search) -> Frames:
    return flex_ga.design(
        Search(search.problem.with_fixed_buffer(), search.storage_price, search.merge_growth)
    )
