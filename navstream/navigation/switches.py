"""Where viewers start, and where they go next."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from navstream.navigation.lifetime import Lifetime

NOWHERE = -1
START = (NOWHERE, NOWHERE)

State = tuple[int, int]  # the previous unit and the current one
Moves = Mapping[State, Mapping[int, float]]


@dataclass(frozen=True, eq=False)
class Navigation:
    """The rows of `navigation.csv`, as indices into `units`.

    `previous` is NOWHERE in a first switch, and `current` is too in a start.
    """

    units: tuple[str, ...]
    previous: NDArray[np.int32]
    current: NDArray[np.int32]
    next: NDArray[np.int32]
    probability: NDArray[np.float64]
    lifetime: Lifetime | None = None  # what the table's maker assumed, if it says

    @classmethod
    def from_moves(cls, units: Iterable[str], moves: Moves, lifetime: Lifetime | None = None) -> Navigation:
        rows = [(*state, unit) for state, choices in moves.items() for unit in choices]
        previous, current, following = np.array(rows, np.int32).reshape(-1, 3).T.copy()
        probability = np.array([p for choices in moves.values() for p in choices.values()], np.float64)
        return cls(tuple(units), previous, current, following, probability, lifetime)

    def moves(self) -> dict[State, dict[int, float]]:
        """The probability of each next unit in each state, without the rows of probability 0."""
        moves: dict[State, dict[int, float]] = {}
        columns = self.previous, self.current, self.next, self.probability
        for previous, current, unit, probability in zip(*(c.tolist() for c in columns), strict=True):
            if probability:
                choices = moves.setdefault((previous, current), {})
                choices[unit] = choices.get(unit, 0.0) + probability
        return moves


def describe_state(state: State, units: Sequence[str]) -> str:
    previous, current = state
    if current == NOWHERE:
        return "at the start"
    if previous == NOWHERE:
        return f"after starting at {units[current]}"
    return f"after going from {units[previous]} to {units[current]}"
