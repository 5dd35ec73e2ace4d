"""Where a scene's pictures lie. A store records this much, so that it plays without its source."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from navstream.errors import InputError
from navstream.media.picture import Picture
from navstream.projection.cubemap import Cubemap, Direction, angle_between
from navstream.projection.projector import render_view, reproject
from navstream.projection.synthesis import synthesise


@dataclass(frozen=True)
class Grid:
    """The views of a light field. A unit is the four views around one cell."""

    rows: int
    columns: int
    width: int
    height: int

    is_panorama: ClassVar = False
    default_prediction: ClassVar = "codec"  # there is no geometry to use
    unit_meaning: ClassVar = "four neighbouring views"
    distance_unit: ClassVar = "view spacings"
    axis_names: ClassVar = "column", "row"

    @property
    def description(self) -> str:
        return f"light field of {self.rows}x{self.columns} views, {self.width}x{self.height}"

    @cached_property
    def positions(self) -> Mapping[str, tuple[float, float]]:
        """Each picture's column and row."""
        return {f"r{r}c{c}": (c, r) for r in range(self.rows) for c in range(self.columns)}

    @property
    def cells(self) -> tuple[int, int]:
        """The rows and columns of units. A single row or column of views has units of two."""
        return max(self.rows - 1, 1), max(self.columns - 1, 1)

    @cached_property
    def units(self) -> Mapping[str, tuple[str, ...]]:
        def corners(row: int, column: int) -> tuple[str, ...]:
            names = (f"r{r}c{c}" for r in (row, row + 1) for c in (column, column + 1))
            return tuple(name for name in names if name in self.positions)

        return {f"r{r}c{c}": corners(r, c) for r in range(self.cells[0]) for c in range(self.cells[1])}

    @property
    def map_shape(self) -> float:
        """The height of a map of the units, over its width."""
        return self.cells[0] / self.cells[1]

    def map_position(self, unit: str) -> tuple[float, float]:
        return self.positions[unit]

    def separation(self, picture: str, unit: str) -> tuple[float, float]:
        """The distance from the unit's centre in view spacings, and the vertical share of its square."""
        (x, y), (left, top) = self.positions[picture], self.positions[unit]
        across, down = x - left - (self.columns > 1) / 2, y - top - (self.rows > 1) / 2
        distance = math.hypot(across, down)
        return distance, (down / distance) ** 2 if distance else 0.0

    def slot_hint(self, picture: str) -> int:
        """Numbers the views so that the remainders modulo 16 are evenly spread over any patch."""
        column, row = self.positions[picture]
        return int(column + 5 * row)

    def assemble(self, unit: str, parts: Mapping[str, Picture]) -> Mapping[str, Picture]:
        """The unit's pictures, from those of its frames."""
        return parts

    def unit_at(self, x: float, y: float, preferred: str | None = None) -> str:
        """The unit around column `x` and row `y`; the preferred one, if it will do."""
        if not (0 <= x <= self.columns - 1 and 0 <= y <= self.rows - 1):
            raise InputError(
                f"{x:g},{y:g} is outside the grid, which ends at {self.columns - 1},{self.rows - 1}"
            )
        if preferred:
            left, top = self.positions[preferred]
            if 0 <= x - left <= 1 and 0 <= y - top <= 1:
                return preferred
        return f"r{min(math.floor(y), self.cells[0] - 1)}c{min(math.floor(x), self.cells[1] - 1)}"

    def view(self, unit: str, views: Sequence[Picture], x: float, y: float) -> Picture:
        """Synthesised at a column and row within the unit."""
        if len(views) < 4:  # a single row or column
            views = (
                [views[0], views[-1]] * 2 if self.rows == 1 else [views[0], views[0], views[-1], views[-1]]
            )
        left, top = self.positions[unit]
        return synthesise(views, x - left, y - top)


@dataclass(frozen=True)
class Sphere:
    """The viewports of a panorama. Each is a unit."""

    cubemap: Cubemap
    positions: Mapping[str, Direction]
    view_size: int

    is_panorama: ClassVar = True
    default_prediction: ClassVar = "geometric"
    unit_meaning: ClassVar = "one viewport"
    distance_unit: ClassVar = "degrees"
    axis_names: ClassVar = "yaw", "pitch"
    map_shape: ClassVar = 0.5

    @property
    def description(self) -> str:
        return f"panorama, {len(self.units)} viewports of {self.width}x{self.height}"

    @property
    def width(self) -> int:
        return self.cubemap.width

    @property
    def height(self) -> int:
        return self.cubemap.height

    @cached_property
    def units(self) -> Mapping[str, tuple[str, ...]]:
        return {name: (name,) for name in self.positions}

    def map_position(self, unit: str) -> tuple[float, float]:
        yaw, pitch = self.positions[unit]
        return yaw if abs(yaw) <= 180 else (yaw + 180) % 360 - 180, pitch

    def separation(self, picture: str, unit: str) -> tuple[float, float]:
        """The angle between them in degrees. On a sphere, no direction is steeper than another."""
        return angle_between(self.positions[picture], self.positions[unit]), 0.5

    def slot_hint(self, picture: str) -> int:
        return 0

    def assemble(self, unit: str, parts: Mapping[str, Picture]) -> Mapping[str, Picture]:
        """The unit's pictures, from those of its frames."""
        return parts

    def unit_at(self, x: float, y: float, preferred: str | None = None) -> str:
        raise InputError("this store is a panorama; --at is for the views of a light field")

    def view(
        self, unit: str, pictures: Sequence[Picture], yaw_degrees: float, pitch_degrees: float
    ) -> Picture:
        """The square 90° view, turned this far from the viewport's axis."""
        return render_view(pictures[0], self.cubemap, self.view_size, Direction(yaw_degrees, pitch_degrees))

    def reproject(self, reference: Picture, unit: str, picture: str) -> Picture:
        return reproject(reference, self.cubemap, self.positions[unit], self.positions[picture])


Layout = Grid | Sphere
