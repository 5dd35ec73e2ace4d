"""How often a visit fetches each part of a scene, if its client keeps what it has fetched."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from navstream.navigation.switches import Navigation
from navstream.navigation.visits import chain_of

Values = NDArray[np.float64]
Needs = NDArray[np.bool_]  # (units, parts), with the units in the navigation's order

EXACT_WORK = 1e9  # steps x moves x parts, which take a second or two. A 17x17 grid has 4e8
SIMULATED_VISITS = 8192
_PARTS_AT_ONCE = 512  # to bound the memory


@dataclass(frozen=True, eq=False)
class Fetches:
    shares: Values  # for each part, how often a visit fetches it
    by_visit: NDArray[np.uint8] | None = None  # if simulated: for each part, a bit for each visit

    def of_parts(self, parts: list[int]) -> "Fetches":
        return Fetches(self.shares[parts], None if self.by_visit is None else self.by_visit[parts])

    def standard_error(self, bits: Values) -> float | None:
        """That of `shares @ bits`, or None if the shares are exact."""
        if self.by_visit is None:
            return None
        totals = np.zeros(SIMULATED_VISITS)
        for first in range(0, len(bits), _PARTS_AT_ONCE):
            some = slice(first, first + _PARTS_AT_ONCE)
            totals += bits[some] @ np.unpackbits(self.by_visit[some], axis=1)
        return round(float(totals.std(ddof=1)) / math.sqrt(SIMULATED_VISITS), 3)


def count_fetches(navigation: Navigation, weights: Values, needs: Needs) -> Fetches:
    """The exact shares where that is quick, and else simulated ones. `weights` are `step_weights`."""
    if is_exact(navigation, len(weights), needs.shape[1]):
        return _exact_fetches(navigation, tuple(weights.tolist()), needs.tobytes())
    visitors = _visitors(navigation, tuple(weights.tolist()))
    by_visit = np.array([np.bitwise_or.reduce(visitors[users]) for users in needs.T])
    return Fetches(np.bitwise_count(by_visit).sum(axis=1) / SIMULATED_VISITS, by_visit)


def is_exact(navigation: Navigation, steps: int, parts: int) -> bool:
    return steps * len(navigation.probability) * parts <= EXACT_WORK


def expected_fetches(navigation: Navigation, weights: Values, needs: Needs) -> Values:
    """The exact shares. For each part, this follows the viewers in each state who have not yet needed it."""
    from scipy.sparse import csr_array  # slow to import

    moves, showing = chain_of(navigation)
    step = csr_array((navigation.probability, moves), shape=(len(showing),) * 2)
    needed = needs[showing]  # START's row is never used: nothing leads there
    without, fetches = np.zeros(needed.shape), np.zeros(needs.shape[1])
    without[0] = 1
    for weight in weights:
        without = step @ without
        fetches += weight * (without * needed).sum(axis=0)
        without[needed] = 0
    return fetches


@lru_cache(maxsize=8)
def _exact_fetches(navigation: Navigation, weights: tuple[float, ...], needs: bytes) -> Fetches:
    """These are kept, since a planner costs one structure with many sets of sizes."""
    matrix = np.frombuffer(needs, np.bool_).reshape(len(navigation.units), -1)
    shares = expected_fetches(navigation, np.array(weights), matrix)
    shares.flags.writeable = False
    return Fetches(shares)


@lru_cache(maxsize=2)
def _visitors(navigation: Navigation, weights: tuple[float, ...]) -> NDArray[np.uint8]:
    """For each unit, a bit for each seeded visit that shows it. A share `weights[t]` of them reach step t."""
    (after, before), showing = chain_of(navigation)
    rows = np.flatnonzero(navigation.probability > 0)
    rows = rows[np.argsort(before[rows], kind="stable")]
    # The rows lie end to end, each as long as its probability. A state's rows are one stretch of that line.
    ends = np.cumsum(navigation.probability[rows])
    first_rows = np.searchsorted(before[rows], np.arange(len(showing) + 1))
    stretches = np.concatenate(([0.0], ends))[first_rows]

    generator, states = np.random.default_rng(0), np.zeros(SIMULATED_VISITS, np.intp)
    shown = np.zeros((len(navigation.units), SIMULATED_VISITS), np.bool_)
    for weight in weights:
        states = states[: round(weight * SIMULATED_VISITS)]  # the others have left
        start, end = stretches[states], stretches[states + 1]
        taken = np.searchsorted(ends, start + generator.random(len(states)) * (end - start), "right")
        states = after[rows[np.minimum(taken, first_rows[states + 1] - 1)]]
        shown[showing[states], np.arange(len(states))] = True
    return np.packbits(shown, axis=1)
