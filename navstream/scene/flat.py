"""What light fields and picture sets share: each picture is read from a file, and shown as it is."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from navstream.jobs.cache import key_of
from navstream.media.picture import Picture, coded_size
from navstream.media.quality import Score, luma_psnr, psnr
from navstream.media.recent import RecentPictures
from navstream.scene.layout import Layout
from navstream.scene.scene import Scene, check_unchanged, content_digest, shared_digest
from navstream.sources.pictures import Pictures

SMALL_SCENE_PIXELS = 20_000_000

_recent = RecentPictures(64 << 20, 20)  # at least those of one encoder run, each wanted again for its PSNR


@dataclass(frozen=True, eq=False)
class FlatScene(Scene):
    source: Pictures
    file_digests: Mapping[str, str]

    default_qp = 28

    @classmethod
    def laid_out(cls, source: Pictures, layout: Layout) -> Self:
        source = source.with_absolute_paths()  # a worker may be in another folder
        files = {name: _digest_of(source)(source.files[name]) for name in layout.positions}
        digests = files | {name: key_of(files[name], reading) for name, reading in source.readings.items()}
        return cls(layout, digests, source, files, format=source.conversion.format)

    def picture(self, name: str) -> Picture:
        def read() -> Picture:
            check_unchanged(self.source.files[name], self.file_digests[name], _digest_of(self.source))
            return self.source.read(name)

        view = _recent.get(self.digests[name], read)
        return view.padded(*coded_size(self.layout.width, self.layout.height))

    def original(self, name: str) -> Picture:
        return self.source.read_for_measuring(name)

    @property
    def source_identity(self) -> str:
        return key_of(list(self.file_digests.items()), self.source.conversion.background, self.source_pixels)

    @property
    def source_pixels(self) -> int:
        return len(self.layout.positions) * self.view_pixels

    @property
    def identity(self) -> str:
        return key_of(list(self.digests.items()))

    @property
    def is_small(self) -> bool:
        return self.source_pixels <= SMALL_SCENE_PIXELS

    def score(self, name: str, picture: Picture) -> Score:
        truth, seen = self.views(name, picture)
        luma, peak = luma_psnr(truth, seen, self.layout.width, self.layout.height), self.format.peak
        return Score(luma, psnr(truth.u, seen.u, peak), psnr(truth.v, seen.v, peak), luma)

    def views(self, name: str, picture: Picture) -> tuple[Picture, Picture]:
        width, height = (side + side % 2 for side in (self.layout.width, self.layout.height))
        return self.picture(name).cropped(width, height), picture.cropped(width, height)


def _digest_of(source: Pictures) -> Callable[[Path], str]:
    return shared_digest if source.shared else content_digest
