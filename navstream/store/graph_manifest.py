"""What the manifests of layered stores have in common, in versions 2 and 3. They state the graph.

They hold only what a client needs. How the store was made and for which viewers goes into a file of details.
Nothing read is trusted.
"""

import json
from collections.abc import Callable, Sequence
from typing import Annotated, NamedTuple

import numpy as np
from msgspec import Meta, Struct, field

from navstream import limits
from navstream.codec.interface import PlacingCodec, Preamble
from navstream.errors import InputError, StoreError
from navstream.io.json_files import checked
from navstream.playback import RULES
from navstream.playback.graph import Graph, Scheme, layered_graph
from navstream.projection.cubemap import Direction
from navstream.rates.layered import MAX_DEPTH, MAX_REFERENCES, frame_from, references_of
from navstream.scene.layout import PREVIEW, Grid, Layout, TiledSphere
from navstream.scene.tiling import Level, Tile
from navstream.store.details import DetailsEntry, GridEntry, Viewport, read_details
from navstream.store.manifest import Details, Fetch, Manifest, StoredFrame, codec_named
from navstream.wording import counted

Hash = Annotated[str, Meta(pattern=r"^[0-9a-f]{8,64}\Z")]
Index = Annotated[int, Meta(ge=0)]
Name = Annotated[str, Meta(max_length=40)]
References = Annotated[tuple[Index, ...], Meta(max_length=MAX_REFERENCES)]  # places in the list of frames
Size = Annotated[int, Meta(ge=1, le=limits.MAX_FRAME_BYTES)]
_Even = Annotated[int, Meta(ge=2, le=1 << 16, multiple_of=2)]
_Preambles = Annotated[
    list[Annotated[Preamble, Meta(max_length=MAX_REFERENCES)]], Meta(max_length=MAX_REFERENCES)
]
MOST_LEVELS = 32


class _TilesEntry(Struct, tag="tiles"):
    width: _Even
    height: _Even
    landmark: tuple[_Even, _Even]
    viewports: Annotated[list[Viewport], Meta(min_length=1, max_length=limits.MAX_UNITS)]
    needs: list[bytes]  # for each viewport, a bit for each frame
    levels: Annotated[list[tuple[_Even, _Even]], Meta(max_length=MOST_LEVELS)] = []  # the coarser ones


class Common(Struct):
    mode: str
    codec: str
    layout: GridEntry | _TilesEntry
    headers: list[bytes]
    preambles: _Preambles = field(name="stand_ins")
    details: Hash


class Listed(NamedTuple):
    picture: str
    references: Sequence[int]
    header: int | None
    stored: StoredFrame


def manifest_of(document: Common, listed: Sequence[Listed], fetch: Fetch) -> Manifest:
    if document.mode not in RULES or not RULES[document.mode].has_packs:
        raise StoreError(f"mode is {document.mode[:40]!r}, which this navstream does not have in this format")
    names = [entry.picture for entry in listed]
    if len(set(names)) < len(names):
        raise StoreError(f"frames lists {next(name for name in names if names.count(name) > 1)} twice")
    layout = (
        document.layout.layout() if isinstance(document.layout, GridEntry) else _tiled(document.layout, names)
    )
    codec = codec_named(document.codec)
    preambles = {count: preamble for count, preamble in enumerate(document.preambles, 1) if preamble}
    pictures = (
        {name: None for unit in layout.units for name in layout.parts(unit)}
        if isinstance(layout, Grid)
        else dict.fromkeys(names)
    )
    for name in pictures.keys() ^ set(names):
        raise StoreError(
            f"frames has no frame of {name}"
            if name in pictures
            else f"frames has {name!r}, which is no picture of the layout"
        )
    frames, headers = {}, {}
    for number, entry in enumerate(listed):
        if max(entry.references, default=0) >= len(names):
            raise StoreError(
                f"frames[{number}], of {entry.picture}, is predicted from a frame that is missing"
            )
        is_prepared = len(entry.references) in preambles or not isinstance(codec, PlacingCodec)
        if entry.references and not (is_prepared and isinstance(layout, Grid)):
            raise StoreError(
                f"stand_ins has no stream for the {counted(len(entry.references), 'reference')} "
                f"of {entry.picture}"
            )
        if entry.header is not None and entry.header >= len(document.headers):
            raise StoreError(f"frames[{number}], of {entry.picture}, has a header that is missing")
        frame = frame_from(entry.picture, tuple(names[place] for place in entry.references))
        frames[frame] = entry.stored
        headers[frame] = b"" if entry.header is None else document.headers[entry.header]
    graph = layered_graph(Scheme(layout, codec, document.mode, "codec", 0, preambles), frames, headers)
    _check_graph(graph)
    return Manifest(graph, frames, _details_reader(document, layout, fetch))


