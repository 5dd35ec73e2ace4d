"""Follow viewers through a navigation table: at random, on average, and to see that they never get stuck."""

import math
import random
from collections.abc import Iterable, Iterator
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from navstream.errors import InputError
from navstream.navigation.lifetime import Lifetime
from navstream.navigation.switches import START, Navigation, describe_state


def check_navigation(navigation: Navigation, lifetime: Lifetime, weights: str = "exact") -> None:
    """Refuse probabilities that do not sum to 1, and a state with no moves that a viewer must leave."""
    moves, units = navigation.moves(), navigation.units
    for state, choices in moves.items():
        if not all(probability > 0 for probability in choices.values()):
            raise InputError(f"a probability {describe_state(state, units)} is negative or not a number")
        if abs((total := math.fsum(choices.values())) - 1) > 1e-6:
            raise InputError(
                f"the probabilities {describe_state(state, units)} sum to {total:.9g}, not 1; correct them"
            )
    seen, frontier = {START}, [START]
    for _ in range(len(lifetime.switch_weights(weights)) + 1):
        for previous, current in (state for state in frontier if state not in moves):
            names = (*units, "")
            raise InputError(
                f"a viewer has no moves {describe_state((previous, current), units)}; add navigation rows "
                f"that begin with {names[previous]},{names[current]},"
            )
        reached = dict.fromkeys((state[1], unit) for state in frontier for unit in moves[state])
        frontier = [state for state in reached if state not in seen]
        seen.update(frontier)


def sample_visits(navigation: Navigation, lifetime: Lifetime, count: int, seed: int) -> list[list[str]]:
    """The units that each of `count` random viewers sees, the start included."""
    check_navigation(navigation, lifetime)
    generator = random.Random(seed)
    lengths = generator.choices(range(1, lifetime.maximum + 2), lifetime.probabilities().tolist(), k=count)
    return list(sample_paths(navigation, lengths, generator))


def sample_paths(
    navigation: Navigation, lengths: Iterable[int], generator: random.Random | None = None
) -> Iterator[list[str]]:
    """A random path of each length. Without a generator, they are the same on every call."""
    moves = {state: (list(to), list(accumulate(to.values()))) for state, to in navigation.moves().items()}
    choose = (generator or random.Random(0)).choices
    for length in lengths:
        path = list(START)
        for _ in range(length):
            units, cumulative = moves[path[-2], path[-1]]
            path += choose(units, cum_weights=cumulative)
        yield [navigation.units[unit] for unit in path[2:]]


def start_shares(navigation: Navigation) -> dict[str, float]:
    return {navigation.units[unit]: share for unit, share in navigation.moves()[START].items()}


def likeliest_start(navigation: Navigation) -> str:
    starts = start_shares(navigation)
    return max(starts, key=starts.__getitem__)


def expected_visits(navigation: Navigation, lifetime: Lifetime) -> dict[str, float]:
    """How many times each unit is shown in an average visit, the start included."""
    check_navigation(navigation, lifetime)
    (after, before), showing = chain_of(navigation)
    share, shown = np.arange(len(showing)) == 0, np.zeros(len(showing))
    for weight in lifetime.step_weights():
        share = np.bincount(after, navigation.probability * share[before], len(showing))
        shown += weight * share
    return dict(
        zip(
            navigation.units, np.bincount(showing[1:], shown[1:], len(navigation.units)).tolist(), strict=True
        )
    )


def chain_of(navigation: Navigation) -> tuple[NDArray[np.intp], NDArray[np.int64]]:
    """The states after and before each row's move, and each state's unit. START is state 0."""
    base = len(navigation.units) + 1
    previous, current, following = 1 + np.array(
        [navigation.previous, navigation.current, navigation.next], np.int64
    )
    states, numbered = np.unique([current * base + following, previous * base + current], return_inverse=True)
    return numbered.reshape(2, -1), states % base - 1
