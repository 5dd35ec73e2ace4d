"""A client's policy: which frames to fetch at each switch, and what to keep."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from navstream.navigation.switches import Navigation
from navstream.optimize.model import CostModel
from navstream.rates.structure import Frame

# The viewers that a store was made for, with their lifetime. A client that does not ask saves the reading.
Viewers = Callable[[], tuple[Navigation, CostModel]]


@dataclass(frozen=True)
class Switch:
    """What a client does to show one unit."""

    unit: str
    frames: tuple[Frame, ...]  # the I- and P-frames to fetch, in decoding order
    shown: Mapping[str, str]  # the version of each picture on screen
    kept: Mapping[str, str]  # and of each in the buffer, unless the client keeps all its frames
    held: str | None = None  # the unit in the buffer
    state: Any = None  # whatever else the next switch depends on


class Client(ABC):
    keeps_frames: ClassVar[bool]  # for the whole visit; else it keeps only what a switch names

    @abstractmethod
    def switch(self, previous: Switch | None, unit: str) -> Switch:
        """What to fetch to show `unit`. `previous` is None at the start of a visit."""

    @abstractmethod
    def expected_bits(self) -> tuple[float, float | None]:
        """The expected size of the frames that one visit fetches, and its standard error if simulated."""


def replay(
    client: Client, visits: Iterable[Sequence[str]], bits: Callable[[Sequence[Frame]], int]
) -> tuple[float, float]:
    """The mean bits of these visits, and the standard error of that mean."""
    totals = []
    for visit in visits:
        total, switch = 0, None
        for unit in visit:
            switch = client.switch(switch, unit)
            total += bits(switch.frames)
        totals.append(total)
    error = np.std(totals, ddof=1) / np.sqrt(len(totals)) if len(totals) > 1 else 0.0
    return float(np.mean(totals)), float(error)
