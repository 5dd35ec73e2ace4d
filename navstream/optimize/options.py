"""The buffer states of the recursion, and the cheapest delivery between each pair of them.

Deliveries depend neither on the time nor on the previous unit, so they are worked out once per structure.
Holding a unit never closes a way, so whatever an empty buffer allows is listed once, for all states.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navstream.kernels import inlined, kernel
from navstream.optimize.problem import Frames, Problem
from navstream.optimize.walk import Walk
from navstream.optimize.ways import HOLDS, NONE, StoredFrames, Ways, list_ways

FEW_UNITS = 8  # up to this many holdable units, all of them are states everywhere
MOST_STATES = 1e9  # switches x edges x units: a few seconds' work, and reached at about 28x28 views


class Slots(NamedTuple):
    """The units that a client may hold while it shows each unit. Slot 0 is the empty buffer."""

    held: NDArray[np.int64]  # (units + 1, slots), padded with NONE
    slot: NDArray[np.uint16]  # (units + 1, units + 1): by shown and held unit; 0 where that is forgotten
    common: int  # this many slots mean the same unit whatever is shown

    @classmethod
    def everywhere(cls, holdable: NDArray[np.bool_]) -> Slots:
        held = np.concatenate(([NONE], np.flatnonzero(holdable)))
        slot = np.zeros(len(holdable) + 1, np.uint16)
        slot[held] = np.arange(len(held))
        return cls(np.tile(held, (len(slot), 1)), np.tile(slot, (len(slot), 1)), len(held))

    @classmethod
    def nearby(cls, holdable: NDArray[np.bool_]) -> Slots:
        """The slots for a (shown, held) matrix of what a client may hold."""
        size = len(holdable) + 1
        shown, units = np.divmod(np.flatnonzero(holdable), size - 1)
        numbers = np.arange(len(shown)) - np.searchsorted(shown, shown) + 1
        held = np.full((size, numbers.max(initial=0) + 1), NONE, np.int64)
        held[shown, numbers] = units
        slot = np.zeros((size, size), np.uint16)
        slot[shown, units] = numbers
        return cls(held, slot, 1)


class Options(NamedTuple):
    keep_bits: NDArray[np.float64]  # (edges,): the cheapest way that neither uses nor replaces the buffer
    bounds: NDArray[np.uint32]  # (2 * edges + 1,): per edge, the options of every slot, then of single slots
    before: NDArray[np.uint16]  # (options,): slots
    after: NDArray[np.uint16]
    bits: NDArray[np.float64]
    common: int
    slots: int


def holdable_units(problem: Problem, stored: Frames) -> NDArray[np.bool_]:
    """The units worth holding. In merged mode that is all of them, since the viewer may come back."""
    if problem.model.buffer == "fixed":
        return np.zeros(problem.units, np.bool_)
    return problem.intra_coded(stored) if problem.direct else np.ones(problem.units, np.bool_)


def useful_slots(problem: Problem, holdable: NDArray[np.bool_], predicts: NDArray[np.bool_]) -> Slots:
    """The slots of a client that holds a unit only near where that is of use. They are far fewer."""
    if holdable.sum() <= FEW_UNITS:
        return Slots.everywhere(holdable)
    neighbours = problem.neighbours
    useful = predicts | neighbours | np.eye(len(holdable), dtype=np.bool_)
    # A landmark stays worth holding one step outside its region.
    for landmark in np.flatnonzero(predicts.sum(axis=0) > 3 * neighbours.sum(axis=0).max()):
        useful[:, landmark] |= neighbours[predicts[:, landmark]].any(axis=0)
    return Slots.nearby(useful & holdable)


def client_slots(problem: Problem, stored: Frames) -> Slots:
    """What a real client may hold: any unit, unless the best policy for that would take minutes to find."""
    holdable = holdable_units(problem, stored)
    if problem.walk.presence.size * int(holdable.sum()) <= MOST_STATES:
        return Slots.everywhere(holdable)
    return useful_slots(problem, holdable, problem.predicts(stored))


def build_options(problem: Problem, walk: Walk, available: StoredFrames, slots: Slots) -> Options:
    edges, width = len(walk.shown), slots.held.shape[1]
    helps = problem.overlap != 0
    helps[np.repeat(np.arange(problem.units), np.diff(available.first_predictor)), available.predictors] = (
        True
    )
    scratch = np.full((2, width), np.inf)
    capacity = 64 * edges + len(problem.ways.bits)
    while True:
        options = Options(
            np.empty(edges),
            np.zeros(2 * edges + 1, np.uint32),
            np.empty(capacity, np.uint16),
            np.empty(capacity, np.uint16),
            np.empty(capacity),
            slots.common,
            width,
        )
        done = _fill(walk.shown, walk.asked, available, slots, helps, problem.ways, scratch, options)
        if done == edges:
            return options
        capacity = int(capacity * min(1.5 * edges / (done + 1), 8))


@inlined
def _is_of_use(available: StoredFrames, helps: NDArray[np.bool_], held: int, asked: int) -> bool:
    for index in range(available.first_predictor[asked], available.first_predictor[asked + 1]):
        if helps[available.predictors[index], held]:
            return True
    return helps[asked, held]


@kernel
def _fill(
    shown_units: NDArray[np.int64],
    asked_units: NDArray[np.int64],
    available: StoredFrames,
    slots: Slots,
    helps: NDArray[np.bool_],
    ways: Ways,
    scratch: NDArray[np.float64],
    options: Options,
) -> int:
    """List the options of each edge. Returns the number of edges for which there was room."""
    count = 0
    for edge in range(len(shown_units)):
        shown, asked = shown_units[edge], asked_units[edge]
        for before in range(options.slots if shown != NONE else 1):
            held = slots.held[shown, before]
            if before and (
                held == NONE or (before < slots.common and not _is_of_use(available, helps, held, asked))
            ):
                continue
            found = list_ways(available, shown, held, asked, ways)
            if count + found > len(options.bits):
                return edge
            if before == 0:
                for after in range(options.slots):
                    scratch[0, after] = np.inf  # the cheapest way into each slot from an empty buffer
                options.keep_bits[edge] = np.inf
            for way in range(found):
                after = slots.slot[asked, ways.routes[way, HOLDS]]
                if ways.bits[way] < scratch[1, after]:
                    scratch[1, after] = ways.bits[way]
                if (
                    before == 0
                    and ways.routes[way, HOLDS] == NONE
                    and ways.bits[way] < options.keep_bits[edge]
                ):
                    options.keep_bits[edge] = ways.bits[way]
            for way in range(found):
                after = slots.slot[asked, ways.routes[way, HOLDS]]
                bits, scratch[1, after] = scratch[1, after], np.inf
                if bits < scratch[0, after]:
                    options.before[count], options.after[count], options.bits[count] = before, after, bits
                    count += 1
                    if before == 0:
                        scratch[0, after] = bits
            if before == 0:
                options.bounds[2 * edge + 1] = count
        options.bounds[2 * edge + 2] = count
    return len(shown_units)
