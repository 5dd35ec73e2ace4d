"""A light field as a scene."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import lru_cache

from navstream.media.light_field import LightField
from navstream.media.picture import Picture, Plane, coded_size
from navstream.navigation.grid_model import grid_lifetime, grid_navigation
from navstream.navigation.switches import Navigation
from navstream.scene.layout import Grid
from navstream.scene.scene import Scene, check_unchanged, content_digest


@dataclass(frozen=True, eq=False)
class LightFieldScene(Scene):
    layout: Grid
    source: LightField

    kind = "light_field"
    default_qp = 28

    @classmethod
    def of(cls, source: LightField) -> LightFieldScene:
        layout = Grid(source.rows, source.columns, source.width, source.height)
        return cls(layout, {name: content_digest(source.files[name]) for name in layout.positions}, source)

    def picture(self, name: str) -> Picture:
        view = _read(_View(self.digests[name], self.source, name))
        return view.padded(*coded_size(self.layout.width, self.layout.height))

    def seen(self, picture: Picture) -> Plane:
        return picture.y[: self.layout.height, : self.layout.width]

    def truth(self, name: str) -> Plane:
        return self.seen(self.picture(name))

    def check_pictures(self) -> None:
        with ThreadPoolExecutor(4) as pool:
            for _ in pool.map(self.source.read, self.layout.positions):
                pass

    def default_navigation(self) -> Navigation:
        navigation = grid_navigation(*self.layout.cells)
        if len(self.layout.units) == 1:
            return navigation
        return replace(navigation, lifetime=grid_lifetime(len(self.layout.positions)))


@dataclass(frozen=True)
class _View:
    """Known by its content alone."""

    digest: str
    source: LightField = field(compare=False)
    name: str = field(compare=False)


@lru_cache(maxsize=20)  # the pictures of one encoder run, each of which is wanted again for its PSNR
def _read(view: _View) -> Picture:
    check_unchanged(view.source.files[view.name], view.digest)
    return view.source.read(view.name)
