"""How frames become pictures. The encoding side and the player share this, so they cannot disagree."""

import math
from collections import Counter, OrderedDict
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from navstream.codec.interface import PlacingCodec
from navstream.codec.stream import SlottedCodec, Stream
from navstream.errors import EncoderError, InputError
from navstream.media.picture import Picture, coded_size
from navstream.playback.graph import Graph, Scheme
from navstream.rates.structure import Frame
from navstream.scene.layout import Sphere


class Received(NamedTuple):
    picture: Picture
    data: bytes  # the frame that brought it, which a chained P-frame continues


def fingerprint(picture: Picture) -> str:
    return picture.digest()[:16]


def decode_plain(scheme: Scheme, name: str, stream: Sequence[bytes]) -> Picture:
    """The last picture of a standard stream."""
    return _of_right_size(scheme, name, scheme.codec.decode_stream(stream)[-1].picture())


def _of_right_size(scheme: Scheme, name: str, picture: Picture) -> Picture:
    if (picture.width, picture.height) != coded_size(*scheme.layout.size_of(name)):
        raise EncoderError(f"the frame is {picture.width}x{picture.height}, which is not this picture's size")
    return picture


def as_reference(decoded_intra: Picture, merge_step: int) -> Picture:
    if not merge_step:
        return decoded_intra
    from navstream.merge_frame import to_reference  # the other modes need not load it

    return to_reference(decoded_intra, merge_step)


def reprojection(scheme: Scheme, frame: Frame, reference: Picture) -> Picture:
    assert isinstance(scheme.layout, Sphere)
    return scheme.layout.reproject(reference, frame.reference, frame.picture)


def _intra(scheme: Scheme, frame: Frame, data: bytes, references: Sequence[Received]) -> Picture:
    return as_reference(decode_plain(scheme, frame.picture, [data]), scheme.merge_step)


def _chained(scheme: Scheme, frame: Frame, data: bytes, references: Sequence[Received]) -> Picture:
    return decode_plain(scheme, frame.picture, [*(reference.data for reference in references), data])


def _placed(scheme: Scheme, frame: Frame, data: bytes, references: Sequence[Received]) -> Picture:
    assert isinstance(scheme.codec, PlacingCodec)
    placed = [reference.picture for reference in references]
    return scheme.codec.decode_placed(scheme.preambles[len(placed)], placed, data).picture()


def _reprojected(scheme: Scheme, frame: Frame, data: bytes, references: Sequence[Received]) -> Picture:
    return add_difference(
        reprojection(scheme, frame, references[0].picture), decode_plain(scheme, frame.picture, [data])
    )


OPERATIONS: Mapping[str, Callable[[Scheme, Frame, bytes, Sequence[Received]], Picture]] = {
    "intra": _intra,  # a whole stream
    "chained": _chained,  # continues its references' stream
    "placed": _placed,  # decoded against references that are written into the decoder
    "reprojected": _reprojected,  # a whole stream, added to the reprojected reference
}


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

    def has(self, version: str) -> bool:
        return version in self._sources

    def decode(self, frame: Frame) -> Received:
        """Decode one frame, whose references must have been decoded already."""
        node = self._graph.nodes[frame]
        received = self._apply(frame, self.pictures(node.needs))
        self._sources.setdefault(node.gives, frame)
        return received

    def pictures(self, versions: Sequence[str]) -> list[Received]:
        nodes, route = self._graph.nodes, self._graph.route(versions, self._pictures, self._sources)
        # A picture that is still to be used stays here, even if the limit drops it meanwhile.
        uses = Counter([*versions, *(need for frame in route for need in nodes[frame].needs)])
        at_hand = {version: self._pictures[version] for version in uses if version in self._pictures}
        for version in at_hand:
            self._pictures.move_to_end(version)
        for frame in route:
            at_hand[nodes[frame].gives] = self._apply(frame, [at_hand[need] for need in nodes[frame].needs])
            uses.subtract(nodes[frame].needs)
            at_hand = {version: received for version, received in at_hand.items() if uses[version]}
        return [at_hand[version] for version in versions]

    def keep_only(self, versions: Collection[str]) -> None:
        for version in self._sources.keys() - versions:
            del self._sources[version]
            self._drop(version)

    def _apply(self, frame: Frame, references: Sequence[Received]) -> Received:
        node = self._graph.nodes[frame]
        data, merge = self._read(frame), node.merge and self._read(node.merge)
        try:
            picture = self._picture(frame, node.header + data, references)
            if node.merge and merge:
                from navstream.merge_frame import apply_merge_frame

                frame = node.merge
                picture = apply_merge_frame(merge, picture)
        except (EncoderError, InputError) as error:
            raise BadFrame(frame, f"does not decode: {error}") from error
        if not fingerprint(picture).startswith(self._results[frame] or "?"):
            raise BadFrame(frame, "does not decode to the picture that was stored")
        self._drop(node.gives)
        received = self._pictures[node.gives] = Received(picture, data)
        self.kept_bytes += picture.size_bytes
        while self.kept_bytes > self._memory_bytes:
            self._drop(next(iter(self._pictures)))
        return received

    def _picture(self, frame: Frame, data: bytes, references: Sequence[Received]) -> Picture:
        return OPERATIONS[self._graph.nodes[frame].operation](self._graph.scheme, frame, data, references)

    def _drop(self, version: str) -> None:
        if received := self._pictures.pop(version, None):
            self.kept_bytes -= received.picture.size_bytes


