"""Follow viewers through a navigation table: at random, on average, and to see that they never get stuck."""

import math
import random
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from navstream.errors import InputError
from navstream.navigation.lifetime import Lifetime
from navstream.navigation.switches import NOWHERE, START, Moves, Navigation, State, describe_state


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
    if end := dead_end(moves, lifetime, weights):
        raise InputError(dead_end_message(end, units))


def dead_end(moves: Moves, lifetime: Lifetime, weights: str = "exact") -> State | None:
    """A state with no moves that a viewer must leave, if there is one."""
    seen, frontier = {START}, [START]
    for _ in range(len(lifetime.switch_weights(weights)) + 1):
        for state in (state for state in frontier if state not in moves):
            return state
        reached = dict.fromkeys((state[1], unit) for state in frontier for unit in moves[state])
        frontier = [state for state in reached if state not in seen]
        seen.update(frontier)
    return None


def dead_end_message(state: State, units: Sequence[str]) -> str:
    previous, current = ((*units, "")[unit] for unit in state)
    remedy = f"add navigation rows that begin with {previous},{current},"
    return f"a viewer has no moves {describe_state(state, units)}; {remedy}"


def next_units(navigation: Navigation) -> dict[str, list[str]]:
    """The other units that each leads to, the likeliest first."""
    weights = {unit: defaultdict[str, float](float) for unit in navigation.units}
    for (_, current), choices in navigation.moves().items():
        for unit in choices.keys() - {current} if current != NOWHERE else ():
            weights[navigation.units[current]][navigation.units[unit]] += choices[unit]
    return {
        unit: sorted(others, key=lambda name: (-round(others[name], 9), name))
        for unit, others in weights.items()
    }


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
