"""Walk a graph of frames, and decode each by the operation that it names."""

import math
from collections import Counter, OrderedDict
from collections.abc import Callable, Collection, Mapping, Sequence

from navstream.codec.interface import FrameGraph
from navstream.errors import EncoderError, InputError
from navstream.media.picture import Picture
from navstream.playback.graph import Graph
from navstream.playback.operations import OPERATIONS, Received, Step, fingerprint
from navstream.rates.structure import Frame


class BadFrame(EncoderError):
    """A frame does not decode, or gives the wrong picture. The caller adds its name to the message."""

    def __init__(self, frame: Frame, cause: str) -> None:
        super().__init__(frame, cause)
        self.frame, self.cause = frame, cause

    def __str__(self) -> str:
        return f"the {self.frame.kind}-frame of {self.frame.picture} {self.cause}"


class Decoder:
    """Decodes the frames of a graph. The player, `verify` and the report all use it.

    It keeps the latest pictures within `memory_bytes`, and decodes again any that it dropped.
    `results` has the start of the fingerprint of each frame's picture.
    """

    def __init__(
        self,
        graph: Graph,
        read: Callable[[Frame], bytes],
        results: Mapping[Frame, str | None],
        memory_bytes: float = math.inf,
    ) -> None:
        self._graph, self._read, self._results, self._memory_bytes = graph, read, results, memory_bytes
        self._sources: dict[str, Frame] = {}  # the frame that first gave each version
        self._pictures: OrderedDict[str, Received] = OrderedDict()
        self.kept_bytes = 0
        frames = FrameGraph[Frame](
            read=lambda frame: graph.nodes[frame].header + read(frame),
            references_of=graph.references,
            predicts=lambda frame: frame in graph.predicting,
            preamble=graph.scheme.preambles.__getitem__,
        )
        self.codec_decoder = graph.scheme.codec.graph_decoder(frames, graph.scheme.format)

    def has(self, version: str) -> bool:
        return version in self._sources

    def decode(self, frame: Frame) -> Received:
        """Decode one frame, whose references must have been decoded already."""
        received = self._apply(frame, self.pictures(self._to_hand_over(frame)))
        self._sources.setdefault(self._graph.nodes[frame].gives, frame)
        return received

    def pictures(self, versions: Sequence[str]) -> list[Received]:
        route = self._route(versions)
        # A picture that is still to be used stays here, even if the limit drops it meanwhile.
        uses = Counter([*versions, *(need for frame in route for need in self._to_hand_over(frame))])
        at_hand = {version: self._pictures[version] for version in uses if version in self._pictures}
        for version in at_hand:
            self._pictures.move_to_end(version)
        for frame in route:
            needs = self._to_hand_over(frame)
            at_hand[self._graph.nodes[frame].gives] = self._apply(frame, [at_hand[need] for need in needs])
            uses.subtract(needs)
            at_hand = {version: received for version, received in at_hand.items() if uses[version]}
        return [at_hand[version] for version in versions]

    def whole(self, name: str, frames: Sequence[Frame]) -> Picture:
        """The picture that these frames make. Whatever they need is decoded first."""
        for frame in self._graph.route_to(frames):
            if not self.has(self._graph.nodes[frame].gives):
                self.decode(frame)
        received = self.pictures([self._graph.nodes[frame].gives for frame in frames])
        parts = {frame.picture: each.picture for frame, each in zip(frames, received, strict=True)}
        return self._graph.scheme.layout.assemble(name, parts)[name]

    def keep_only(self, versions: Collection[str]) -> None:
        for version in self._sources.keys() - versions:
            del self._sources[version]
            self._drop(version)

    def _to_hand_over(self, frame: Frame) -> Sequence[str]:
        """The versions that the frame's operation must be given."""
        return () if self.codec_decoder.keeps_references else self._graph.nodes[frame].needs

    def _route(self, versions: Sequence[str]) -> list[Frame]:
        """The frames to decode again for these versions."""
        if self.codec_decoder.keeps_references:
            return [self._sources[each] for each in dict.fromkeys(versions) if each not in self._pictures]
        return self._graph.route(versions, self._pictures, self._sources)

    def _apply(self, frame: Frame, references: Sequence[Received]) -> Received:
        gives, data = self._graph.nodes[frame].gives, self._read(frame)
        try:
            picture = self._checked_picture(frame, data, references)
        except BadFrame:
            self.codec_decoder.restart()
            raise
        self._drop(gives)
        received = self._pictures[gives] = Received(picture, data)
        self.kept_bytes += picture.size_bytes
        while self.kept_bytes > self._memory_bytes:
            self._drop(next(iter(self._pictures)))
        return received

    def _checked_picture(self, frame: Frame, data: bytes, references: Sequence[Received]) -> Picture:
        node = self._graph.nodes[frame]
        step = Step(self._graph.scheme, frame, node.header + data, references, self.codec_decoder)
        merge, last = node.merge and self._read(node.merge), frame
        try:
            picture = OPERATIONS[node.operation](step)
            if node.merge and merge:
                from navstream.merge_frame import apply_merge_frame

                last = node.merge
                picture = apply_merge_frame(merge, picture)
        except (EncoderError, InputError) as error:
            raise BadFrame(last, f"does not decode: {error}") from error
        if not fingerprint(picture).startswith(self._results[last] or "?"):
            raise BadFrame(last, "does not decode to the picture that was stored")
        return picture

    def _drop(self, version: str) -> None:
        if received := self._pictures.pop(version, None):
            self.kept_bytes -= received.picture.size_bytes
