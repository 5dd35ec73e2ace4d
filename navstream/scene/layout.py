"""Where a scene's pictures lie. A store records this much, so that it plays without its source."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from navstream.caching import cached_property
from navstream.errors import InputError
from navstream.media.picture import Picture
from navstream.scene.tiling import Tile

Position = tuple[float, ...]
Offset = tuple[int, ...]  # a number of steps along each axis
WHOLE = "panorama"  # the name of the one picture that a panorama's tiles make


class Layout(ABC):
    """A scene's pictures, its units, and which of them are near each other. No other code parses their names.

    A *part* is what one frame codes. Unless a layout says otherwise, that is a whole picture.
    """

    width: int
    height: int
    positions: Mapping[str, Position]  # of each picture
    units: Mapping[str, tuple[str, ...]]  # each one's pictures

    is_panorama: ClassVar[bool] = False
    default_prediction: ClassVar[str] = "codec"
    is_even: ClassVar[bool] = True  # whether pictures that lie equally far apart differ about equally
    first_format: ClassVar[int] = 1  # the first version of the manifest that can record it
    page_kind: ClassVar[str]  # which of the viewer's adapters shows it
    # Words for the report.
    unit_meaning: ClassVar[str]
    distance_unit: ClassVar[str]

    @property
    @abstractmethod
    def description(self) -> str: ...

    @abstractmethod
    def entry(self, parts: Sequence[str]) -> Struct:
        """What a manifest records, given its list of frames. The entry's `layout` method is the way back."""

    @abstractmethod
    def page_entry(self, parts: Sequence[str]) -> dict[str, Any]:
        """What the viewer is told: `Layout` in its types.js."""

    def glimpse_entry(self, part: str, width: int, height: int) -> dict[str, Any]:
        """As `page_entry`, but just enough to draw this one part from a copy of this size."""
        return self.page_entry([part]) | {"width": width, "height": height}

    def parts(self, unit: str) -> tuple[str, ...]:
        """What must be decoded to show the unit."""
        return self.units[unit]

    @property
    def all_parts(self) -> Sequence[str]:
        return list(self.positions)

    @property
    def level_tiles(self) -> Mapping[str, Tile]:
        """The parts that no unit needs, since only a page uses them."""
        return {}

    @property
    def wholes(self) -> Mapping[str, Sequence[str]]:
        """The pictures that together show all of the scene once, each with its parts."""
        return {name: (name,) for name in self.positions}

    def size_of(self, part: str) -> tuple[int, int]:
        return self.width, self.height

    def assemble(self, unit: str, parts: Mapping[str, Picture]) -> Mapping[str, Picture]:
        """The pictures of a unit or of one of `wholes`, from its parts."""
        return parts

    @abstractmethod
    def separation(self, picture: str, unit: str) -> tuple[float, float]:
        """The distance from the unit's centre in `distance_unit`, and the vertical share of its square."""

    def separations(self) -> NDArray[np.float64]:
        """(pictures, units, 2): `separation` for every pair."""
        return np.array(
            [[self.separation(picture, unit) for unit in self.units] for picture in self.positions]
        )

    def slot_hint(self, picture: str) -> int:
        """Numbers the pictures so that the remainders modulo 16 are evenly spread over any patch."""
        return 0

    @property
    @abstractmethod
    def axis_names(self) -> tuple[str, str]:
        """Those of a map of the scene: across, and down."""

    @property
    @abstractmethod
    def map_shape(self) -> float:
        """The height of that map, over its width."""

    @abstractmethod
    def map_position(self, name: str) -> tuple[float, float]:
        """Where a unit or a picture lies on the map."""

    @property
    def map_outlines(self) -> Mapping[str, NDArray[np.float64]]:
        """The corners on the map of the parts that cover an area of it."""
        return {}

    @abstractmethod
    def unit_at(self, x: float, y: float, preferred: str | None = None) -> str:
        """The unit around column `x` and row `y`; the preferred one, if it will do."""

    def unit_called(self, text: str) -> str:
        """The unit's name, from that or from the words that a page has for it."""
        return text

    @abstractmethod
    def view(self, unit: str, pictures: Sequence[Picture], x: float, y: float) -> Picture:
        """What a viewer sees of the unit: at a column and row, or turned by a yaw and pitch."""

    def reproject(self, reference: Picture, unit: str, picture: str) -> Picture:
        """One picture, redrawn from another by geometry alone."""
        raise InputError(f"a {self.description} has no geometry to predict from")


class AxisLayout(Layout):
    """Pictures that lie a whole number of steps along some axes, from 0."""

    @property
    @abstractmethod
    def axis_lengths(self) -> tuple[int, ...]: ...

    def offset(self, start: str, end: str) -> Offset:
        """The steps from one picture to another."""
        return tuple(int(b - a) for a, b in zip(self.positions[start], self.positions[end], strict=True))

    def moved(self, start: str, offset: Offset) -> str | None:
        """The picture that lies so far from this one, if there is any."""
        return self._names.get(
            tuple(a + steps for a, steps in zip(self.positions[start], offset, strict=True))
        )

    def distance(self, first: str, second: str) -> float:
        return math.dist(self.positions[first], self.positions[second])

    def gap(self, picture: str, first: str, second: str) -> float:
        """How far two references have to predict, in steps: 1 midway between two neighbours, 2 from one.

        It is the variance of their best average, if pictures drift apart as a random walk does.
        """
        distance = self.distance
        return round(distance(picture, first) + distance(picture, second) - distance(first, second) / 2, 9)

    def nearest(self, picture: str, among: Sequence[str], count: int) -> list[str]:
        """The nearest first. Of two that are as near, the earlier one comes first."""
        squares = np.square(self._offsets_from(picture)[[self._numbers[name] for name in among]]).sum(axis=1)
        return [among[number] for number in np.argsort(squares, kind="stable")[:count]]

    @property
    def middle(self) -> str:
        """The picture nearest to the middle of every axis."""
        place = [(length - 1) // 2 for length in self.axis_lengths]
        return min(self.positions, key=lambda name: math.dist(self.positions[name], place))

    def scan_order(self) -> list[str]:
        """A serpentine through all pictures, along the first axis and back."""
        return self._serpentine(range(len(self.axis_lengths))[::-1])

    def along(self, axis: int, steps: int) -> Offset:
        return tuple(steps if each == axis else 0 for each in range(len(self.axis_lengths)))

    def _serpentine(self, axes_from_the_outermost: Sequence[int]) -> list[str]:
        def turns(name: str) -> list[float]:
            key, is_backwards = [], False
            for place in (self.positions[name][axis] for axis in axes_from_the_outermost):
                key.append(-place if is_backwards else place)
                is_backwards ^= bool(place % 2)
            return key

        return sorted(self.positions, key=turns)

    def _offsets_from(self, picture: str) -> NDArray[np.intp]:
        """(pictures, axes): `offset` to each."""
        return np.asarray(self._places - self._places[self._numbers[picture]])

    @cached_property
    def _places(self) -> NDArray[np.intp]:
        return np.array(list(self.positions.values()), np.intp)

    @cached_property
    def _numbers(self) -> Mapping[str, int]:
        return {name: number for number, name in enumerate(self.positions)}

    @cached_property
    def _names(self) -> Mapping[Position, str]:
        return {position: name for name, position in self.positions.items()}