def details_file(digest: str) -> str:
    return f"details.{digest}.json"


def _details_reader(document: Common, layout: Layout, fetch: Fetch) -> Callable[[], Details]:
    def read() -> Details:
        data = fetch(name := details_file(document.details), limits.MAX_MANIFEST_BYTES, document.details)
        try:
            return read_details(checked(json.loads(data), DetailsEntry), document.mode, layout)
        except (InputError, ValueError, RecursionError) as error:
            raise StoreError(f"{name} is damaged: {error}; copy the store again, or rebuild it") from error

    return read


def _check_graph(graph: Graph) -> None:
    if stranded := {frame.picture: frame for frame in graph.stranded}:
        seen, name = set(), next(iter(stranded))
        while name not in seen:
            seen.add(name)
            name = next(reference for reference in references_of(stranded[name]) if reference in stranded)
        raise StoreError(f"its frames form a cycle: {name} is predicted, in the end, from itself")
    depths: dict[str, int] = {}
    for frame in graph.order:
        depths[frame.picture] = 1 + max((depths[name] for name in graph.nodes[frame].needs), default=0)
        if depths[frame.picture] > MAX_DEPTH:
            raise StoreError(f"{frame.picture} lies deeper than the limit of {MAX_DEPTH} frames")


def layout_entry(layout: Layout, pictures: Sequence[str]) -> GridEntry | _TilesEntry:
    """`pictures` are those of the list of frames."""
    if isinstance(layout, Grid):
        return GridEntry(layout.rows, layout.columns, layout.width, layout.height)
    assert isinstance(layout, TiledSphere)
    viewports = [(name, yaw, pitch) for name, (yaw, pitch) in layout.positions.items()]
    needs = [np.packbits(np.isin(pictures, layout.parts(name))).tobytes() for name in layout.positions]
    levels = [(level.width, level.height) for level in layout.levels]
    return _TilesEntry(layout.width, layout.height, layout.preview_size, viewports, needs, levels)


def _tiled(entry: _TilesEntry, names: list[str]) -> TiledSphere:
    if entry.width * entry.height > limits.MAX_PANORAMA_PIXELS or max(entry.landmark) > min(
        entry.width, limits.MAX_PICTURE_SIDE
    ):
        raise StoreError("layout has a panorama or a landmark that is too large")
    if PREVIEW not in names:
        raise StoreError(f"frames has no frame of the {PREVIEW}")
    finest, *levels = _levels(entry, [name for name in names if name != PREVIEW])
    if len(entry.needs) != len(entry.viewports) or {len(bits) for bits in entry.needs} != {
        (len(names) + 7) // 8
    }:
        raise StoreError("layout.needs should have a bit for each viewport and frame")
    needs = {}
    for (viewport, *_), bits in zip(entry.viewports, entry.needs, strict=True):
        places = np.flatnonzero(np.unpackbits(np.frombuffer(bits, np.uint8), count=len(names)))
        needs[viewport] = tuple(dict.fromkeys([PREVIEW, *(names[place] for place in places)]))
        if not finest.tiles.keys() >= set(needs[viewport][1:]):
            raise StoreError(f"layout.needs gives {viewport[:40]} a tile that is not of the finest level")
    positions = {name: Direction(yaw, pitch) for name, yaw, pitch in entry.viewports}
    return TiledSphere(
        entry.width, entry.height, positions, entry.landmark, finest.tiles, needs, tuple(levels)
    )


def _levels(entry: _TilesEntry, names: list[str]) -> list[Level]:
    """The finest level, and then the others. A tile's name starts with the prefix of its level."""
    widths = [width for width, _ in entry.levels]
    if widths != sorted(set(widths)) or any(w >= entry.width or h > entry.height for w, h in entry.levels):
        raise StoreError("layout.levels should grow in width, and be smaller than the panorama")
    sizes = {"": (entry.width, entry.height)} | {Level.prefix(size[0]): size for size in entry.levels}
    tiles: dict[str, dict[str, Tile]] = {prefix: {} for prefix in sizes}
    for name in names:
        prefix = name.partition("x")[0]
        tile, (width, height) = Tile.named(name.removeprefix(prefix)), sizes.get(prefix, (0, 0))
        if not tile or tile.left + tile.width > width or tile.top + tile.height > height:
            raise StoreError(f"frames has {name!r}, which is no tile of the panorama")
        tiles[prefix][name] = tile
    return [Level(*size, tiles[prefix]) for prefix, size in sizes.items()]
