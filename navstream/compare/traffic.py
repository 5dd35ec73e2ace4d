"""What a way of streaming sends: in an average visit, before the first picture, and switch by switch."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navstream.caching import cached_property
from navstream.errors import InputError
from navstream.navigation.fetches import count_fetches
from navstream.navigation.lifetime import Lifetime
from navstream.navigation.switches import Navigation
from navstream.navigation.visits import check_navigation, sample_paths, start_shares
from navstream.optimize.model import CostModel
from navstream.playback.client import Client
from navstream.rates.structure import Frame

Values = NDArray[np.float64]
Needs = NDArray[np.bool_]  # (units, parts), with the units in the navigation's order

SIMULATED_SWITCHES = 12_000
FEWEST_VISITS, MOST_VISITS = 20, 200
OUTSTAY = 3  # the simulation runs to this many times the longest visit, to show when a download wins
MARKS = 33


class Traffic(NamedTuple):
    storage_bits: float
    transmission_bits: float
    start_bits: float
    largest_switch_bits: float | None = None
    received_bits: tuple[float, ...] = ()  # the mean total after each of `Viewers.marks` switches
    standard_error: float | None = None  # of `transmission_bits`, when that is simulated
    replayed_bits: float | None = None  # the mean over the recorded visits


class Viewers:
    """The modelled viewers, and some seeded visits of theirs that every method is tried on."""

    def __init__(
        self, navigation: Navigation, model: CostModel, recorded: Sequence[Sequence[str]] = ()
    ) -> None:
        """`recorded` has the units of any real visits."""
        numbers = {unit: number for number, unit in enumerate(navigation.units)}
        self._recorded = [[numbers[unit] for unit in path] for path in recorded]
        assert model.lifetime is not None
        self.navigation, self.model, self._longest = navigation, model, model.lifetime.maximum
        self._switches = max(min(OUTSTAY * self._longest, 1024), self._longest)
        try:
            check_navigation(navigation, Lifetime(maximum=self._switches))
        except InputError:  # the table says nothing of what longer visits do
            self._switches = self._longest
        self.marks = tuple(np.unique(np.linspace(0, self._switches, MARKS).round().astype(int)).tolist())

    @cached_property
    def _paths(self) -> NDArray[np.intp]:
        count = min(max(SIMULATED_SWITCHES // (self._switches + 1), FEWEST_VISITS), MOST_VISITS)
        number = {unit: n for n, unit in enumerate(self.navigation.units)}
        return np.array(
            [
                [number[u] for u in path]
                for path in sample_paths(self.navigation, [self._switches + 1] * count)
            ]
        )

    def of_client(
        self, client: Client, bits: Callable[[Sequence[Frame]], int]
    ) -> tuple[float, tuple[float, ...]]:
        """The largest switch and the bits received, for a store's own client."""
        return self._summary(self._sent(client, bits, self._switches))

    def mean_visit(self, client: Client, bits: Callable[[Sequence[Frame]], int]) -> float:
        """As simulated."""
        weights = self.model.step_weights()[: self._switches + 1]
        return float(self._sent(client, bits, len(weights) - 1).mean(axis=0) @ weights)

    def _sent(self, client: Client, bits: Callable[[Sequence[Frame]], int], switches: int) -> Values:
        sent = np.empty((len(self._paths), switches + 1))
        for row, path in zip(sent, self._paths[:, : switches + 1].tolist(), strict=True):
            switch = None
            for step, unit in enumerate(path):
                switch = client.switch(switch, self.navigation.units[unit])
                row[step] = bits(switch.frames)
        return sent

    def keeping_all(self, needs: Needs) -> Callable[[Values], Traffic]:
        """The traffic for given sizes of the parts, when each is fetched once, as it is first needed."""
        fetches = count_fetches(self.navigation, self.model.step_weights(), needs)
        starts = start_shares(self.navigation)
        at_start = np.array([starts.get(unit, 0.0) for unit in self.navigation.units]) @ needs
        replayed = np.array([needs[path].any(axis=0) for path in self._recorded])
        steps = self._switches + 1
        firsts = [
            np.where(needs[path].any(axis=0), needs[path].argmax(axis=0), steps) for path in self._paths
        ]

        def traffic(bits: Values) -> Traffic:
            sent = np.array([np.bincount(first, bits, steps + 1)[:steps] for first in firsts], np.float64)
            return Traffic(
                float(bits.sum()),
                float(fetches.shares @ bits),
                float(at_start @ bits),
                *self._summary(sent),
                fetches.standard_error(bits),
                float((replayed @ bits).mean()) if self._recorded else None,
            )

        return traffic

    def downloading(self, needs: Needs) -> Callable[[Values], Traffic]:
        """The same when everything is fetched, in order. `needs` says how far a unit must wait."""
        as_needed = self.keeping_all(needs)

        def traffic(bits: Values) -> Traffic:
            total = float(bits.sum())
            return as_needed(bits)._replace(
                transmission_bits=total,
                received_bits=(total,) * len(self.marks),
                standard_error=None,
                replayed_bits=total if self._recorded else None,
            )

        return traffic

    def _summary(self, sent: Values) -> tuple[float, tuple[float, ...]]:
        received = sent.mean(axis=0).cumsum()[list(self.marks)]
        return float(sent[:, 1 : self._longest + 1].max(initial=0)), tuple(received.round().tolist())
