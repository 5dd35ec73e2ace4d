"""Where a scene's pictures lie. A store records this much, so that it plays without its source."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from navstream.caching import cached_property
from navstream.errors import InputError
from navstream.media.picture import Picture
from navstream.projection.cubemap import Cubemap, Direction, angle_between
from navstream.projection.projector import Projector, render_view, reproject, view_size
from navstream.scene.tiling import Level, Tile
from navstream.wording import counted

PREVIEW = "landmark"  # the name in a store of the small picture of a whole sphere


class _OneFrameEach:
    """A layout in which each picture is coded whole."""

    level_tiles: ClassVar[Mapping[str, Tile]] = {}

    def parts(self: Any, unit: str) -> tuple[str, ...]:
        """What must be decoded to show the unit."""
        return self.units[unit]

    def size_of(self: Any, part: str) -> tuple[int, int]:
        return self.width, self.height

    def assemble(self, unit: str, parts: Mapping[str, Picture]) -> Mapping[str, Picture]:
        """The unit's pictures, from those of its frames."""
        return parts


@dataclass(frozen=True)
class Grid(_OneFrameEach):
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
        return self._separation(x - left, y - top)

    def separations(self) -> NDArray[np.float64]:
        """(pictures, units, 2): `separation` for every pair. It depends only on the step between them."""
        places = np.array(list(self.positions.values()), np.intp)
        steps = places[:, None] - np.array([self.positions[unit] for unit in self.units], np.intp)
        # Negative steps count from the end, as negative indices do.
        columns, rows = ([*range(side), *range(1 - side, 0)] for side in (self.columns, self.rows))
        by_step = np.array([[self._separation(right, down) for down in rows] for right in columns])
        return by_step[steps[..., 0], steps[..., 1]]

    def _separation(self, columns: float, rows: float) -> tuple[float, float]:
        across, down = columns - (self.columns > 1) / 2, rows - (self.rows > 1) / 2
        distance = math.hypot(across, down)
        return distance, (down / distance) ** 2 if distance else 0.0

    def slot_hint(self, picture: str) -> int:
        """Numbers the views so that the remainders modulo 16 are evenly spread over any patch."""
        column, row = self.positions[picture]
        return int(column + 5 * row)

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
        from navstream.projection.synthesis import synthesise  # OpenCV is slow to import

        if len(views) < 4:  # a single row or column
            views = (
                [views[0], views[-1]] * 2 if self.rows == 1 else [views[0], views[0], views[-1], views[-1]]
            )
        left, top = self.positions[unit]
        return synthesise(views, x - left, y - top)


class _Viewports:
    """A panorama's units are the directions that a viewer can face."""

    positions: Mapping[str, Direction]

    is_panorama: ClassVar = True
    unit_meaning: ClassVar = "one viewport"
    distance_unit: ClassVar = "degrees"
    axis_names: ClassVar = "yaw", "pitch"
    map_shape: ClassVar = 0.5

    @cached_property
    def units(self) -> Mapping[str, tuple[str, ...]]:
        return {name: (name,) for name in self.positions}

    def map_position(self, unit: str) -> tuple[float, float]:
        yaw, pitch = self.positions[unit]
        return yaw if abs(yaw) <= 180 else (yaw + 180) % 360 - 180, pitch

    def separation(self, picture: str, unit: str) -> tuple[float, float]:
        """The angle between them in degrees. On a sphere, no direction is steeper than another."""
        return angle_between(self.positions[picture], self.positions[unit]), 0.5

    def separations(self) -> NDArray[np.float64]:
        return np.array(
            [[self.separation(picture, unit) for unit in self.units] for picture in self.positions]
        )

    def slot_hint(self, picture: str) -> int:
        return 0

    def unit_at(self, x: float, y: float, preferred: str | None = None) -> str:
        raise InputError("this store is a panorama; --at is for the views of a light field")


@dataclass(frozen=True)
class Sphere(_Viewports, _OneFrameEach):
    """Each viewport is a cubemap of its own."""

    cubemap: Cubemap
    positions: Mapping[str, Direction]
    view_size: int

    default_prediction: ClassVar = "geometric"

    @property
    def description(self) -> str:
        return f"panorama, {counted(len(self.units), 'viewport')} of {self.width}x{self.height}"

    @property
    def width(self) -> int:
        return self.cubemap.width

    @property
    def height(self) -> int:
        return self.cubemap.height

    def view(
        self, unit: str, pictures: Sequence[Picture], yaw_degrees: float, pitch_degrees: float
    ) -> Picture:
        """The square 90° view, turned this far from the viewport's axis."""
        return render_view(pictures[0], self.cubemap, self.view_size, Direction(yaw_degrees, pitch_degrees))

    def reproject(self, reference: Picture, unit: str, picture: str) -> Picture:
        return reproject(reference, self.cubemap, self.positions[unit], self.positions[picture])


@dataclass(frozen=True)
class TiledSphere(_Viewports):
    """The viewports share an equirectangular picture: a small preview of it all, and tiles."""

    width: int
    height: int
    positions: Mapping[str, Direction]
    preview_size: tuple[int, int]
    tiles: Mapping[str, Tile]
    needs: Mapping[str, tuple[str, ...]]  # for each viewport, the preview and then its tiles
    levels: tuple[Level, ...] = ()  # coarser ones, the narrowest first. Only a page uses them

    default_prediction: ClassVar = "codec"

    @property
    def description(self) -> str:
        parts = f"{counted(len(self.units), 'viewport')}, {counted(len(self.tiles), 'tile')}"
        return f"panorama of {self.width}x{self.height}, {parts}"

    def parts(self, unit: str) -> tuple[str, ...]:
        return self.needs[unit]

    def size_of(self, part: str) -> tuple[int, int]:
        if part == PREVIEW:
            return self.preview_size
        tile = self.tiles.get(part) or self.level_tiles[part]
        return tile.width, tile.height

    @cached_property
    def level_tiles(self) -> Mapping[str, Tile]:
        return {name: tile for level in self.levels for name, tile in level.tiles.items()}

    def assemble(self, unit: str, parts: Mapping[str, Picture]) -> Mapping[str, Picture]:
        """The whole sphere, sharp under the viewport's own tiles. So it is the same on every path."""
        whole = parts[PREVIEW].cropped(*self.preview_size).resized(self.width, self.height)
        for name in self.needs[unit][1:]:
            self.tiles[name].paste(parts[name], whole)
        return {unit: whole}

    def view(
        self, unit: str, pictures: Sequence[Picture], yaw_degrees: float, pitch_degrees: float
    ) -> Picture:
        return Projector(pictures[0]).view(
            self.positions[unit], view_size(self.width), Direction(yaw_degrees, pitch_degrees)
        )


Layout = Grid | Sphere | TiledSphere
