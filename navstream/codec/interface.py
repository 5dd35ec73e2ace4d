"""What navstream asks of a codec."""

from __future__ import annotations

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from navstream.codec.wasm import WasmDecoder
from navstream.media.picture import Picture

# The packets that prepare a decoder for a P-frame with some number of references. A store keeps them for
# its clients, and only the codec knows what they hold.
Preamble = tuple[bytes, ...]


@dataclass(frozen=True, eq=False)
class Decoded:
    """A decoder's output at the stream's own depth, 8 or 10 bits."""

    planes: tuple[NDArray[Any], ...]

    def md5(self) -> bytes:
        return b"".join(hashlib.md5(plane.data, usedforsecurity=False).digest() for plane in self.planes)

    def picture(self) -> Picture:
        if self.planes[0].itemsize == 1:
            return Picture(*self.planes)
        return Picture(*(np.minimum((plane + 2) >> 2, 255).astype(np.uint8) for plane in self.planes))


@dataclass(frozen=True)
class Codec(ABC):
    name: ClassVar[str]  # in a manifest
    title: ClassVar[str]  # for people
    extension: ClassVar[str]  # of a frame's file
    wasm_decoder: ClassVar[WasmDecoder | None] = None

    @property
    def plays_in_browsers(self) -> bool:
        return self.wasm_decoder is not None

    @abstractmethod
    def decode_stream(self, frames: Sequence[bytes]) -> list[Decoded]:
        """Decode a short low-delay stream, and return its pictures in coding order."""

    @abstractmethod
    def decode_video(self, frames: Sequence[bytes]) -> Iterator[Decoded]:
        """Decode any stream, a picture at a time and in display order."""

    @abstractmethod
    def split_header(self, frame: bytes) -> tuple[bytes, bytes]:
        """The start of an intra frame, which frames of one size can share, and the rest."""

    def decode_intra(self, frame: bytes) -> Picture:
        return self.decode_stream([frame])[0].picture()


class PlacingCodec(Codec):
    """A codec whose P-frames are decoded by writing their references into the decoder."""

    @abstractmethod
    def decode_placed(
        self, preamble: Preamble, references: Sequence[Decoded | Picture], frame: bytes
    ) -> Decoded:
        """Decode a P-frame against exactly these references, wherever they came from."""
