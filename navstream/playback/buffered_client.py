"""The paper's client. It follows the policy that is best for the store's viewers."""

from collections import ChainMap
from collections.abc import Mapping

from navstream.navigation.switches import Navigation
from navstream.optimize.cost import evaluate
from navstream.optimize.model import CostModel
from navstream.optimize.policy import Policy
from navstream.playback.client import Client, Switch
from navstream.playback.graph import Graph
from navstream.rates.structure import Frame, structure_of
from navstream.rates.table import RateTable


class BufferedClient(Client):
    keeps_frames = False

    def __init__(
        self, graph: Graph, bits: Mapping[Frame, int], navigation: Navigation, model: CostModel
    ) -> None:
        self._nodes, self._units = graph.nodes, graph.scheme.layout.units
        self._problem = RateTable.of_frames(self._units, bits), navigation, structure_of(bits), model
        self._policy = Policy(*self._problem)

    def switch(self, previous: Switch | None, unit: str) -> Switch:
        before = previous or Switch("", (), {}, {}, state=0)
        delivery = self._policy.step(before.state, before.unit or None, before.held, unit)
        frames = tuple(frame for frame in delivery.frames if frame.kind != "M")
        fresh = {frame.picture: self._nodes[frame].gives for frame in frames}
        at_hand = ChainMap(fresh, dict(before.kept), dict(before.shown))
        kept = before.kept
        if delivery.held != before.held:
            kept = {name: at_hand[name] for name in self._units.get(delivery.held or "", ())}
        shown = {name: at_hand[name] for name in self._units[unit]}
        return Switch(unit, frames, shown, kept, delivery.held, before.state + 1)

    def expected_bits(self) -> tuple[float, float | None]:
        cost = evaluate(*self._problem)
        return cost.transmission_bits, cost.standard_error
