"""Follow viewers through a navigation table: at random, on average, and to see that they never get stuck."""

import math
import random
from itertools import accumulate

import numpy as np

from navstream.errors import InputError
from navstream.navigation.lifetime import Lifetime, Weights
from navstream.navigation.switches import START, Navigation, describe_state


def check_navigation(navigation: Navigation, lifetime: Lifetime, weights: Weights = "exact") -> None:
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
    moves = {state: (list(to), list(accumulate(to.values()))) for state, to in navigation.moves().items()}
    generator = random.Random(seed)
    visits = []
    for switches in generator.choices(
        range(lifetime.maximum + 1), lifetime.probabilities().tolist(), k=count
    ):
        state, visit = START, []
        for _ in range(switches + 1):
            units, cumulative = moves[state]
            state = state[1], generator.choices(units, cum_weights=cumulative)[0]
            visit.append(navigation.units[state[1]])
        visits.append(visit)
    return visits


def expected_visits(navigation: Navigation, lifetime: Lifetime) -> dict[str, float]:
    """How many times each unit is shown in an average visit, the start included."""
    check_navigation(navigation, lifetime)
    base = len(navigation.units) + 1
    previous, current, following = (
        column.astype(np.int64) + 1 for column in (navigation.previous, navigation.current, navigation.next)
    )
    # Each row leads from one state to another. START has the lowest code, so it becomes state 0.
    codes = np.concatenate((previous * base + current, current * base + following))
    states, numbered = np.unique(codes, return_inverse=True)
    origin, destination = numbered.reshape(2, -1)
    share = np.zeros(len(states))
    share[0] = 1
    shown = np.zeros(len(navigation.units))
    for weight in (1.0, *lifetime.switch_weights()):
        flow = share[origin] * navigation.probability
        shown += weight * np.bincount(navigation.next, flow, len(shown))
        share = np.bincount(destination, flow, len(states)).astype(np.float64)
    return dict(zip(navigation.units, shown.tolist(), strict=True))
