"""What merged and direct mode share: the paper's client, which holds one unit beside the one on screen."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar

from navstream.modes.mode import Mode
from navstream.optimize.settings import STRATEGIES

if TYPE_CHECKING:
    from navstream.modes.client import Client, Viewers
    from navstream.modes.graph import Graph, Scheme
    from navstream.rates.structure import Frame
    from navstream.scene.layout import Layout


def is_inner(layout: Layout, frame: Frame) -> bool:
    """Whether this is one of the P-frames that complete a landmark."""
    return frame.kind == "P" and frame.picture in layout.units[frame.reference]


def landmark_frames(layout: Layout, unit: str) -> list[Frame]:
    from navstream.rates.structure import Frame

    first, *others = layout.units[unit]
    return [Frame("I", first), *(Frame("P", picture, unit) for picture in others)]


class BufferedMode(Mode):
    """A P-frame is named after the unit that it predicts from, so the names alone make the graph."""

    format_version = 1
    strategies: ClassVar[Sequence[str]] = STRATEGIES
    advice = "Try `--mode layered`, whose client keeps what it has fetched, as the rival's does."
    codec_operation: str  # what decodes a P-frame that uses the codec's own prediction

    @abstractmethod
    def inner_references(self, members: tuple[str, ...], picture: str) -> tuple[str, ...]:
        """The pictures of a landmark from which this other one is predicted."""

    @abstractmethod
    def version(self, picture: str, unit: str) -> str:
        """Name the samples that a frame from this unit gives. An I-frame counts as from its own picture."""

    def references(self, layout: Layout, frame: Frame) -> tuple[str, ...]:
        members = layout.units[frame.reference]
        return self.inner_references(members, frame.picture) if is_inner(layout, frame) else members

    def operation(self, scheme: Scheme) -> str:
        return "reprojected" if scheme.prediction == "geometric" else self.codec_operation

    def graph(self, scheme: Scheme, frames: Iterable[Frame]) -> Graph:
        from navstream.modes.graph import Graph, Node

        nodes = {}
        for frame in sorted(frames, key=lambda frame: (frame.kind, frame.reference, frame.picture)):
            if frame.kind == "I":
                nodes[frame] = Node("intra", self.version(frame.picture, frame.picture))
            elif frame.kind == "P":
                needs = tuple(self.version(p, frame.reference) for p in self.references(scheme.layout, frame))
                merge = frame._replace(kind="M", reference="") if self.has_merge_frames else None
                nodes[frame] = Node(self.operation(scheme), self.version(*frame[1:]), needs, merge)
        return Graph(scheme, nodes)

    def client(self, graph: Graph, bits: Mapping[Frame, int], viewers: Viewers) -> Client:
        from navstream.modes.buffered.client import BufferedClient

        return BufferedClient(graph, bits, *viewers())
