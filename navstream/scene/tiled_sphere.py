"""The layout of a panorama whose viewports share tiles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from msgspec import Meta, Struct
from numpy.typing import NDArray

from navstream import limits
from navstream.caching import cached_property
from navstream.errors import StoreError
from navstream.media.picture import Picture
from navstream.projection.cubemap import Direction
from navstream.projection.projector import Projector, view_size
from navstream.scene.layout import WHOLE
from navstream.scene.sphere import ViewportList, Viewports, directions_of
from navstream.scene.tiling import Level, Tile
from navstream.wording import counted

PREVIEW = "landmark"  # the name in a store of the small picture of a whole sphere
MOST_LEVELS = 32

_Even = Annotated[int, Meta(ge=2, le=1 << 16, multiple_of=2)]


class TilesEntry(Struct, tag="tiles"):
    width: _Even
    height: _Even
    landmark: tuple[_Even, _Even]
    viewports: ViewportList
    needs: list[bytes]  # for each viewport, a bit for each frame
    levels: Annotated[list[tuple[_Even, _Even]], Meta(max_length=MOST_LEVELS)] = []  # the coarser ones

    def layout(self, parts: Sequence[str]) -> "TiledSphere":
        widest_preview = min(self.width, limits.MAX_PICTURE_SIDE)
        if self.width * self.height > limits.MAX_PANORAMA_PIXELS or max(self.landmark) > widest_preview:
            raise StoreError("layout has a panorama or a landmark that is too large")
        if PREVIEW not in parts:
            raise StoreError(f"frames has no frame of the {PREVIEW}")
        finest, *levels = self._levels([name for name in parts if name != PREVIEW])
        return TiledSphere(
            width=self.width,
            height=self.height,
            positions=directions_of(self.viewports),
            preview_size=self.landmark,
            tiles=finest.tiles,
            needs=self._needs(parts, finest),
            levels=tuple(levels),
        )

    def _needs(self, parts: Sequence[str], finest: Level) -> dict[str, tuple[str, ...]]:
        size_bytes = (len(parts) + 7) // 8
        if len(self.needs) != len(self.viewports) or any(len(bits) != size_bytes for bits in self.needs):
            raise StoreError("layout.needs should have a bit for each viewport and frame")
        needs = {}
        for (viewport, *_), bits in zip(self.viewports, self.needs, strict=True):
            places = np.flatnonzero(np.unpackbits(np.frombuffer(bits, np.uint8), count=len(parts)))
            needs[viewport] = tuple(dict.fromkeys([PREVIEW, *(parts[place] for place in places.tolist())]))
            if not finest.tiles.keys() >= set(needs[viewport][1:]):
                raise StoreError(f"layout.needs gives {viewport[:40]} a tile that is not of the finest level")
        return needs

    def _levels(self, names: list[str]) -> list[Level]:
        """The finest level, and then the others. A tile's name starts with the prefix of its level."""
        widths = [width for width, _ in self.levels]
        if widths != sorted(set(widths)) or any(w >= self.width or h > self.height for w, h in self.levels):
            raise StoreError("layout.levels should grow in width, and be smaller than the panorama")
        sizes = {"": (self.width, self.height)} | {Level.prefix(size[0]): size for size in self.levels}
        tiles: dict[str, dict[str, Tile]] = {prefix: {} for prefix in sizes}
        for name in names:
            prefix = name.partition("x")[0]
            tile, (width, height) = Tile.named(name.removeprefix(prefix)), sizes.get(prefix, (0, 0))
            if not tile or tile.left + tile.width > width or tile.top + tile.height > height:
                raise StoreError(f"frames has {name!r}, which is no tile of the panorama")
            tiles[prefix][name] = tile
        return [Level(*size, tiles[prefix]) for prefix, size in sizes.items()]


@dataclass(frozen=True)
class TiledSphere(Viewports):
    """The viewports share an equirectangular picture: a small preview of it all, and tiles."""

    width: int
    height: int
    positions: Mapping[str, Direction]
    preview_size: tuple[int, int]
    tiles: Mapping[str, Tile]
    needs: Mapping[str, tuple[str, ...]]  # for each viewport, the preview and then its tiles
    levels: tuple[Level, ...] = ()  # coarser ones, the narrowest first. Only a page uses them

    page_kind = "tiled-panorama"

    @property
    def description(self) -> str:
        parts = f"{counted(len(self.units), 'viewport')}, {counted(len(self.tiles), 'tile')}"
        return f"panorama of {self.width}x{self.height}, {parts}"

    def entry(self, parts: Sequence[str]) -> TilesEntry:
        needs = [np.packbits(np.isin(parts, self.needs[name])).tobytes() for name in self.positions]
        return TilesEntry(self.width, self.height, self.preview_size, self.viewport_list, needs, self._sizes)

    def page_entry(self, parts: Sequence[str]) -> dict[str, Any]:
        size = {"width": self.width, "height": self.height}
        tiling = {"landmark": self.preview_size, "levels": self._sizes, "parts": list(parts)}
        return {"type": "tiles", "viewports": self.viewport_list, **size, **tiling}

    def glimpse_entry(self, part: str, width: int, height: int) -> dict[str, Any]:
        return self.page_entry([part]) | {"landmark": (width, height), "levels": [], "viewports": []}

    def parts(self, unit: str) -> tuple[str, ...]:
        return self.needs[unit]

    @property
    def all_parts(self) -> Sequence[str]:
        return [PREVIEW, *self.tiles, *self.level_tiles]

    @cached_property
    def level_tiles(self) -> Mapping[str, Tile]:
        return {name: tile for level in self.levels for name, tile in level.tiles.items()}

    @property
    def wholes(self) -> Mapping[str, Sequence[str]]:
        return {WHOLE: (PREVIEW, *self.tiles)}

    def size_of(self, part: str) -> tuple[int, int]:
        if part == PREVIEW:
            return self.preview_size
        tile = self.tiles.get(part) or self.level_tiles[part]
        return tile.width, tile.height

    def assemble(self, unit: str, parts: Mapping[str, Picture]) -> Mapping[str, Picture]:
        """The whole sphere, sharp under the viewport's own tiles. So it is the same on every path."""
        whole = parts[PREVIEW].cropped(*self.preview_size).resized(self.width, self.height)
        for name in (self.needs.get(unit) or self.wholes[unit])[1:]:
            self.tiles[name].paste(parts[name], whole)
        return {unit: whole}

    @property
    def map_outlines(self) -> Mapping[str, NDArray[np.float64]]:
        corners = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
        degrees = np.array([360 / self.width, -180 / self.height])
        return {name: (t[:2] + corners * t[2:]) * degrees + (-180, 90) for name, t in self.tiles.items()}

    def view(self, unit: str, pictures: Sequence[Picture], x: float, y: float) -> Picture:
        return Projector(pictures[0]).view(self.positions[unit], view_size(self.width), Direction(x, y))

    @property
    def _sizes(self) -> list[tuple[int, int]]:
        return [(level.width, level.height) for level in self.levels]
