"""One ordinary stream through an unmodified decoder, made up frame by frame as a client needs them."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

from navstream.codec import libav
from navstream.codec.interface import Codec, FrameGraph, GraphDecoder
from navstream.codec.slots import MOST_DECODES, Decode, Name, Slots, fits
from navstream.media.picture import Picture
from navstream.media.pixel_format import PixelFormat


class SlottedCodec(Codec):
    """A codec whose frames say which of the decoder's slots they read and write."""

    slots: ClassVar[int]
    decoder_name: ClassVar[str]  # in av
    stream_extension: ClassVar[str]

    @abstractmethod
    def with_slots(self, frame: bytes, reads: Sequence[int], writes: int | None) -> bytes:
        """A stored P-frame, with its references in these slots."""

    @abstractmethod
    def into_slot(self, frame: bytes, writes: int) -> bytes:
        """A stored I-frame, changed so that it writes this slot and leaves the others as they are."""

    @abstractmethod
    def packet(self, frame: bytes) -> bytes:
        """A frame as a decoder is given it."""

    @abstractmethod
    def stream_file(self, packets: Sequence[bytes], width: int, height: int) -> bytes:
        """The packets in a file that stock players open."""

    def graph_decoder(self, graph: FrameGraph[Name], format: PixelFormat) -> GraphDecoder[Name]:
        return Stream(self, graph, format)

    def why_undecodable(self, name: Name, references_of: Callable[[Name], Sequence[Name]]) -> str | None:
        if fits(name, references_of, self.slots):
            return None
        return f"takes more than {self.slots} slots or {MOST_DECODES} frames to decode in {self.title}"


class Stream(GraphDecoder[Name]):
    keeps_references = True

    def __init__(self, codec: SlottedCodec, graph: FrameGraph[Name], format: PixelFormat) -> None:
        self._codec, self._read, self._format = codec, graph.read, format
        self._slots = Slots(codec.slots, graph.references_of, graph.predicts)
        self._decoder: Any = None
        self._recorded: list[bytes] | None = None

    def decode(self, name: Name, references: Sequence[Picture] = ()) -> Picture:
        """Decode a frame, after any of its references that the decoder no longer holds."""
        try:
            packets = list(map(self._packet, self._slots.decodes_for(name)))
            self._decoder = self._decoder or libav.new_decoder(self._codec.decoder_name)
            for packet in packets:
                decoded = libav.decode_one(self._decoder, packet)
        except BaseException:
            self.restart()
            raise
        if self._recorded is not None:
            self._recorded += packets
        return libav.copied(decoded).as_format(self._format)

    def restart(self) -> None:
        """The stream goes on with a key frame."""
        self._slots.clear()
        self._decoder = None

    def record(self) -> None:
        self._recorded = []

    def recording(self, width: int, height: int) -> tuple[str, bytes]:
        return self._codec.stream_extension, self._codec.stream_file(self._recorded or (), width, height)

    def _packet(self, decode: Decode[Name]) -> bytes:
        frame = self._read(decode.name)
        if decode.reads:
            frame = self._codec.with_slots(frame, decode.reads, decode.writes)
        elif decode.writes:  # the first slot is the key frame's, which is stored as it is decoded
            frame = self._codec.into_slot(frame, decode.writes)
        return self._codec.packet(frame)
