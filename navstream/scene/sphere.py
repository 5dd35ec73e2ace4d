"""The layout of a panorama whose viewports are each coded whole, as in the paper."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from msgspec import Meta, Struct

from navstream import limits
from navstream.caching import cached_property
from navstream.errors import InputError
from navstream.media.picture import Picture
from navstream.projection.cubemap import Cubemap, Direction, angle_between
from navstream.projection.projector import render_view, reproject
from navstream.projection.warp import MAX_VIEW_SIZE
from navstream.scene.layout import Layout
from navstream.wording import counted

_Viewport = tuple[
    Annotated[str, Meta(min_length=1)],
    Annotated[float, Meta(ge=-360, le=360)],
    Annotated[float, Meta(ge=-90, le=90)],
]
ViewportList = Annotated[list[_Viewport], Meta(min_length=1, max_length=limits.MAX_UNITS)]


def directions_of(viewports: ViewportList) -> dict[str, Direction]:
    return {name: Direction(yaw, pitch) for name, yaw, pitch in viewports}


class Viewports(Layout):
    """A panorama's units are the directions that a viewer can face."""

    positions: Mapping[str, Direction]

    is_panorama = True
    unit_meaning = "one viewport"
    distance_unit = "degrees"

    @cached_property
    def units(self) -> Mapping[str, tuple[str, ...]]:  # type: ignore[override]
        return {name: (name,) for name in self.positions}

    @property
    def viewport_list(self) -> ViewportList:
        return [(name, yaw, pitch) for name, (yaw, pitch) in self.positions.items()]

    @property
    def axis_names(self) -> tuple[str, str]:
        return "yaw", "pitch"

    @property
    def map_shape(self) -> float:
        return 0.5

    def map_position(self, name: str) -> tuple[float, float]:
        yaw, pitch = self.positions[name]
        return yaw if abs(yaw) <= 180 else (yaw + 180) % 360 - 180, pitch

    def separation(self, picture: str, unit: str) -> tuple[float, float]:
        """On a sphere, no direction is steeper than another."""
        return angle_between(self.positions[picture], self.positions[unit]), 0.5

    def unit_at(self, x: float, y: float, preferred: str | None = None) -> str:
        raise InputError("this store is a panorama; --at is for the views of a light field")


class SphereEntry(Struct, tag="sphere"):
    face_size: int
    offset: float
    view_size: Annotated[int, Meta(ge=2, le=MAX_VIEW_SIZE)]
    viewports: ViewportList

    def layout(self, parts: Sequence[str]) -> "Sphere":
        return Sphere(Cubemap(self.face_size, self.offset), directions_of(self.viewports), self.view_size)


@dataclass(frozen=True)
class Sphere(Viewports):
    """Each viewport is a cubemap of its own."""

    cubemap: Cubemap
    positions: Mapping[str, Direction]
    view_size: int

    default_prediction = "geometric"
    page_kind = "cubemap-panorama"

    @property
    def description(self) -> str:
        return f"panorama, {counted(len(self.units), 'viewport')} of {self.width}x{self.height}"

    @property
    def width(self) -> int:  # type: ignore[override]
        return self.cubemap.width

    @property
    def height(self) -> int:  # type: ignore[override]
        return self.cubemap.height

    def entry(self, parts: Sequence[str]) -> SphereEntry:
        return SphereEntry(self.cubemap.face_size, self.cubemap.offset, self.view_size, self.viewport_list)

    def page_entry(self, parts: Sequence[str]) -> dict[str, Any]:
        cubemap = {"face_size": self.cubemap.face_size, "offset": self.cubemap.offset}
        return {"type": "cubemaps", "viewports": self.viewport_list, **cubemap}

    def view(self, unit: str, pictures: Sequence[Picture], x: float, y: float) -> Picture:
        """The square 90° view, turned this far from the viewport's axis."""
        return render_view(pictures[0], self.cubemap, self.view_size, Direction(x, y))

    def reproject(self, reference: Picture, unit: str, picture: str) -> Picture:
        return reproject(reference, self.cubemap, self.positions[unit], self.positions[picture])
