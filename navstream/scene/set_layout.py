"""The layout of a picture set: pictures of one size on some axes, of which one is on screen at a time."""

import math
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, Literal
from urllib.parse import parse_qsl

import numpy as np
from msgspec import Meta, Struct, to_builtins
from numpy.typing import NDArray

from navstream import limits
from navstream.caching import cached_property
from navstream.errors import InputError, StoreError
from navstream.media.picture import Picture
from navstream.navigation.grid_model import grid_name
from navstream.scene.grid import Side
from navstream.scene.layout import AxisLayout, Offset
from navstream.sources.picture_set import Axis, Label, SetForm, counted_axis
from navstream.wording import counted

Count = Annotated[int, Meta(ge=1, le=limits.MAX_UNITS)]
Index = Annotated[int, Meta(ge=0)]


class RowsEntry(Struct, tag="rows"):
    """A spin or a sequence. Its pictures are named as a grid's views are."""

    form: Literal["spin", "sequence"]
    rows: Count
    columns: Count
    width: Side
    height: Side
    wraps: bool
    backwards: tuple[bool, bool]

    def layout(self, parts: Sequence[str]) -> "SetLayout":
        _check_size(self.rows * self.columns, self.width, self.height)
        across = counted_axis("x", self.columns, self.wraps, self.backwards[0])
        down = counted_axis("y", self.rows, backwards=self.backwards[1])
        places = {grid_name(r, c): (c, r) for r in range(self.rows) for c in range(self.columns)}
        return SetLayout(self.form, (across, down), places, self.width, self.height)


class TableEntry(Struct, tag="table", omit_defaults=True):
    width: Side
    height: Side
    axes: Annotated[tuple[Axis, ...], Meta(max_length=limits.MAX_AXES)]
    steps: tuple[tuple[Index, ...], ...]  # for each axis, each picture's place on it
    names: tuple[Label, ...] = ()  # unless they are p0, p1 and so on
    links: tuple[tuple[Index, ...], ...] = ()  # without axes, the pictures that each leads to

    def layout(self, parts: Sequence[str]) -> "SetLayout":
        count = len(self.steps[0] if self.steps else self.links)
        _check_size(count, self.width, self.height)
        names = self.names or _usual_names(count)
        is_placed = len(self.steps) == len(self.axes) and all(
            len(steps) == count and max(steps) < len(axis.values)
            for steps, axis in zip(self.steps, self.axes, strict=True)
        )
        if not is_placed or len(set(names)) != count or len(names) != count or "+" in "".join(names):
            raise StoreError("layout should give each picture one name, and one place on each axis")
        if not self.axes:
            if max(map(max, filter(None, self.links)), default=0) >= count:
                raise StoreError("layout.links leads to a picture that is missing")
            return FreeLayout.of(names, self.links, self.width, self.height)
        places = dict(zip(names, zip(*self.steps, strict=True), strict=True))
        if len(set(places.values())) < count:
            raise StoreError("layout has two pictures in one place")
        return SetLayout("table", self.axes, places, self.width, self.height)


def _check_size(count: int, width: int, height: int) -> None:
    if not 1 <= count <= limits.MAX_UNITS or width * height > limits.MAX_PICTURE_PIXELS:
        raise StoreError(
            f"layout should have from 1 to {limits.MAX_UNITS} pictures, "
            f"of up to {limits.MAX_PICTURE_PIXELS} pixels"
        )


def _usual_names(count: int) -> tuple[str, ...]:
    return tuple(f"p{number}" for number in range(count))


