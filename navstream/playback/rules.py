"""What a mode means to whoever reads its store."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from navstream.playback.client import Client, Viewers
from navstream.playback.graph import Graph
from navstream.rates.structure import Frame


class Rules(ABC):
    name: ClassVar[str]  # the mode's
    # Whether its manifest states the graph, and its frames may share files. That suits any new mode.
    has_packs: ClassVar[bool] = True
    has_merge_frames: ClassVar[bool] = False

    def has_standard_streams(self, graph: Graph) -> bool:
        """Whether a P-frame continues its references' stream, which a stock decoder can then play."""
        return False

    @abstractmethod
    def client(self, graph: Graph, bits: Mapping[Frame, int], viewers: Viewers) -> Client:
        """What decides which of a store's frames to fetch, and prices a visit."""