class StreamDecoder(Decoder):
    """For a codec with slots, the graph is decoded as one ordinary stream, which holds the references."""

    def __init__(
        self,
        graph: Graph,
        read: Callable[[Frame], bytes],
        results: Mapping[Frame, str | None],
        memory_bytes: float,
    ) -> None:
        super().__init__(graph, read, results, memory_bytes)
        assert isinstance(graph.scheme.codec, SlottedCodec)
        self.stream = Stream[Frame](
            graph.scheme.codec,
            lambda frame: graph.nodes[frame].header + read(frame),
            graph.references,
            graph.predicting.__contains__,
        )

    def decode(self, frame: Frame) -> Received:
        try:
            received = self._apply(frame, ())
        except BadFrame:
            self.stream.restart()
            raise
        self._sources.setdefault(self._graph.nodes[frame].gives, frame)
        return received

    def pictures(self, versions: Sequence[str]) -> list[Received]:
        at_hand = {version: self._pictures[version] for version in versions if version in self._pictures}
        for version in at_hand:
            self._pictures.move_to_end(version)
        return [at_hand.get(version) or self.decode(self._sources[version]) for version in versions]

    def _picture(self, frame: Frame, data: bytes, references: Sequence[Received]) -> Picture:
        return _of_right_size(self._graph.scheme, frame.picture, self.stream.decode(frame))


def open_decoder(
    graph: Graph, read: Callable[[Frame], bytes], results: Mapping[Frame, str | None], memory_bytes: float
) -> Decoder:
    kind = StreamDecoder if isinstance(graph.scheme.codec, SlottedCodec) else Decoder
    return kind(graph, read, results, memory_bytes)


ZERO = 128


def difference_picture(target: Picture, prediction: Picture, window: Picture | None = None) -> Picture:
    """The difference from a prediction, as a picture that any intra encoder can code.

    Where the window falls to 0, so does the difference, and the viewer is left with the prediction.
    """
    planes = []
    for index, (wanted, predicted) in enumerate(zip(target.planes, prediction.planes, strict=True)):
        difference = np.clip(wanted.astype(np.int16) - predicted, -ZERO, ZERO - 1)
        if window is not None:
            difference = (difference * window.planes[index] + 127) // 255
        planes.append((difference + ZERO).astype(np.uint8))
    return Picture(*planes)


def add_difference(prediction: Picture, difference: Picture) -> Picture:
    return Picture(
        *(
            np.clip(predicted.astype(np.int16) + plane - ZERO, 0, 255).astype(np.uint8)
            for predicted, plane in zip(prediction.planes, difference.planes, strict=True)
        )
    )
