"""One ordinary stream through an unmodified decoder, made up frame by frame as a client needs them."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Generic

from navstream.codec import libav
from navstream.codec.interface import Codec
from navstream.codec.slots import Name, Slots
from navstream.media.picture import Picture


class SlottedCodec(Codec):
    """A codec whose frames say which of the decoder's slots they read and write."""

    slots: ClassVar[int]
    decoder_name: ClassVar[str]  # in av
    stream_extension: ClassVar[str]

    @abstractmethod
    def with_slots(self, frame: bytes, reads: Sequence[int], writes: int | None) -> bytes:
        """A stored P-frame, with its references in these slots."""

    @abstractmethod
    def packet(self, frame: bytes) -> bytes:
        """A frame as a decoder is given it."""

    @abstractmethod
    def stream_file(self, packets: Sequence[bytes], width: int, height: int) -> bytes:
        """The packets in a file that stock players open."""


class Stream(Generic[Name]):
    """`read` gives a frame's bytes with its header. `predicts` says whether it is anyone's reference."""

    def __init__(
        self,
        codec: SlottedCodec,
        read: Callable[[Name], bytes],
        references_of: Callable[[Name], Sequence[Name]],
        predicts: Callable[[Name], bool],
    ) -> None:
        self._codec, self._read = codec, read
        self._slots = Slots(codec.slots, references_of, predicts)
        self._decoder: Any = None
        self.packets: list[bytes] | None = None  # set it to a list to record the stream

    def decode(self, name: Name) -> Picture:
        """Decode a frame, after any of its references that the decoder no longer holds."""
        packets = []
        try:
            for each, reads, writes in self._slots.decodes_for(name):
                data = self._read(each)
                packets.append(
                    self._codec.packet(self._codec.with_slots(data, reads, writes) if reads else data)
                )
            self._decoder = self._decoder or libav.new_decoder(self._codec.decoder_name)
            for packet in packets:
                decoded = libav.decode_one(self._decoder, packet)
        except BaseException:
            self.restart()
            raise
        if self.packets is not None:
            self.packets += packets
        return libav.copied(decoded).picture()

    def restart(self) -> None:
        """Trust nothing that the decoder holds. The stream goes on with an intra frame."""
        self._slots.clear()
        self._decoder = None
