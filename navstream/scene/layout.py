"""Where a scene's pictures lie. A store records this much, so that it plays without its source."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from navstream.media.picture import Picture
from navstream.projection.cubemap import Cubemap, Direction, angle_between
from navstream.projection.reprojection import reproject


@dataclass(frozen=True)
class Grid:
    """The views of a light field. A unit is the four views around one cell."""

    rows: int
    columns: int
    width: int
    height: int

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


@dataclass(frozen=True)
class Sphere:
    """The viewports of a panorama. Each is a unit."""

    cubemap: Cubemap
    positions: Mapping[str, Direction]
    view_size: int

    @property
    def width(self) -> int:
        return self.cubemap.width

    @property
    def height(self) -> int:
        return self.cubemap.height

    @cached_property
    def units(self) -> Mapping[str, tuple[str, ...]]:
        return {name: (name,) for name in self.positions}

    def separation(self, picture: str, unit: str) -> tuple[float, float]:
        """The angle between them in degrees. On a sphere, no direction is steeper than another."""
        return angle_between(self.positions[picture], self.positions[unit]), 0.5

    def slot_hint(self, picture: str) -> int:
        return 0

    def reproject(self, reference: Picture, unit: str, picture: str) -> Picture:
        return reproject(reference, self.cubemap, self.positions[unit], self.positions[picture])


Layout = Grid | Sphere
