"""What light fields and picture sets share: each picture is read from a file, and shown as it is."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Self

from navstream.jobs.cache import key_of
from navstream.media.picture import Picture, coded_size
from navstream.media.quality import Score, luma_psnr, psnr
from navstream.progress import progress
from navstream.scene.layout import Layout
from navstream.scene.scene import Scene, check_unchanged, content_digest, shared_digest
from navstream.sources.pictures import Pictures

SMALL_VIEW_PIXELS = 256 * 256
SMALL_SCENE_PIXELS = 20_000_000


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
        read = _read_small if self.layout.width * self.layout.height <= SMALL_VIEW_PIXELS else _read_large
        view = read(_View(self.digests[name], self.file_digests[name], self.source, name))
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

    def check_pictures(self) -> None:
        with ThreadPoolExecutor(4) as pool, progress("checking", len(self.layout.positions), "view") as bar:
            for _ in pool.map(self.source.read, self.layout.positions):
                bar.update()


@dataclass(frozen=True)
class _View:
    """A view as a cache key. Two are equal if their samples are."""

    digest: str
    file_digest: str
    source: Pictures = field(compare=False)
    name: str = field(compare=False)


def _digest_of(source: Pictures) -> Callable[[Path], str]:
    return shared_digest if source.shared else content_digest


def _read(view: _View) -> Picture:
    check_unchanged(view.source.files[view.name], view.file_digest, _digest_of(view.source))
    return view.source.read(view.name)


_read_large = lru_cache(maxsize=20)(_read)  # the pictures of one encoder run, each wanted again for its PSNR
_read_small = lru_cache(maxsize=512)(_read)
