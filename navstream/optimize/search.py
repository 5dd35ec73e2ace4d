"""The objective as a search sees it.

On small problems that is the exact objective. On large ones a client may hold only the units that are of
use near the one shown, and the rare last switches are cut off, which is tens of times faster.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from navstream.caching import cached_property
from navstream.optimize.cost import exact_cost
from navstream.optimize.model import Cost, objective_of
from navstream.optimize.options import FEW_UNITS, Slots, build_options, holdable_units, useful_slots
from navstream.optimize.problem import Frames, Problem
from navstream.optimize.recursion import Tables, solve
from navstream.optimize.scoring import States, gains, losses, states_met
from navstream.optimize.ways import NONE, StoredFrames

EXACT_STATES = 500_000  # switches x edges x units, up to which the search is exact
TAIL = 0.01  # the share of a visit's weight that a large search leaves out


class Search:
    def __init__(
        self,
        problem: Problem,
        storage_price: float,
        merge_growth: float = 0.0,
        *,
        landmarks_only: bool = False,
    ) -> None:
        """With `landmarks_only`, a large search lets clients hold nothing else, which is faster again."""
        self._landmarks_only = landmarks_only
        self.problem = problem
        self.storage_price = storage_price
        self.merge_growth = 0.0 if problem.direct else merge_growth
        self.exact = problem.walk.presence.size * problem.units <= EXACT_STATES
        self.walk = problem.walk
        if not self.exact:
            walk = problem.walk.shortened(TAIL)
            self.walk = walk._replace(
                weights=walk.weights * (problem.walk.weights.sum() / walk.weights.sum())
            )
        # A step that gains less than this share of the objective ends a descent.
        self.tolerance = 1e-9 if self.exact else 2e-4
        # The effort spent so far, in rough nanoseconds. Unlike a clock, it is the same on every run.
        self.work = 0
        self._exact_costs: dict[bytes, Cost] = {}

    def exact_cost(self, stored: Frames) -> Cost:
        key = np.flatnonzero(stored).tobytes()
        if key not in self._exact_costs:
            self._exact_costs[key] = exact_cost(self.problem, stored, self.merge_growth)
        return self._exact_costs[key]

    def exact_objective(self, stored: Frames) -> float:
        return objective_of(self.exact_cost(stored), self.storage_price)

    def assess(self, stored: Frames) -> Trial:
        """Evaluate the frames. The objective is infinite if some unit cannot reach an empty buffer."""
        problem = self.problem
        predicts = problem.predicts(stored)
        available = problem.available(stored, self.merge_growth, predicts)
        slots = self._slots(stored, predicts)
        self.work += 60_000
        if not problem.deliverable(available).all():
            return Trial(self, stored, np.inf, available, slots, None)
        options = build_options(problem, self.walk, available, slots)
        tables = Tables.blank(self.walk, options, history=True, outlook=True)
        objective = solve(self.walk, options, tables) + self.storage_price * problem.storage_bits(stored)
        ways_per_state = 1 + len(available.predictors) // problem.units
        self.work += 60_000 + tables.before.size * (40 * ways_per_state + 5 * len(self.walk.weights))
        return Trial(self, stored, objective, available, slots, tables)

    def _slots(self, stored: Frames, predicts: NDArray[np.bool_]) -> Slots:
        holdable = holdable_units(self.problem, stored)
        if self._landmarks_only and not self.exact:
            holdable = holdable & self.problem.intra_coded(stored) & predicts.any(axis=0)
        return Slots.everywhere(holdable) if self.exact else useful_slots(self.problem, holdable, predicts)


@dataclass(frozen=True, eq=False)
class Trial:
    """A set of frames, its objective, and estimates of how single changes would move that."""

    search: Search
    stored: Frames
    objective: float
    available: StoredFrames
    slots: Slots
    tables: Tables | None

    def beats(self, other: Trial) -> bool:
        return self.objective < other.objective * (1 - 1e-12)

    @cached_property
    def _states(self) -> States:
        assert self.tables is not None
        return states_met(self.search.walk, self.slots, self.tables)

    @cached_property
    def _losses(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        return losses(self._states, self.available, self.search.problem.ways)

    @property
    def uses(self) -> NDArray[np.float64]:
        """How often a visit is sent each frame."""
        return self._losses[1]

    def merge_growth_bits(self, predictors: int) -> NDArray[np.float64]:
        """What one P-frame adds to a visit through a larger M, where a picture has this many or more."""
        growth_bits = np.zeros(self.stored.shape)
        if self.search.merge_growth:
            growth = self.search.merge_growth * self.search.problem.merge_bits
            grows = self.stored[:, :NONE].sum(axis=1) >= predictors
            growth_bits[:, :NONE] = (growth * grows * self.uses[:, :NONE].sum(axis=1))[:, None]
        return growth_bits

    def savings_by_dropping(self) -> NDArray[np.float64]:
        """The estimated fall in the objective for each stored frame; 0 for the others."""
        storage = self.search.storage_price * np.where(self.stored, self.search.problem.sizes, 0)
        return np.where(self.stored, storage - self._losses[0] + self.merge_growth_bits(2), 0)

    def savings_by_adding(self, candidates: Frames) -> NDArray[np.float64]:
        """The estimated fall in the objective for each candidate that is not stored; 0 for the others."""
        problem = self.search.problem
        candidates = candidates & problem.offered & ~self.stored
        predicts = problem.predicts(self.stored)
        if (candidates & problem.outer).any():  # these units may become go-betweens
            predicts |= (self.slots.slot[:NONE, :NONE] > 0) | self.search.exact
            predicts[:, problem.landmarks(self.stored)[:FEW_UNITS]] = True
            np.fill_diagonal(predicts, False)
        wished = problem.available(self.stored, self.search.merge_growth, predicts)
        merge_bits = problem.merge_bits * (1 + self.search.merge_growth * self.stored[:, :NONE].sum(axis=1))
        bits = problem.sizes.copy()
        bits[:, :NONE] += merge_bits[:, None]
        np.copyto(wished.bits, bits, where=candidates)
        gain = gains(self._states, self.available, wished, problem.ways)
        storage = self.search.storage_price * np.where(candidates, problem.sizes, 0)
        return np.where(candidates, gain - storage - self.merge_growth_bits(1), 0)
