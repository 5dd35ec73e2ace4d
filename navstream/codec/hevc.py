"""HEVC (H.265)."""

from collections.abc import Iterator, Sequence

from navstream.codec import libav
from navstream.codec.annex_b import AnnexB
from navstream.codec.interface import Decoded

SEQUENCE_PARAMETER_SET, PICTURE_PARAMETER_SET = 33, 34


class Hevc(AnnexB):
    name = extension = "hevc"
    title = "HEVC"
    plays_in_browsers = True

    parameter_sets = frozenset({32, SEQUENCE_PARAMETER_SET, PICTURE_PARAMETER_SET})
    not_needed = frozenset({35, 38, 39})
    suffix_sei = 40

    def nal_type(self, nal: bytes) -> int:
        return nal[0] >> 1 & 63

    def decode_stream(self, frames: Sequence[bytes]) -> list[Decoded]:
        with libav.open_decoder(self.name) as decoder:
            return libav.decode_all(decoder, frames)

    def decode_video(self, frames: Sequence[bytes]) -> Iterator[Decoded]:
        return libav.decode_video(self.name, frames)


HEVC = Hevc()