@dataclass(frozen=True, eq=False)
class SetLayout(AxisLayout):
    """A unit is one picture. Along an axis that wraps, an offset goes the shorter way round."""

    form: SetForm
    axes: tuple[Axis, ...]
    positions: Mapping[str, tuple[int, ...]]
    width: int
    height: int

    page_kind = "picture-set"
    unit_meaning = "one picture"
    distance_unit = "steps"
    first_format = 4
    is_even = False

    @property
    def description(self) -> str:
        count, rows = len(self.positions), self.axis_lengths[-1]
        if self.form == "table":
            return f"table of {counted(count, 'picture')}, {self.width}x{self.height}"
        shape = counted(count, "picture") if rows == 1 else f"{rows}x{count // rows} pictures"
        return f"{self.form} of {shape}, {self.width}x{self.height}"

    def entry(self, parts: Sequence[str]) -> RowsEntry | TableEntry:
        if self.form == "table":
            steps = tuple(zip(*self.positions.values(), strict=True))
            return TableEntry(self.width, self.height, self.axes, steps, self._stated_names)
        (across, down), (columns, rows) = self.axes, self.axis_lengths
        backwards = across.backwards, down.backwards
        return RowsEntry(self.form, rows, columns, self.width, self.height, across.wraps, backwards)

    def page_entry(self, parts: Sequence[str]) -> dict[str, Any]:
        return dict(to_builtins(self.entry(parts)))

    def glimpse_entry(self, part: str, width: int, height: int) -> dict[str, Any]:
        return dict(to_builtins(TableEntry(width, height, (), (), (part,), ((),))))

    @cached_property
    def units(self) -> Mapping[str, tuple[str, ...]]:  # type: ignore[override]
        return {name: (name,) for name in self.positions}

    @property
    def axis_lengths(self) -> tuple[int, ...]:
        return tuple(len(axis.values) for axis in self.axes)

    @property
    def start(self) -> str:
        """Where a visit starts, unless the navigation says otherwise."""
        return next(iter(self.positions)) if self.form == "table" else grid_name(self.axis_lengths[1] // 2, 0)

    def offset(self, start: str, end: str) -> Offset:
        steps = zip(super().offset(start, end), self._periods, strict=True)
        return tuple((n + period // 2) % period - period // 2 if period else n for n, period in steps)

    def moved(self, start: str, offset: Offset) -> str | None:
        places = zip(self.positions[start], offset, self._periods, strict=True)
        return self._names.get(tuple((a + n) % period if period else a + n for a, n, period in places))

    def distance(self, first: str, second: str) -> float:
        return math.hypot(*self.offset(first, second))

    def steps_from(self, picture: str) -> dict[Hashable, str]:
        """By axis and direction, the next picture that way. Missing ones are passed over."""
        found: dict[Hashable, str] = {}
        for axis, length in enumerate(self.axis_lengths):
            for direction in -1, 1:
                offsets = (self.along(axis, direction * steps) for steps in range(1, length))
                if other := next(filter(None, (self.moved(picture, each) for each in offsets)), None):
                    found[axis, direction] = other
        return found

    def scan_order(self) -> list[str]:
        """A table's last axes come innermost. Its first are usually the camera's, which change the most."""
        return self._serpentine(range(len(self.axes))) if self.form == "table" else super().scan_order()

    def separation(self, picture: str, unit: str) -> tuple[float, float]:
        across, *others = np.square(self.offset(unit, picture)).tolist()
        return math.sqrt(across + sum(others)), sum(others) / max(across + sum(others), 1)

    def separations(self) -> NDArray[np.float64]:
        found = np.empty((len(self.positions), len(self.positions), 2))
        for row, picture in zip(found, self.positions, strict=True):
            squares = np.square(self._offsets_from(picture))
            total = squares.sum(axis=1)
            row[:, 0], row[:, 1] = np.sqrt(total), squares[:, 1:].sum(axis=1) / np.maximum(total, 1)
        return found

    def slot_hint(self, picture: str) -> int:
        return sum(5**axis * steps for axis, steps in enumerate(self.positions[picture]))

    @property
    def axis_names(self) -> tuple[str, str]:
        across, down = (", then ".join(axis.name for axis in self.axes[first::2]) for first in (0, 1))
        return (across, down) if self.form == "table" else ("column", "row")

    @property
    def map_shape(self) -> float:
        columns, rows = np.max(list(self._map.values()), axis=0) + 1
        return float(rows / columns)

    def map_position(self, name: str) -> tuple[float, float]:
        return self._map[name]

    def unit_at(self, x: float, y: float, preferred: str | None = None) -> str:
        if self.form == "table":
            raise InputError("a table's pictures have no column and row; name them")
        (columns, rows), column, row = self.axis_lengths, math.floor(x + 0.5), math.floor(y + 0.5)
        if not (name := self._names.get((column % columns if self.axes[0].wraps else column, row))):
            raise InputError(
                f"{x:g},{y:g} is outside the {self.form}, which ends at {columns - 1},{rows - 1}"
            )
        return name

    def unit_called(self, text: str) -> str:
        words = dict(parse_qsl(text))
        with suppress(KeyError, ValueError):
            place = tuple(axis.values.index(words[axis.name]) for axis in self.axes)
            return self._names[place]
        return words.get("name", text)

    def view(self, unit: str, pictures: Sequence[Picture], x: float, y: float) -> Picture:
        return pictures[0]

    def _offsets_from(self, picture: str) -> NDArray[np.intp]:
        offsets, periods = super()._offsets_from(picture), np.array(self._periods)
        return np.where(periods, (offsets + periods // 2) % np.maximum(periods, 1) - periods // 2, offsets)

    @cached_property
    def _periods(self) -> tuple[int, ...]:
        return tuple(len(axis.values) if axis.wraps else 0 for axis in self.axes)

    @property
    def _stated_names(self) -> tuple[str, ...]:
        return () if (names := tuple(self.positions)) == _usual_names(len(names)) else names

    @cached_property
    def _map(self) -> Mapping[str, tuple[int, int]]:
        """The axes run across and down by turns. Each lies within a step of the one before."""
        sides = []
        for first in 0, 1:
            keys = [place[first::2] for place in self.positions.values()]
            ranks = {key: rank for rank, key in enumerate(sorted(set(keys)))}
            sides.append([ranks[key] for key in keys])
        return dict(zip(self.positions, zip(*sides, strict=True), strict=True))


@dataclass(frozen=True, eq=False)
class FreeLayout(SetLayout):
    """A table without axes. Its one axis is the order of its rows, and the navigation says what is near."""

    links: tuple[tuple[int, ...], ...]

    @classmethod
    def of(
        cls, names: Sequence[str], links: Sequence[Sequence[int]], width: int, height: int
    ) -> "FreeLayout":
        places = {name: (row,) for row, name in enumerate(names)}
        return cls(
            "table", (counted_axis("row", len(names)),), places, width, height, tuple(map(tuple, links))
        )

    def entry(self, parts: Sequence[str]) -> TableEntry:
        return TableEntry(self.width, self.height, (), (), self._stated_names, self.links)

    @property
    def axis_names(self) -> tuple[str, str]:
        return "pictures, in the table's order", ""

    @cached_property
    def _map(self) -> Mapping[str, tuple[int, int]]:
        columns = math.ceil(math.sqrt(2 * len(self.positions)))
        return {name: (row % columns, row // columns) for row, name in enumerate(self.positions)}
