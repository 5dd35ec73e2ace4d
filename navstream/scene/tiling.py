"""Rectangles of a panorama, and which of them each viewport needs."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navstream.caching import cached_property
from navstream.media.picture import Picture, Plane
from navstream.navigation.sphere import to_vectors
from navstream.projection.cubemap import Direction, rotation
from navstream.projection.window import degrees_outside

CODING_TREE = 64  # a cell's side is a multiple of the codecs' largest block
MOST_COLUMNS = 64
STEP_DEGREES = 1.0  # between the points at which a window is tested
PREVIEW_SCALE = 8


class Tile(NamedTuple):
    """A rectangle in pixels of the equirectangular picture. All four numbers are even."""

    left: int
    top: int
    width: int
    height: int

    @property
    def name(self) -> str:
        return f"x{self.left}y{self.top}w{self.width}h{self.height}"

    @classmethod
    def named(cls, name: str) -> Tile | None:
        match = re.fullmatch(r"x([0-9]{1,6})y([0-9]{1,6})w([1-9][0-9]{0,5})h([1-9][0-9]{0,5})", name)
        tile = match and cls(*map(int, match.groups()))
        return tile if tile and not any(side % 2 for side in tile) else None

    def of(self, luma: Plane) -> Plane:
        return luma[self.top : self.top + self.height, self.left : self.left + self.width]

    def cut_from(self, picture: Picture) -> Picture:
        return picture.with_planes(picture.region(*self))

    def resampled_from(self, picture: Picture, size: tuple[int, int]) -> Picture:
        """This tile of the picture as it would be at another size."""
        from PIL import Image

        across, down = picture.width / size[0], picture.height / size[1]
        right, bottom = self.left + self.width, self.top + self.height
        box = self.left * across, self.top * down, right * across, bottom * down
        planes = []
        for plane, step in zip(picture.planes, picture.format.steps, strict=True):
            left, top, right_edge, bottom_edge = (edge / step for edge in box)
            inside = left, top, min(right_edge, plane.shape[1]), min(bottom_edge, plane.shape[0])
            wanted = self.width // step, self.height // step
            resized = Image.fromarray(plane).resize(wanted, Image.Resampling.LANCZOS, inside)
            planes.append(np.minimum(np.asarray(resized), picture.format.peak))
        return picture.with_planes(planes)

    def paste(self, part: Picture, whole: Picture) -> None:
        """Copy a decoded tile into the whole picture. `part` may be padded."""
        for place, plane in zip(whole.region(*self), part.planes, strict=True):
            place[:] = plane[: place.shape[0], : place.shape[1]]


class Level(NamedTuple):
    """A panorama at one resolution."""

    width: int
    height: int
    tiles: Mapping[str, Tile]

    @classmethod
    def of(cls, size: tuple[int, int], tiles: Iterable[Tile]) -> Level:
        """One of the coarser levels."""
        return cls(*size, {cls.prefix(size[0]) + tile.name: tile for tile in tiles})

    @staticmethod
    def prefix(width: int) -> str:
        return f"l{width}"


def preview_size(width: int, height: int) -> tuple[int, int]:
    """The size of the small picture of the whole sphere that is shown where there is no tile."""
    across, down = (max(2 * round(side / PREVIEW_SCALE / 2), min(side, 16)) for side in (width, height))
    return across, down


@dataclass(frozen=True)
class Cells:
    """The finest grid of tiles. Every tile is a rectangle of these cells."""

    width: int
    height: int

    @cached_property
    def edges(self) -> tuple[list[int], list[int]]:
        """Across and down, from 0 to the far side. The last cell takes what remains."""
        side = CODING_TREE * max(math.ceil(self.width / MOST_COLUMNS / CODING_TREE), 1 + (self.width > 2048))
        across, down = (
            [*range(0, max(end - CODING_TREE + 1, 1), side), end] for end in (self.width, self.height)
        )
        return across, down

    @property
    def shape(self) -> tuple[int, int]:
        """Rows and columns."""
        return len(self.edges[1]) - 1, len(self.edges[0]) - 1

    def tiles(self, span: int = 1) -> list[Tile]:
        """A regular tiling, in raster order, with tiles of `span` cells each way."""
        across, down = ([*edges[:-1:span], edges[-1]] for edges in self.edges)
        return [
            Tile(x, y, right - x, below - y) for y, below in pairwise(down) for x, right in pairwise(across)
        ]

    def under(self, tile: Tile) -> tuple[slice, slice]:
        """The tile's rows and columns of cells."""
        across, down = self.edges
        rows = slice(down.index(tile.top), down.index(tile.top + tile.height))
        return rows, slice(across.index(tile.left), across.index(tile.left + tile.width))

    def halves(self, tile: Tile) -> Iterator[tuple[Tile, Tile]]:
        """The ways to cut a tile in two along the edges of cells: across, and down."""
        (rows, columns), (across, down) = self.under(tile), self.edges
        if (width := across[(columns.start + columns.stop) // 2] - tile.left) > 0:
            yield tile._replace(width=width), tile._replace(left=tile.left + width, width=tile.width - width)
        if (height := down[(rows.start + rows.stop) // 2] - tile.top) > 0:
            lower = tile._replace(top=tile.top + height, height=tile.height - height)
            yield tile._replace(height=height), lower

    def at(self, x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.intp]:
        """The number in raster order of the cell at each place, given as shares of the width and height."""
        across, down = self.edges
        return np.digitize(y * self.height, down[1:-1]) * self.shape[1] + np.digitize(
            x * self.width, across[1:-1]
        )

    def visible(
        self, directions: Iterable[Direction], field_of_view_degrees: float, turn_degrees: float
    ) -> NDArray[np.bool_]:
        """(directions, rows, columns): the cells that reach into each viewing window."""
        (rows, columns), (across, down) = self.shape, self.edges
        steps = math.ceil(360 / columns / STEP_DEGREES)  # from edge to edge of a cell
        yaws, pitches = (
            np.linspace(edges[:-1], edges[1:], steps + 1, axis=1).ravel() for edges in (across, down)
        )
        points = to_vectors(*np.meshgrid(yaws * 360 / self.width - 180, 90 - pitches * 180 / self.height))
        visible = []
        for direction in directions:
            x, y, z = np.moveaxis(points @ rotation(direction), -1, 0)
            outside = degrees_outside(x, y, z, field_of_view_degrees).round(6)
            nearest = outside.reshape(rows, steps + 1, columns, steps + 1).min(axis=(1, 3))
            visible.append(nearest <= max(turn_degrees, nearest.min()))
        return np.array(visible)
