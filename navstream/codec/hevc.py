"""HEVC (H.265)."""

from collections.abc import Iterator, Sequence

from navstream.codec import libav
from navstream.codec.annex_b import AnnexB
from navstream.codec.wasm import PackageFile, WasmDecoder
from navstream.media.picture import Picture

SEQUENCE_PARAMETER_SET, PICTURE_PARAMETER_SET = 33, 34


class Hevc(AnnexB):
    name = extension = "hevc"
    title = "HEVC"
    wasm_decoder = WasmDecoder(
        name="libde265",
        package="@yume-chan/libde265",
        version="1.0.0",
        folder="decoder",
        files=(
            PackageFile(
                "libde265.mjs",
                "libde265.mjs.gz",
                "3d431114c87569ff71b3a8f434c3a67ba8239fbef18cea80e2f22e5049d7b0ab",
            ),
            PackageFile(
                "libde265.wasm",
                "libde265.wasm.gz",
                "440c6bbc60af222e72141583ce583423b0b8dd3fe0b53e823fa2e99988eca5b8",
            ),
            PackageFile(
                "README.md", "README.md", "1b461133f39ae10ca030bb9cac97f5e8b3c96b5b6f08484fad025b480abf265e"
            ),
        ),
        gzipped_bytes=(14_000, 122_000),
        licences=("libde265.txt", "LGPL-3.txt", "GPL-3.txt"),
    )

    parameter_sets = frozenset({32, SEQUENCE_PARAMETER_SET, PICTURE_PARAMETER_SET})
    not_needed = frozenset({35, 38, 39})
    suffix_sei = 40

    def nal_type(self, nal: bytes) -> int:
        return nal[0] >> 1 & 63

    def decode_stream(self, frames: Sequence[bytes]) -> list[Picture]:
        with libav.open_decoder(self.name) as decoder:
            return libav.decode_all(decoder, frames)

    def decode_video(self, frames: Sequence[bytes]) -> Iterator[Picture]:
        return libav.decode_video(self.name, frames)


HEVC = Hevc()
