"""What navstream asks of a codec."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic

from navstream.codec.slots import Name
from navstream.codec.wasm import WasmDecoder
from navstream.media.picture import Picture
from navstream.media.pixel_format import PixelFormat

# The packets that prepare a decoder for a P-frame with some number of references. A store keeps them for
# its clients, and only the codec knows what they hold.
Preamble = tuple[bytes, ...]


@dataclass(frozen=True)
class FrameGraph(Generic[Name]):
    """How a decoder finds its way about a graph of frames, whatever they are named by."""

    read: Callable[[Name], bytes]  # a frame's bytes, with its header
    references_of: Callable[[Name], Sequence[Name]]
    predicts: Callable[[Name], bool]  # whether it is anyone's reference
    preamble: Callable[[int], Preamble]  # by the number of references


class GraphDecoder(ABC, Generic[Name]):
    """Decodes the frames of one graph, in any order."""

    # Whether it holds the references itself, and decodes again those that it has lost. If it does not, the
    # caller hands them over.
    keeps_references: ClassVar[bool]

    @abstractmethod
    def decode(self, name: Name, references: Sequence[Picture]) -> Picture: ...

    def restart(self) -> None:
        """Trust nothing that was decoded so far."""

    def record(self) -> None:
        """From now on, keep what it takes to give `recording`."""

    def recording(self, width: int, height: int) -> tuple[str, bytes] | None:
        """The extension and content of a file that stock players open, if the frames made one stream."""
        return None


@dataclass(frozen=True)
class Codec(ABC):
    name: ClassVar[str]  # in a manifest
    title: ClassVar[str]  # for people
    extension: ClassVar[str]  # of a frame's file
    wasm_decoder: ClassVar[WasmDecoder | None] = None
    needs_preambles: ClassVar[bool] = False
    slots: ClassVar[int | None] = None  # how many references its decoder holds, if it holds them itself

    @property
    def plays_in_browsers(self) -> bool:
        return self.wasm_decoder is not None

    @abstractmethod
    def decode_stream(self, frames: Sequence[bytes]) -> list[Picture]:
        """Decode a short low-delay stream. Its pictures come in coding order, at the stream's own depth."""

    @abstractmethod
    def decode_video(self, frames: Sequence[bytes]) -> Iterator[Picture]:
        """Decode any stream, a picture at a time, in display order and at the stream's own depth."""

    @abstractmethod
    def graph_decoder(self, graph: FrameGraph[Name], format: PixelFormat) -> GraphDecoder[Name]: ...

    @abstractmethod
    def split_header(self, frame: bytes) -> tuple[bytes, bytes]:
        """The start of an intra frame, which frames of one size can share, and the rest."""

    def decode_intra(self, frame: bytes, format: PixelFormat) -> Picture:
        return self.decode_stream([frame])[0].as_format(format)

    def why_undecodable(self, name: Name, references_of: Callable[[Name], Sequence[Name]]) -> str | None:
        """If this frame of a graph is beyond the decoder, the reason, to follow the frame's name."""
        return None
