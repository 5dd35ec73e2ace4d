"""What the modelled viewers ask of a client that is not navstream's, under the run's weights."""

import random
from collections.abc import Iterator
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from navstream.navigation.switches import START, Navigation
from navstream.optimize import CostModel

SEED = 0


def step_weights(model: CostModel) -> list[float]:
    """How much the start counts, and then each switch."""
    assert model.lifetime is not None
    return [1.0, *model.lifetime.switch_weights(model.weights).tolist()]


def start_shares(navigation: Navigation) -> dict[str, float]:
    return {navigation.units[unit]: share for unit, share in navigation.moves()[START].items()}


def expected_fetches(
    navigation: Navigation, model: CostModel, needs: NDArray[np.bool_]
) -> NDArray[np.float64]:
    """How often each part is fetched in a visit, if it is kept once fetched. `needs` is (units, parts).

    This is exact: for each part, it follows the share of viewers in each state who have not yet needed it.
    """
    moves = navigation.moves()
    rows = [(state, (state[1], unit), p) for state, choices in moves.items() for unit, p in choices.items()]
    states = {s: n for n, s in enumerate(dict.fromkeys([START, *moves, *(row[1] for row in rows)]))}
    places = [states[row[1]] for row in rows], [states[row[0]] for row in rows]
    step = csr_array(([row[2] for row in rows], places), shape=(len(states), len(states)))
    needed = needs[[current for _, current in states]]  # START's row is never used: nothing leads there
    without = np.zeros(needed.shape)
    without[states[START]] = 1
    fetches = np.zeros(needs.shape[1])
    for weight in step_weights(model):
        without = step @ without
        fetches += weight * (without * needed).sum(axis=0)
        without[needed] = 0
    return fetches


def random_paths(navigation: Navigation, steps: int, count: int) -> Iterator[list[str]]:
    """Seeded paths that all run to the end, to be weighted by `step_weights`."""
    moves = {state: (list(to), list(accumulate(to.values()))) for state, to in navigation.moves().items()}
    choose = random.Random(SEED).choices
    for _ in range(count):
        path = list(START)
        for _ in range(steps):
            units, cumulative = moves[path[-2], path[-1]]
            path += choose(units, cum_weights=cumulative)
        yield [navigation.units[unit] for unit in path[2:]]
