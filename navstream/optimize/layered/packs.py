"""Group frames into packs, which are files that a client fetches whole.

A request has a price. Frames that are mostly needed together are therefore cheaper in one file, though a
visit then sometimes fetches a frame that it does not need.
"""

import heapq
from collections.abc import Mapping
from itertools import combinations, count
from typing import NamedTuple

from navstream.navigation.visits import likeliest_start, start_shares
from navstream.optimize.layered.demand import demand_for
from navstream.optimize.layered.problem import LayeredProblem
from navstream.rates.layered import waves
from navstream.rates.structure import Frame


class _Pack(NamedTuple):
    frames: list[Frame]
    bits: float
    demand: int  # as in `Demand`

    def joined(self, other: "_Pack") -> "_Pack":
        return _Pack(self.frames + other.frames, self.bits + other.bits, self.demand | other.demand)


def choose_packs(problem: LayeredProblem, bits: Mapping[Frame, int]) -> list[list[Frame]]:
    """Start with a pack for each frame, and join the two that save most for as long as that saves anything.

    The packs, and the frames in each, are in decoding order.
    """
    order = [frame for wave in waves(sorted(bits)) for frame in wave]
    if not problem.request_bits:
        return [[frame] for frame in order]
    demand, frame_of = demand_for(problem), {frame.picture: frame for frame in order}
    demands = {frame: demand.of_picture[frame.picture] for frame in order}
    for frame in reversed(order):
        for name in problem.references(frame):
            demands[frame_of[name]] |= demands[frame]

    def cost(pack_bits: float, pack_demand: int) -> float:
        return demand.weight(pack_demand) * (pack_bits + problem.request_bits)

    # A visitor waits for these, so nothing else goes into their pack.
    first = _first_frames(problem, order)
    numbers = {frame.picture: n for n, frame in enumerate(order) if frame not in first}
    packs = {n: _Pack([order[n]], bits[order[n]], demands[order[n]]) for n in numbers.values()}
    # Only pictures that are shown together or predict each other are tried, and then their packs.
    neighbours: dict[int, set[int]] = {n: set() for n in packs}
    for names in *problem.table.units.values(), *((f.picture, *problem.references(f)) for f in order):
        for one, other in combinations([numbers[name] for name in names if name in numbers], 2):
            neighbours[one].add(other)
            neighbours[other].add(one)

    def change(one: int, other: int) -> tuple[float, int, int]:
        a, b = packs[one], packs[other]
        apart = cost(a.bits, a.demand) + cost(b.bits, b.demand)
        return round(cost(a.bits + b.bits, a.demand | b.demand) - apart, 6), one, other

    changes = [change(one, other) for one, others in neighbours.items() for other in others if other < one]
    heapq.heapify(changes)
    new_numbers = count(len(order))
    while changes and changes[0][0] <= 0:
        _, one, other = heapq.heappop(changes)
        if one in packs and other in packs:
            joined = next(new_numbers)
            packs[joined] = packs.pop(one).joined(packs.pop(other))
            neighbours[joined] = {n for n in neighbours.pop(one) | neighbours.pop(other) if n in packs}
            for neighbour in neighbours[joined]:
                neighbours[neighbour].add(joined)
                heapq.heappush(changes, change(joined, neighbour))
    places = {frame: place for place, frame in enumerate(order)}
    groups = (
        sorted(frames, key=places.__getitem__) for frames in (first, *(p.frames for p in packs.values()))
    )
    return sorted(filter(None, groups), key=lambda frames: places[frames[0]])


def _first_frames(problem: LayeredProblem, frames: list[Frame]) -> set[Frame]:
    """Those of the unit where most visits start, or else those that every unit needs."""
    start, users = likeliest_start(problem.navigation), problem.demand(frames)
    units = list(problem.navigation.units)
    is_usual = start_shares(problem.navigation)[start] >= 0.5
    wanted = 1 << units.index(start) if is_usual else (1 << len(units)) - 1
    return {frame for frame in frames if users[frame] & wanted == wanted}
