"""Merged and direct mode, whose client holds one unit beside the one on screen, as in the paper."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping

from navstream.playback.client import Client, Viewers
from navstream.playback.graph import Graph, Node, Scheme
from navstream.playback.rules import Rules
from navstream.rates.structure import Frame
from navstream.scene.layout import Layout


def is_inner(layout: Layout, frame: Frame) -> bool:
    """Whether this is one of the P-frames that complete a landmark."""
    return frame.kind == "P" and frame.picture in layout.units[frame.reference]


def landmark_frames(layout: Layout, unit: str) -> list[Frame]:
    first, *others = layout.units[unit]
    return [Frame("I", first), *(Frame("P", picture, unit) for picture in others)]


class BufferedRules(Rules):
    """A P-frame is named after the unit that it predicts from, so the names alone make the graph."""

    has_packs = False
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
        from navstream.playback.buffered_client import BufferedClient  # it loads the optimizer

        return BufferedClient(graph, bits, *viewers())


class MergedRules(BufferedRules):
    name = "merged"
    has_merge_frames = True
    codec_operation = "codec"

    def inner_references(self, members: tuple[str, ...], picture: str) -> tuple[str, ...]:
        return members[:1]

    def version(self, picture: str, unit: str) -> str:
        return picture


class DirectRules(BufferedRules):
    name = "direct"
    codec_operation = "chained"

    def has_standard_streams(self, graph: Graph) -> bool:
        return graph.scheme.prediction == "codec"

    def inner_references(self, members: tuple[str, ...], picture: str) -> tuple[str, ...]:
        return members[: members.index(picture)]

    def version(self, picture: str, unit: str) -> str:
        return f"{picture!r} from {unit!r}"


MERGED, DIRECT = MergedRules(), DirectRules()
