"""The paper's cost recursion, as a backward sweep over time with the buffer as the vector axis."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navstream.kernels import inlined, kernel
from navstream.optimize.memory import require
from navstream.optimize.options import Options
from navstream.optimize.walk import Walk

# A later option must win by this factor, so that rounding cannot make equal choices flicker over time.
CLEAR_WIN = 1 + 1e-13
LONG_ROW = 32  # from this many slots, a loop along the row repays its vector instructions
STATES_A_CALL = 100_000_000  # Ctrl-C is heard only between two calls of a kernel


class Tables(NamedTuple):
    """Each is (edges, slots), and counts weighted bits until the end of the visit."""

    before: NDArray[np.float64]  # from the moment that the unit is asked for, by the slot held then
    after: NDArray[np.float64]  # once it is delivered, by the slot held next
    choice: NDArray[np.uint16]  # the slot to hold next; has a first axis of all switches, or of one
    outlook: NDArray[np.float64]  # `after` summed over time by presence; empty unless asked for

    @classmethod
    def blank(cls, walk: Walk, options: Options, *, history: bool = False, outlook: bool = False) -> Tables:
        shape = len(walk.shown), options.slots
        require(shape[0] * shape[1] * (16 + 8 * outlook + 2 * (len(walk.weights) if history else 1)))
        return cls(
            np.zeros(shape),
            np.zeros(shape),
            np.zeros((len(walk.weights) if history else 1, *shape), np.uint16),
            np.zeros(shape if outlook else (0, 0)),
        )


def solve(walk: Walk, options: Options, tables: Tables) -> float:
    """The expected bits of a visit under the best policy: infinite if some request cannot be met."""
    stride = max(STATES_A_CALL // tables.before.size, 1)
    for last in range(len(walk.weights) - 1, -1, -stride):
        sweep(walk, options, tables, last, max(last - stride + 1, 0))
    return visit_bits(walk, tables)


def visit_bits(walk: Walk, tables: Tables) -> float:
    starts = np.flatnonzero(walk.presence[0])
    return float((walk.presence[0, starts] * tables.before[starts, 0]).sum())


def mean_outlook(walk: Walk, tables: Tables) -> NDArray[np.float64]:
    """(edges, slots): the bits still to come after a delivery, on the scale of that delivery's own bits."""
    return tables.outlook / np.maximum(walk.traffic(), np.finfo(np.float64).tiny)[:, None]


@inlined
def _look_ahead(walk: Walk, edge: int, before: NDArray[np.float64], after: NDArray[np.float64]) -> None:
    """Set the edge's row of `after` to the mean, over the viewer's next moves, of their rows of `before`.

    The three branches add the same terms in the same order. Each is the quickest for its length of row.
    """
    moves, slots = range(walk.first_move[edge], walk.first_move[edge + 1]), before.shape[1]
    probabilities, followers = walk.move_probability, walk.move_edge
    if slots >= LONG_ROW:
        for slot in range(slots):
            after[edge, slot] = 0.0
        for move in moves:
            probability, follower = probabilities[move], followers[move]
            for slot in range(slots):
                after[edge, slot] += probability * before[follower, slot]
    elif slots >= 4:
        # Four sums at a time stay in registers. The last four may overlap those before them.
        for start in range(0, slots, 4):
            first = min(start, slots - 4)
            i, j, k, m = np.uintp(first), np.uintp(first + 1), np.uintp(first + 2), np.uintp(first + 3)
            sum_i = sum_j = sum_k = sum_m = 0.0
            for move in moves:
                probability, follower = probabilities[move], followers[move]
                sum_i += probability * before[follower, i]
                sum_j += probability * before[follower, j]
                sum_k += probability * before[follower, k]
                sum_m += probability * before[follower, m]
            after[edge, i], after[edge, j], after[edge, k], after[edge, m] = sum_i, sum_j, sum_k, sum_m
    else:
        for slot in range(slots):
            total = 0.0
            for move in moves:
                total += probabilities[move] * before[followers[move], slot]
            after[edge, slot] = total


@kernel
def sweep(walk: Walk, options: Options, tables: Tables, last: int, first: int) -> None:
    """Step the tables back through the switches from `last` to `first`."""
    before, after, slots = tables.before, tables.after, options.slots
    for switch in range(last, first - 1, -1):
        weight, presence = walk.weights[switch], walk.presence[switch]
        choice = tables.choice[switch % len(tables.choice)]
        for edge in range(len(presence) if switch + 1 < len(walk.weights) else 0):
            if presence[edge] == 0:
                continue
            _look_ahead(walk, edge, before, after)
            if len(tables.outlook):
                for slot in range(slots):
                    tables.outlook[edge, slot] += presence[edge] * after[edge, slot]

        for edge in range(len(presence)):
            if presence[edge] == 0:
                continue
            best, best_slot = np.inf, np.uint16(0)
            for option in range(options.bounds[2 * edge], options.bounds[2 * edge + 1]):
                total = weight * options.bits[option] + after[edge, options.after[option]]
                if total * CLEAR_WIN < best:
                    best, best_slot = total, options.after[option]
            keep = weight * options.keep_bits[edge]
            for slot in range(slots):
                total = keep + after[edge, slot]
                keeps = (total * CLEAR_WIN < best) & (slot < options.common)
                before[edge, slot] = total if keeps else best
                choice[edge, slot] = np.uint16(slot) if keeps else best_slot
            for option in range(options.bounds[2 * edge + 1], options.bounds[2 * edge + 2]):
                total = weight * options.bits[option] + after[edge, options.after[option]]
                if total * CLEAR_WIN < before[edge, options.before[option]]:
                    before[edge, options.before[option]] = total
                    choice[edge, options.before[option]] = options.after[option]


def occupancy(walk: Walk, tables: Tables) -> NDArray[np.float64]:
    """(edges, slots): how often a visit meets each state. The tables must have their history."""
    total, mass = np.zeros_like(tables.before), np.zeros((2, *tables.before.shape))
    mass[0, :, 0] = walk.presence[0]
    _spread(walk, tables.choice, mass, total)
    return total


@kernel
def _spread(
    walk: Walk, choice: NDArray[np.uint16], mass: NDArray[np.float64], total: NDArray[np.float64]
) -> None:
    for switch in range(len(walk.weights)):
        now, later = mass[switch % 2], mass[1 - switch % 2]
        for edge in range(total.shape[0]):
            faint = 1e-4 * walk.presence[switch, edge]  # too rare to matter to a candidate's score
            for slot in range(total.shape[1]):
                share, now[edge, slot] = now[edge, slot], 0.0
                if share > faint:
                    total[edge, slot] += walk.weights[switch] * share
                    held = choice[switch, edge, slot]
                    for move in range(walk.first_move[edge], walk.first_move[edge + 1]):
                        later[walk.move_edge[move], held] += share * walk.move_probability[move]
