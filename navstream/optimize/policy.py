"""The best policy: which frames to send at each switch, and which unit to hold afterwards."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navstream.errors import InputError
from navstream.navigation.switches import Navigation
from navstream.optimize.model import CostModel
from navstream.optimize.options import build_options, client_slots, holdable_units
from navstream.optimize.problem import Frames, Problem
from navstream.optimize.recorded import recorded_model
from navstream.optimize.recursion import Tables, mean_outlook, sweep
from navstream.optimize.ways import HOLDS, NONE, list_frames, list_ways
from navstream.rates.structure import Frame, Structure
from navstream.rates.table import RateTable


class Delivery(NamedTuple):
    frames: tuple[Frame, ...]  # in decoding order, each M right after its P
    held: str | None


class ChosenWay(NamedTuple):
    """A delivery, by the numbers that `ways` uses."""

    source: int
    via: int
    holds: int
    frames: tuple[tuple[int, int, int], ...]  # picture, reference, stage


class Policy:
    """The best way to deliver each switch.

    For the modelled viewers it costs what `evaluate` says, and it serves any other viewer too.

    Off the model (a jump, or a visit past the maximum lifetime) it weighs a way's bits against what the
    unit held afterwards is worth to an average viewer.
    """

    def __init__(
        self, table: RateTable, navigation: Navigation, structure: Structure, model: CostModel | None = None
    ) -> None:
        self._problem = Problem(table, navigation, model or recorded_model(table, navigation, structure))
        if self._problem.model.buffer == "infinite":
            raise InputError("--buffer infinite can be evaluated but not played; use flexible or fixed")
        self._router = Router(self._problem, self._problem.frames_of(structure))

    def step(self, switch: int, shown: str | None, held: str | None, asked: str) -> Delivery:
        """The delivery for one switch. Switch 0 is the start, when nothing is shown or held."""
        names, pictures = self._problem.names, self._problem.table.pictures
        route = self._router.route(switch, self._number(shown), self._number(held), self._number(asked))
        frames = []
        for picture, reference, _ in route.frames:
            if reference == NONE:
                frames.append(Frame("I", pictures[picture]))
            else:
                frames.append(Frame("P", pictures[picture], names[reference]))
                if not self._problem.direct:
                    frames.append(Frame("M", pictures[picture]))
        return Delivery(tuple(frames), None if route.holds == NONE else names[route.holds])

    def _number(self, unit: str | None) -> int:
        if unit is None:
            return NONE
        if unit not in self._problem.table.unit_index:
            names = self._problem.names
            raise InputError(f"there is no unit {unit}; the units run from {names[0]} to {names[-1]}")
        return self._problem.table.unit_index[unit]


class Router:
    """Looks up a state's best choice. That seldom changes over time, so only the changes are kept."""

    def __init__(self, problem: Problem, stored: Frames) -> None:
        walk = problem.walk
        self._problem = problem
        self._available = problem.available(stored, problem.true_growth)
        self._holdable, self._slots = holdable_units(problem, stored), client_slots(problem, stored)
        self._edges = {
            pair: edge for edge, pair in enumerate(zip(walk.shown.tolist(), walk.asked.tolist(), strict=True))
        }
        self._switches = len(walk.weights)
        self._routes: dict[tuple[int, int, int, int | None], ChosenWay] = {}

        options = build_options(problem, walk, self._available, self._slots)
        tables = Tables.blank(walk, options, outlook=True)
        choice, later = tables.choice.ravel(), tables.choice.ravel().copy()
        keys, choices = [], []
        for switch in reversed(range(self._switches)):
            sweep(walk, options, tables, switch, switch)
            changed = np.flatnonzero(choice != later)
            later[changed] = choice[changed]
            keys.append(changed * self._switches + switch)
            choices.append(choice[changed])
        self._change_keys = np.concatenate(keys)
        order = np.argsort(self._change_keys, kind="stable")
        self._change_keys, self._changes = self._change_keys[order], np.concatenate(choices)[order]

        self._worth = np.zeros((problem.units, options.slots))  # the bits to come, by shown unit and slot
        visits = np.bincount(walk.asked, problem.traffic, problem.units)
        share = np.maximum(problem.traffic / np.maximum(visits[walk.asked], 1e-300), 1e-300)
        np.add.at(self._worth, walk.asked, share[:, None] * mean_outlook(walk, tables))

    def route(self, switch: int, shown: int, held: int, asked: int) -> ChosenWay:
        if held != NONE and not self._holdable[held]:
            raise InputError(f"a client cannot hold unit {self._problem.names[held]} in this mode and buffer")
        if not self._slots.slot[shown, held]:  # on a large grid, a unit is let go once it is far behind
            held = NONE
        key = shown, held, asked, self._planned_hold(switch, shown, held, asked)
        if key not in self._routes:
            self._routes[key] = self._find_route(*key)
        return self._routes[key]

    def _planned_hold(self, switch: int, shown: int, held: int, asked: int) -> int | None:
        slot = int(self._slots.slot[shown, held])
        edge = self._edges.get((shown, asked))
        if edge is None or not 0 <= switch < self._switches or not self._problem.walk.presence[switch, edge]:
            return None
        state = edge * self._slots.held.shape[1] + slot
        change = self._change_keys.searchsorted(state * self._switches + switch)
        found = change < len(self._changes) and self._change_keys[change] // self._switches == state
        return int(self._slots.held[asked, self._changes[change] if found else 0])

    def _find_route(self, shown: int, held: int, asked: int, planned: int | None) -> ChosenWay:
        ways = self._problem.ways
        count = list_ways(self._available, shown, held, asked, ways)
        if count == 0:
            raise InputError(f"no stored frames can deliver unit {self._problem.names[asked]}")
        bits, holds = ways.bits[:count], ways.routes[:count, HOLDS]
        slots = self._slots.slot[asked, holds]
        chosen = _pick(bits, np.where(slots, holds, NONE), self._worth[asked, slots], held, planned)
        source, via, holds = ways.routes[chosen].tolist()
        count = list_frames(self._available, shown, held, asked, source, via, ways)
        return ChosenWay(source, via, holds, tuple(map(tuple, ways.frames[:count].tolist())))


def _pick(bits: NDArray, holds: NDArray, worth: NDArray, held: int, planned: int | None) -> int:
    if planned is None:
        return int(np.lexsort((holds == NONE, bits, bits + worth))[0])
    if planned != NONE:
        return int(np.where(holds == planned, bits, np.inf).argmin())
    # The plan needs nothing held. Holding something never hurts, and helps a viewer who outstays the model.
    planned_bits = bits[(holds == NONE) | (holds == held)].min()
    return int(np.lexsort((holds == NONE, bits + worth, bits > planned_bits))[0])
