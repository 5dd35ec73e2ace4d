"""The layout of a light field."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from msgspec import Meta, Struct, to_builtins
from numpy.typing import NDArray

from navstream import limits
from navstream.caching import cached_property
from navstream.errors import InputError, StoreError
from navstream.media.picture import Picture
from navstream.navigation.grid_model import grid_name
from navstream.scene.layout import AxisLayout

Side = Annotated[int, Meta(ge=1, le=limits.MAX_PICTURE_SIDE)]


class GridEntry(Struct, tag="grid"):
    rows: Annotated[int, Meta(ge=1)]
    columns: Annotated[int, Meta(ge=1)]
    width: Side
    height: Side

    def layout(self, parts: Sequence[str]) -> "Grid":
        if (
            self.rows * self.columns > limits.MAX_VIEWS
            or self.width * self.height > limits.MAX_PICTURE_PIXELS
        ):
            raise StoreError(
                f"layout has more than {limits.MAX_VIEWS} views, or {limits.MAX_PICTURE_PIXELS} pixels in one"
            )
        return Grid(self.rows, self.columns, self.width, self.height)


@dataclass(frozen=True)
class Grid(AxisLayout):
    """The views of a light field. A unit is the four views around one cell, and has its first view's name."""

    rows: int
    columns: int
    width: int
    height: int

    page_kind = "light-field"
    unit_meaning = "four neighbouring views"
    distance_unit = "view spacings"

    @property
    def description(self) -> str:
        return f"light field of {self.rows}x{self.columns} views, {self.width}x{self.height}"

    def entry(self, parts: Sequence[str]) -> GridEntry:
        return GridEntry(self.rows, self.columns, self.width, self.height)

    def page_entry(self, parts: Sequence[str]) -> dict[str, Any]:
        return dict(to_builtins(self.entry(parts)))

    @cached_property
    def positions(self) -> Mapping[str, tuple[int, int]]:  # type: ignore[override]
        """Each picture's column and row."""
        return {grid_name(r, c): (c, r) for r in range(self.rows) for c in range(self.columns)}

    @property
    def axis_lengths(self) -> tuple[int, int]:
        return self.columns, self.rows

    @property
    def cells(self) -> tuple[int, int]:
        """The rows and columns of units. A single row or column of views has units of two."""
        return max(self.rows - 1, 1), max(self.columns - 1, 1)

    @cached_property
    def units(self) -> Mapping[str, tuple[str, ...]]:  # type: ignore[override]
        def corners(row: int, column: int) -> tuple[str, ...]:
            names = (grid_name(r, c) for r in (row, row + 1) for c in (column, column + 1))
            return tuple(name for name in names if name in self.positions)

        return {grid_name(r, c): corners(r, c) for r in range(self.cells[0]) for c in range(self.cells[1])}

    @property
    def axis_names(self) -> tuple[str, str]:
        return "column", "row"

    @property
    def map_shape(self) -> float:
        return self.cells[0] / self.cells[1]

    def map_position(self, name: str) -> tuple[float, float]:
        return self.positions[name]

    def separation(self, picture: str, unit: str) -> tuple[float, float]:
        (x, y), (left, top) = self.positions[picture], self.positions[unit]
        return self._separation(x - left, y - top)

    def separations(self) -> NDArray[np.float64]:
        """A separation depends only on the step between the two, which makes this quick."""
        places = np.array(list(self.positions.values()), np.intp)
        steps = places[:, None] - np.array([self.positions[unit] for unit in self.units], np.intp)
        # Negative steps count from the end, as negative indices do.
        columns, rows = ([*range(side), *range(1 - side, 0)] for side in (self.columns, self.rows))
        by_step = np.array([[self._separation(right, down) for down in rows] for right in columns])
        return by_step[steps[..., 0], steps[..., 1]]

    def _separation(self, columns: float, rows: float) -> tuple[float, float]:
        across = columns - 0.5 if self.columns > 1 else columns
        down = rows - 0.5 if self.rows > 1 else rows
        distance = math.hypot(across, down)
        return distance, (down / distance) ** 2 if distance else 0.0

    def slot_hint(self, picture: str) -> int:
        column, row = self.positions[picture]
        return int(column + 5 * row)

    def unit_at(self, x: float, y: float, preferred: str | None = None) -> str:
        if not (0 <= x <= self.columns - 1 and 0 <= y <= self.rows - 1):
            raise InputError(
                f"{x:g},{y:g} is outside the grid, which ends at {self.columns - 1},{self.rows - 1}"
            )
        if preferred:
            left, top = self.positions[preferred]
            if 0 <= x - left <= 1 and 0 <= y - top <= 1:
                return preferred
        return grid_name(min(math.floor(y), self.cells[0] - 1), min(math.floor(x), self.cells[1] - 1))

    def view(self, unit: str, pictures: Sequence[Picture], x: float, y: float) -> Picture:
        """Synthesised at a column and row within the unit."""
        from navstream.projection.synthesis import synthesise  # OpenCV is slow to import

        if len(pictures) < 4:  # a single row or column
            first, last = pictures[0], pictures[-1]
            pictures = [first, last, first, last] if self.rows == 1 else [first, first, last, last]
        left, top = self.positions[unit]
        return synthesise(pictures, x - left, y - top)
