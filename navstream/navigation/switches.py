"""Where viewers start, and where they go next."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from navstream.caching import cached_property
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

    @cached_property
    def digest(self) -> str:
        """The same for tables that differ only in their order, their lifetime or a spreadsheet's rounding."""
        names, moves = (*self.units, ""), self.moves()
        rows = sorted(
            (names[previous], names[current], names[unit], f"{probability:.5g}")
            for (previous, current), choices in moves.items()
            for unit, probability in choices.items()
        )
        return "n" + hashlib.sha256(json.dumps(rows).encode()).hexdigest()[:11]  # a letter keeps it text

    def over(self, units: Sequence[str]) -> Navigation:
        """The same table with this list of units, which includes its own."""
        numbers = {unit: number for number, unit in enumerate(units)}
        renumbered = np.array([*(numbers[unit] for unit in self.units), NOWHERE], np.int32)
        previous, current, following = (renumbered[each] for each in (self.previous, self.current, self.next))
        return Navigation(tuple(units), previous, current, following, self.probability, self.lifetime)


def describe_state(state: State, units: Sequence[str]) -> str:
    previous, current = state
    if current == NOWHERE:
        return "at the start"
    if previous == NOWHERE:
        return f"after starting at {units[current]}"
    return f"after going from {units[previous]} to {units[current]}"
