"""A panorama as a scene."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from dataclasses import astuple, dataclass, field, fields
from functools import lru_cache
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

from navstream.caching import cached_property
from navstream.jobs.cache import key_of
from navstream.media.picture import Picture, Plane
from navstream.media.quality import Score, as_8_bit_error, detail, to_psnr
from navstream.navigation.head_model import head_navigation
from navstream.navigation.switches import Navigation
from navstream.projection.cubemap import AHEAD, Cubemap, Direction
from navstream.projection.directions import DIRECTIONS_FILE, format_directions
from navstream.projection.framing import Framing, framing_of
from navstream.projection.gazes import Gazes, viewports_on
from navstream.projection.projector import Projector, render_view, view_size
from navstream.projection.sampling import BLOCK
from navstream.projection.sources import CubeSource, Source
from navstream.projection.window import viewing_window
from navstream.scene.layout import WHOLE
from navstream.scene.scene import Scene, check_unchanged, content_digest
from navstream.scene.sphere import Sphere
from navstream.scene.tiling import Cells
from navstream.sources.panorama import Panorama

SMALL_PIXELS = 2048 * 1024

_loading = threading.Lock()  # a cluster worker's threads share one copy of the panorama

Errors = NDArray[np.float64]  # (planes, gazes, blocks): mean squared errors
Sharp = Mapping[str, NDArray[np.bool_]]  # by viewport, (rows, columns): the cells under its tiles


@dataclass(frozen=True, eq=False)
class PanoramaScene(Scene):
    layout: Sphere
    source: Panorama
    file_digests: tuple[str, ...]
    picture_digest: str  # of all that decides the equirectangular picture's samples
    gazes: Gazes
    turn_degrees: float

    kind = "panorama"
    default_qp = 19
    baselines = "tiles", "stills"

    @classmethod
    def of(
        cls,
        source: Panorama,
        cubemap: Cubemap,
        directions: Mapping[str, Direction],
        field_of_view_degrees: float,
        turn_degrees: float,
    ) -> PanoramaScene:
        files, covered = tuple(map(content_digest, source.files)), framing_of(source).covered
        if covered:
            directions = viewports_on(covered, directions)
        picture = key_of(
            *files,
            source.width,
            source.eye,
            source.covered,
            source.yuv and source.yuv.format,
            *source.reading,
        )
        # A viewport is scored by its gazes, which depend on its neighbours and on the window.
        viewing = key_of(
            picture, astuple(cubemap), list(directions.values()), field_of_view_degrees, turn_degrees
        )
        digests = {name: key_of(viewing, way) for name, way in directions.items()}
        layout = Sphere(cubemap, dict(directions), view_size(source.width))
        gazes = Gazes(layout.positions, field_of_view_degrees, source.width, covered=covered)
        return cls(
            layout, digests, source, files, picture, gazes, turn_degrees, format=source.conversion.format
        )

    def original(self, name: str) -> Picture:
        if name == WHOLE:
            return self.source.read_for_measuring()
        return _original(self.source, self.file_digests).viewport(
            self.layout.positions[name], self.layout.cubemap
        )

    @property
    def source_identity(self) -> str:
        return key_of(self.file_digests, self.source.eye, self.source.conversion.background)

    @property
    def source_pixels(self) -> int:
        return self.source.width * self.source.height

    @property
    def identity(self) -> str:
        return key_of(self.picture_digest, list(self.layout.positions.values()), self.window_degrees[0])

    @property
    def view_pixels(self) -> int:
        return self.gazes.view_size**2

    @property
    def is_small(self) -> bool:
        return self.source_pixels <= SMALL_PIXELS

    @cached_property
    def cells(self) -> Cells:
        return Cells(self.source.width, self.source.height)

    @cached_property
    def visible_cells(self) -> NDArray[np.bool_]:
        """(viewports, rows, columns): the cells that reach into each viewing window."""
        return self.cells.visible(self.layout.positions.values(), *self.window_degrees)

    def __getstate__(self) -> dict[str, object]:
        """Leave cached values out of the pickle that a task carries."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def equirectangular(self) -> Picture:
        """The whole panorama. It is shared, so do not write to it."""
        return self._loaded().picture

    def projector(self) -> Projector:
        return self._loaded().projector

    def picture(self, name: str) -> Picture:
        return self.projector().viewport(self.layout.positions[name], self.layout.cubemap)

    def score(self, name: str, picture: Picture) -> Score:
        offset = self.layout.cubemap.offset
        sources = CubeSource.luma(picture, offset), CubeSource.chroma(picture, offset)
        return self._score(name, *(self.errors(name, source) for source in sources))

    def score_sphere(
        self, picture: Picture, preview: Picture | None = None, sharp: Sharp | None = None
    ) -> dict[str, Score]:
        """Each viewport's score, when its views are drawn from this equirectangular picture.

        With a preview, a viewport sees that in place of the picture wherever it is not `sharp`.
        """
        sources, scores = Projector(picture).sources, {}
        coarse = Projector(preview).sources if preview else None
        for name in self.layout.positions:
            errors = [self.errors(name, source) for source in sources]
            if coarse and sharp:
                for source, its_errors in zip(coarse, errors, strict=True):
                    beyond = self.blocks_beyond(name, sharp[name], source.step)
                    its_errors[:, beyond] = self.errors(name, source, beyond)
            scores[name] = self._score(name, *errors)
        return scores

    def blocks_beyond(self, name: str, sharp: NDArray[np.bool_], step: int = 1) -> NDArray[np.bool_]:
        """(gazes, blocks): those that reach outside these cells."""
        return np.asarray(~sharp.ravel()[self.cells.at(*self.gazes.places(name, step))].all(axis=-1))

    def errors(self, name: str, source: Source, wanted: NDArray[np.bool_] | None = None) -> Errors:
        """The errors at a viewport's gazes, between a luma or chroma source and the panorama itself."""
        if wanted is None:
            truth = self._truth(name, source.is_chroma)
        else:
            truth = self.gazes.draw(self.projector().sources[source.is_chroma], name, wanted)
        difference = self.gazes.draw(source, name, wanted).astype(np.int16) - truth
        squares = np.einsum("...ij,...ij->...", difference, difference, dtype=np.int32)
        return as_8_bit_error(squares / BLOCK**2, self.format.peak)

    def detail(self, name: str, picture: Picture) -> float:
        seen = self.gazes.draw(CubeSource([picture.grey], self.layout.cubemap.offset), name)
        return detail(seen.reshape(-1, seen.shape[-1])) / detail(picture.grey)

    def views(self, name: str, picture: Picture) -> tuple[Picture, Picture]:
        """The true view and the one shown, along the viewport's axis.

        `picture` is the viewport's cubemap, or else the whole panorama.
        """
        direction, view = self.layout.positions[name], (self.gazes.view_size, AHEAD, self.window_degrees[0])
        truth = self.projector().view(direction, *view)
        if (picture.width, picture.height) == (self.layout.width, self.layout.height):
            return truth, render_view(picture, self.layout.cubemap, *view)
        return truth, Projector(picture).view(direction, *view)

    def thumbnail(self, width: int, height: int) -> Picture:
        return self.equirectangular().resized(width, height)

    def default_navigation(self, sigma: float | None = None) -> Navigation:
        framing = framing_of(self.source)
        return head_navigation(self.layout.positions, framing.first_gaze if framing.covered else AHEAD)

    @property
    def framing(self) -> Framing | None:
        framing = framing_of(self.source)
        return None if framing == Framing() else framing

    @property
    def window_degrees(self) -> tuple[float, float]:
        return self.gazes.field_of_view_degrees, self.turn_degrees

    def window(self) -> Picture:
        return viewing_window(self.layout.cubemap, *self.window_degrees, self.format.chroma_step)

    def side_files(self) -> dict[str, bytes]:
        return {DIRECTIONS_FILE: format_directions(self.layout.positions)}

    def _score(self, name: str, luma: Errors, chroma: Errors) -> Score:
        gazes, u, v = ([to_psnr(error) for error in plane.mean(axis=-1)] for plane in (*luma, *chroma))
        inside = luma[0][self.gazes.within_window(name, self.turn_degrees)]
        window = to_psnr((inside if inside.size else luma).mean())
        return Score(fmean(gazes), fmean(u), fmean(v), window, tuple(gazes))

    def _truth(self, name: str, is_chroma: bool) -> Plane:
        truths, key = self._loaded().truths, (self.digests[name], is_chroma)
        if (truth := truths.get(key)) is None:
            if len(truths) > _MOST_TRUTHS:
                truths.clear()
            truth = truths[key] = self.gazes.draw(self.projector().sources[is_chroma], name)
        return truth

    def _loaded(self) -> _Loaded:
        with _loading:
            return (_load_small if self.is_small else _load_large)(self.source, self.file_digests)


_MOST_TRUTHS = 256


@dataclass
class _Loaded:
    picture: Picture
    truths: dict[tuple[str, bool], Plane] = field(default_factory=dict)

    @cached_property
    def projector(self) -> Projector:
        return Projector(self.picture)


def _load(source: Panorama, digests: tuple[str, ...]) -> _Loaded:
    for file, digest in zip(source.files, digests, strict=True):
        check_unchanged(file, digest)
    return _Loaded(source.read())


@lru_cache(maxsize=1)
def _original(source: Panorama, digests: tuple[str, ...]) -> Projector:
    """`digests` only keep a changed file from being taken for the old one."""
    return Projector(source.read_for_measuring())


_load_large, _load_small = lru_cache(maxsize=1)(_load), lru_cache(maxsize=8)(_load)
