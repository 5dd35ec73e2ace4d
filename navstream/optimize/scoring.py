"""Score every frame at once: what storing it would save, or dropping it would cost.

The backward sweep says what each buffer state is worth, and the forward sweep how often it occurs. Holding
both fixed, a frame's effect is the change in the best way of each state. That is an estimate, as the
policy would adapt, so the search checks whatever it picks with a real evaluation.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navstream.kernels import inlined, kernel
from navstream.optimize.options import Slots
from navstream.optimize.recursion import Tables, mean_outlook, occupancy
from navstream.optimize.walk import Walk
from navstream.optimize.ways import HOLDS, NONE, SOURCE, VIA, StoredFrames, Ways, list_frames, list_ways

RARE = 1e-3  # states below this share of their edge's traffic are not scored
COLD = 1e-12  # the weight of a jump to each unit from nothing, which keeps it deliverable


class States(NamedTuple):
    """The states that viewers meet."""

    shown: NDArray[np.int64]  # (states,)
    held: NDArray[np.int64]
    asked: NDArray[np.int64]
    edge: NDArray[np.int64]
    frequency: NDArray[np.float64]
    outlook: NDArray[np.float64]  # (edges + 1, slots); the last row is zero, for the jumps
    slot: NDArray[np.uint16]


def states_met(walk: Walk, slots: Slots, tables: Tables) -> States:
    frequency = occupancy(walk, tables)
    edges, numbers = np.nonzero(frequency > RARE * frequency.sum(axis=1, keepdims=True))
    units = np.arange(len(slots.held) - 1)
    nothing = np.full(len(units), NONE)
    return States(
        np.concatenate((walk.shown[edges], nothing)),
        np.concatenate((slots.held[walk.shown[edges], numbers], nothing)),
        np.concatenate((walk.asked[edges], units)),
        np.concatenate((edges, nothing)),
        np.concatenate((frequency[edges, numbers], np.full(len(units), COLD))),
        np.vstack((mean_outlook(walk, tables), np.zeros(frequency.shape[1]))),
        slots.slot,
    )


def losses(
    states: States, available: StoredFrames, ways: Ways
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For each frame: the bits per visit that dropping it would add, and how often it is sent."""
    loss, uses = np.zeros(available.bits.shape), np.zeros(available.bits.shape)
    _add_losses(states, available, ways, loss, uses)
    return loss, uses


def gains(states: States, available: StoredFrames, wished: StoredFrames, ways: Ways) -> NDArray[np.float64]:
    """For each frame of `wished` that is not stored: the bits per visit that it would save."""
    gain, credit = np.zeros(available.bits.shape), np.zeros((*available.bits.shape, 2))
    _add_gains(states, available, wished, ways, gain, credit)
    return gain


@inlined
def _total_bits(states: States, state: int, ways: Ways, way: int) -> float:
    slot = states.slot[states.asked[state], ways.routes[way, HOLDS]]
    return ways.bits[way] + states.outlook[states.edge[state], slot]


@inlined
def _best_way(states: States, state: int, available: StoredFrames, ways: Ways) -> tuple[float, int, int]:
    best, source, via = np.inf, NONE, NONE
    for way in range(
        list_ways(available, states.shown[state], states.held[state], states.asked[state], ways)
    ):
        bits = _total_bits(states, state, ways, way)
        if bits < best:
            best, source, via = bits, ways.routes[way, SOURCE], ways.routes[way, VIA]
    return best, source, via


@kernel
def _add_losses(
    states: States, available: StoredFrames, ways: Ways, loss: NDArray[np.float64], uses: NDArray[np.float64]
) -> None:
    for state in range(len(states.frequency)):
        best, source, via = _best_way(states, state, available, ways)
        count = list_frames(
            available, states.shown[state], states.held[state], states.asked[state], source, via, ways
        )
        for frame in range(count):
            picture, reference = ways.frames[frame, 0], ways.frames[frame, 1]
            bits, available.bits[picture, reference] = available.bits[picture, reference], np.inf
            second, second_source, second_via = _best_way(states, state, available, ways)
            available.bits[picture, reference] = bits
            # A way that is given up is given up once, however many of its frames go.
            share = 1 if second_source == source and second_via == via else count
            loss[picture, reference] += states.frequency[state] * (second - best) / share
            uses[picture, reference] += states.frequency[state]


@kernel
def _add_gains(
    states: States,
    available: StoredFrames,
    wished: StoredFrames,
    ways: Ways,
    gain: NDArray[np.float64],
    credit: NDArray[np.float64],
) -> None:
    """`credit` holds each frame's latest state and its gain there: of several ways, only the best counts."""
    for state in range(len(states.frequency)):
        shown, held, asked = states.shown[state], states.held[state], states.asked[state]
        best = _best_way(states, state, available, ways)[0]
        for way in range(list_ways(wished, shown, held, asked, ways)):
            saving = states.frequency[state] * (best - _total_bits(states, state, ways, way))
            if saving <= 0:
                continue
            count = list_frames(
                wished, shown, held, asked, ways.routes[way, SOURCE], ways.routes[way, VIA], ways
            )
            missing, stages = 0, 0
            for frame in range(count):
                if available.bits[ways.frames[frame, 0], ways.frames[frame, 1]] == np.inf:
                    missing += 1
                    stages |= 1 << ways.frames[frame, 2]
            for frame in range(count if stages != 0b11 else 0):  # one move cannot supply both stages
                picture, reference = ways.frames[frame, 0], ways.frames[frame, 1]
                earlier = credit[picture, reference, 1] if credit[picture, reference, 0] == state else 0.0
                if available.bits[picture, reference] == np.inf and saving / missing > earlier:
                    gain[picture, reference] += saving / missing - earlier
                    credit[picture, reference, 0], credit[picture, reference, 1] = state, saving / missing
