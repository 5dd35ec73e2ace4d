"""A client that fetches each frame once, when a unit first needs it."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from navstream.navigation.fetches import Fetches, Values, count_fetches
from navstream.playback.client import Client, Switch, Viewers
from navstream.playback.graph import Graph
from navstream.playback.rules import Rules
from navstream.rates.structure import Frame


class LayeredClient(Client):
    keeps_frames = True

    def __init__(self, graph: Graph, bits: Mapping[Frame, int], viewers: Viewers) -> None:
        self._graph, self._bits, self._viewers = graph, bits, viewers
        self._flags = {frame: 1 << number for number, frame in enumerate(graph.nodes)}
        self._needs = cache(self._find_needs)

    def switch(self, previous: Switch | None, unit: str) -> Switch:
        """What to fetch to show `unit`. The client's state has a bit for each frame fetched so far."""
        route, needed, shown = self._needs(unit)
        fetched = previous.state if previous else 0
        missing = needed & ~fetched
        frames = tuple(frame for frame in route if missing & self._flags[frame]) if missing else ()
        return Switch(unit, frames, shown, {}, state=fetched | needed)

    def expected_bits(self) -> tuple[float, float | None]:
        fetches, bits = self._fetches(), np.array([self._bits[frame] for frame in self._flags], np.float64)
        return float(fetches.shares @ bits), fetches.standard_error(bits)

    def fetch_shares(self) -> dict[Frame, float]:
        """How often a visit fetches each frame."""
        return dict(zip(self._flags, self._fetches().shares.tolist(), strict=True))

    def pack_shares(self, packs: Sequence[Sequence[Frame]]) -> Values:
        """How often a visit needs some frame of each pack."""
        return self._fetches(packs).shares

    def _fetches(self, packs: Sequence[Sequence[Frame]] = ()) -> Fetches:
        packs, (navigation, model) = packs or [[frame] for frame in self._flags], self._viewers()
        columns = {frame: number for number, pack in enumerate(packs) for frame in pack}
        needs = np.zeros((len(navigation.units), len(packs)), np.bool_)
        for row, unit in zip(needs, navigation.units, strict=True):
            row[[columns[frame] for frame in self._needs(unit)[0]]] = True
        return count_fetches(navigation, model.step_weights(), needs)

    def _find_needs(self, unit: str) -> tuple[list[Frame], int, dict[str, str]]:
        parts = self._graph.scheme.layout.parts(unit)
        route = self._graph.route(parts)
        return route, sum(map(self._flags.__getitem__, route)), {name: name for name in parts}


class LayeredRules(Rules):
    name = "layered"

    def client(self, graph: Graph, bits: Mapping[Frame, int], viewers: Viewers) -> Client:
        return LayeredClient(graph, bits, viewers)


LAYERED = LayeredRules()
