"""A store as a graph: each frame states what must be decoded before it, and which operation decodes it."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from navstream.caching import cached_property
from navstream.codec.interface import Codec, Preamble
from navstream.media.pixel_format import USUAL_FORMAT, PixelFormat
from navstream.rates.layered import references_of
from navstream.rates.structure import Frame
from navstream.scene.layout import Layout


@dataclass(frozen=True, eq=False)
class Scheme:
    """What decoding needs to know besides the frames."""

    layout: Layout
    codec: Codec
    mode: str
    prediction: str  # "codec" or "geometric"
    merge_step: int = 0
    preambles: Mapping[int, Preamble] = field(default_factory=dict)  # by number of references
    format: PixelFormat = USUAL_FORMAT


@dataclass(frozen=True)
class Node:
    """How an I- or P-frame decodes.

    A *version* is a name for exact samples: all the frames that give one version give the same picture.
    """

    operation: str  # a key of `operations.OPERATIONS`
    gives: str  # a version
    needs: tuple[str, ...] = ()  # the versions of its references, in order
    merge: Frame | None = None  # the M-frame that completes it
    header: bytes = b""  # parameter sets that go before its bytes


@dataclass(frozen=True, eq=False)
class Graph:
    scheme: Scheme
    nodes: Mapping[Frame, Node]

    @cached_property
    def order(self) -> tuple[Frame, ...]:
        """The frames, each after its references. One whose references can never arrive is left out."""
        waiting = {frame: set(node.needs) for frame, node in self.nodes.items()}
        users = defaultdict(list)
        for frame, needs in waiting.items():
            for version in needs:
                users[version].append(frame)
        ready = [frame for frame, needs in waiting.items() if not needs]
        for frame in ready:  # grows as it is read
            for user in users.pop(version := self.nodes[frame].gives, ()):
                waiting[user].remove(version)
                if not waiting[user]:
                    ready.append(user)
        return tuple(ready)

    @property
    def stranded(self) -> list[Frame]:
        """The frames that lie on a cycle or need a missing one, and those that need them."""
        return sorted(self.nodes.keys() - self.order)

    @cached_property
    def sources(self) -> Mapping[str, Frame]:
        """For each version, the earliest frame that gives it."""
        return {self.nodes[frame].gives: frame for frame in reversed(self.order)}

    def references(self, frame: Frame) -> list[Frame]:
        return [self.sources[version] for version in self.nodes[frame].needs]

    @cached_property
    def predicting(self) -> frozenset[Frame]:
        """The frames that others are predicted from."""
        return frozenset(reference for frame in self.order for reference in self.references(frame))

    def route(
        self, versions: Iterable[str], known: Container[str] = (), sources: Mapping[str, Frame] | None = None
    ) -> list[Frame]:
        """The frames that lead from the known versions to these, in decoding order."""
        sources = self.sources if sources is None else sources
        route: dict[Frame, None] = {}
        stack = [(version, False) for version in reversed(list(versions))]
        while stack:
            version, is_ready = stack.pop()
            if is_ready:
                route[sources[version]] = None
            elif version not in known and sources[version] not in route:
                needs = self.nodes[sources[version]].needs
                stack += [(version, True), *((need, False) for need in reversed(needs))]
        return list(route)

    def showing(self, parts: Iterable[str]) -> list[Frame]:
        """For each of these parts, the earliest frame of it."""
        return [self._earliest[part] for part in parts]

    def route_to(self, frames: Sequence[Frame]) -> list[Frame]:
        """These frames and all that they need, in decoding order."""
        needs = (need for frame in frames for need in self.nodes[frame].needs)
        return list(dict.fromkeys([*self.route(needs), *frames]))

    @cached_property
    def _earliest(self) -> Mapping[str, Frame]:
        return {frame.picture: frame for frame in reversed(self.order)}

    def files(self, frames: Iterable[Frame]) -> list[Frame]:
        """The frames, each followed by its M-frame if it has one."""
        return [file for frame in frames for file in (frame, self.nodes[frame].merge) if file]


def layered_graph(
    scheme: Scheme, frames: Iterable[Frame], headers: Mapping[Frame, bytes] | None = None
) -> Graph:
    """The graph of a layered store, in which each picture has one frame that names its references."""
    return Graph(
        scheme,
        {
            frame: Node("codec", frame.picture, references_of(frame), header=(headers or {}).get(frame, b""))
            for frame in frames
        },
    )
