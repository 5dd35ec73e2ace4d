"""A navigation model as a Markov chain over switches.

An *edge* is a switch from a shown unit to an asked one; a start is an edge from NOWHERE. The viewer's
one-step memory makes the edge the whole navigation state, and no policy can change how likely it is.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navstream.errors import InputError
from navstream.navigation.switches import NOWHERE, Navigation
from navstream.rates.table import RateTable

# Later switches are left out once their total weight is this small: the cost cannot show them.
NEGLIGIBLE_TAIL = 1e-13
MAX_STATES = 150_000_000  # of edges x units, and of edges x switches: a 64x64 grid fits


class Walk(NamedTuple):
    shown: NDArray[np.int64]  # (edges,)
    asked: NDArray[np.int64]
    first_move: NDArray[np.uint32]  # (edges + 1,): each edge's range in the two arrays below
    move_edge: NDArray[np.uint32]
    move_probability: NDArray[np.float64]
    weights: NDArray[np.float64]  # (switches,): 1 for the start, then W(1), W(2), ...
    presence: NDArray[np.float64]  # (switches, edges): the probability that switch t is this edge

    def shortened(self, tail: float) -> Walk:
        """The walk without its last switches, whose share of the total weight is below `tail`."""
        count = switches_that_count(self.weights, tail)
        return self._replace(weights=self.weights[:count], presence=self.presence[:count])

    def traffic(self) -> NDArray[np.float64]:
        """How often a visit takes each edge."""
        return np.einsum("t,te->e", self.weights, self.presence)


def build_walk(table: RateTable, navigation: Navigation, switch_weights: NDArray[np.float64]) -> Walk:
    """The edges that a visit can reach, in the table's unit numbers."""
    previous, current, following, probability = _rows(table, navigation)
    base = len(table.units) + 1
    edges, target = np.unique((current + 1) * base + following, return_inverse=True)
    origin_key = (previous + 1) * base + current
    origin = np.searchsorted(edges, origin_key).clip(max=len(edges) - 1)
    is_start = current == NOWHERE
    is_move = ~is_start & (edges[origin] == origin_key)

    weights = np.concatenate(([1.0], switch_weights))
    weights = weights[: switches_that_count(weights, NEGLIGIBLE_TAIL)]
    if len(edges) * max(len(weights), base) > MAX_STATES:
        raise InputError(
            f"{len(edges):,} different switches among {base - 1:,} units are too many to evaluate over "
            f"visits of {len(weights) - 1:,}; remove the least likely ones, or lower --max-lifetime"
        )
    presence = np.zeros((len(weights), len(edges)))
    presence[0] = np.bincount(target[is_start], probability[is_start], len(edges))
    origin, target, probability = origin[is_move], target[is_move], probability[is_move]
    for switch in range(1, len(weights)):
        presence[switch] = np.bincount(target, presence[switch - 1, origin] * probability, len(edges))

    shown, asked = edges // base - 1, edges % base
    reached = presence.max(axis=0) > 0
    number = np.cumsum(reached) - 1
    moves = np.flatnonzero(reached[origin] & reached[target])
    moves = moves[np.argsort(origin[moves], kind="stable")]
    return Walk(
        shown[reached],
        asked[reached],
        np.searchsorted(number[origin[moves]], np.arange(reached.sum() + 1)).astype(np.uint32),
        number[target[moves]].astype(np.uint32),
        probability[moves],
        weights,
        np.ascontiguousarray(presence[:, reached]),
    )


def _rows(table: RateTable, navigation: Navigation) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    for name in navigation.units:
        if name not in table.unit_index:
            raise InputError(f"the navigation names unit {name}, which is not in the rate table")
    number = np.array([*(table.unit_index[name] for name in navigation.units), NOWHERE], np.int64)
    possible = navigation.probability > 0
    return (
        number[navigation.previous[possible]],
        number[navigation.current[possible]],
        number[navigation.next[possible]],
        navigation.probability[possible].astype(np.float64),
    )


def switches_that_count(weights: NDArray[np.float64], tail: float) -> int:
    remaining = np.cumsum(weights[::-1])[::-1]
    return int(np.count_nonzero(remaining > tail * remaining[0]))
