"""A panorama as a scene."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from functools import lru_cache

from navstream.jobs.cache import key_of
from navstream.media.panorama import Panorama
from navstream.media.picture import Picture, Plane
from navstream.navigation.head_model import head_navigation
from navstream.navigation.switches import Navigation
from navstream.projection.cubemap import Cubemap, Direction
from navstream.projection.directions import DIRECTIONS_FILE, format_directions
from navstream.projection.projector import Projector, render_view_luma, view_size
from navstream.projection.window import viewing_window
from navstream.scene.layout import Sphere
from navstream.scene.scene import Scene, check_unchanged, content_digest

_loading = threading.Lock()  # a cluster worker's threads share one copy of the panorama


@dataclass(frozen=True, eq=False)
class PanoramaScene(Scene):
    layout: Sphere
    source: Panorama
    file_digest: str
    field_of_view_degrees: float
    turn_degrees: float

    kind = "panorama"
    default_qp = 19

    @classmethod
    def of(
        cls,
        source: Panorama,
        cubemap: Cubemap,
        directions: Mapping[str, Direction],
        field_of_view_degrees: float,
        turn_degrees: float,
    ) -> PanoramaScene:
        digest = content_digest(source.path)
        reading = (digest, source.width, source.eye, source.covered, source.yuv and source.yuv.format)
        digests = {name: key_of(reading, astuple(cubemap), way) for name, way in directions.items()}
        layout = Sphere(cubemap, dict(directions), view_size(source.width))
        return cls(layout, digests, source, digest, field_of_view_degrees, turn_degrees)

    def projector(self) -> Projector:
        with _loading:
            return _projector(self.source, self.file_digest, self.layout.cubemap)

    def picture(self, name: str) -> Picture:
        return self.projector().viewport(self.layout.positions[name])

    def seen(self, picture: Picture) -> Plane:
        return render_view_luma(picture, self.layout.cubemap, self.layout.view_size)

    def truth(self, name: str) -> Plane:
        return self.projector().view_luma(self.layout.positions[name], self.layout.view_size)

    def in_colour(self, name: str, picture: Picture) -> tuple[Picture, Picture]:
        truth = self.projector().view(self.layout.positions[name], self.layout.view_size)
        return truth, self.layout.view(name, [picture], 0, 0)

    def thumbnail(self, width: int, height: int) -> Picture:
        return self.source.read().shrunk(width, height)

    def default_navigation(self) -> Navigation:
        return head_navigation(self.layout.positions)

    @property
    def window_degrees(self) -> tuple[float, ...]:
        return self.field_of_view_degrees, self.turn_degrees

    def window(self) -> Picture:
        return viewing_window(self.layout.cubemap, *self.window_degrees)

    def side_files(self) -> dict[str, bytes]:
        return {DIRECTIONS_FILE: format_directions(self.layout.positions)}


@lru_cache(maxsize=1)
def _projector(source: Panorama, digest: str, cubemap: Cubemap) -> Projector:
    check_unchanged(source.path, digest)
    return Projector(source.read(), cubemap)
