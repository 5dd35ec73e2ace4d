"""Version 2 of `manifest.json`, which states the graph, and holds only what a client needs.

How the store was made and for which viewers goes into a file of details. Nothing read is trusted.
"""

import json
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import numpy as np
from msgspec import Meta, Struct, field, to_builtins

from navstream import limits
from navstream.codec.interface import Codec, PlacingCodec, Preamble
from navstream.errors import InputError, StoreError
from navstream.io.files import sha256
from navstream.io.json_files import checked
from navstream.playback import RULES
from navstream.playback.graph import Graph, Scheme, layered_graph
from navstream.projection.cubemap import Direction
from navstream.rates.layered import MAX_DEPTH, MAX_REFERENCES, frame_from, references_of
from navstream.rates.structure import Frame
from navstream.scene.layout import LANDMARK, Grid, Layout, TiledSphere
from navstream.scene.tiling import Tile
from navstream.store.details import DetailsEntry, GridEntry, Viewport, details_entry, read_details
from navstream.store.manifest import (
    FORMAT,
    CodedFrame,
    Details,
    Fetch,
    Manifest,
    StoredFrame,
    checksum,
    codec_named,
)

HASH_DIGITS, RESULT_DIGITS = 12, 12  # these find damage; every digit is a download before the first picture

_Hash = Annotated[str, Meta(pattern=r"^[0-9a-f]{8,64}\Z")]
_Index = Annotated[int, Meta(ge=0)]
_Even = Annotated[int, Meta(ge=2, le=1 << 16, multiple_of=2)]
_Preambles = Annotated[
    list[Annotated[Preamble, Meta(max_length=MAX_REFERENCES)]], Meta(max_length=MAX_REFERENCES)
]


class _TilesEntry(Struct, tag="tiles"):
    width: _Even
    height: _Even
    landmark: tuple[_Even, _Even]
    viewports: Annotated[list[Viewport], Meta(min_length=1, max_length=limits.MAX_UNITS)]
    needs: list[bytes]  # for each viewport, a bit for each frame


class _Entry(Struct, array_like=True):
    picture: Annotated[str, Meta(max_length=40)]
    references: Annotated[tuple[_Index, ...], Meta(max_length=MAX_REFERENCES)]  # places in the list
    header: _Index | None
    bytes: Annotated[int, Meta(ge=1, le=limits.MAX_FRAME_BYTES)]
    sha256: _Hash
    result: _Hash


class _Document(Struct):
    mode: str
    codec: str
    layout: GridEntry | _TilesEntry
    headers: list[bytes]
    preambles: _Preambles = field(name="stand_ins")
    details: _Hash
    frames: Annotated[list[_Entry], Meta(min_length=1, max_length=limits.MAX_FRAMES)]


def describe_frame(frame: Frame, coded: CodedFrame, codec: Codec) -> StoredFrame:
    digest = sha256(coded.data)[:HASH_DIGITS]
    return StoredFrame(
        _file(frame.picture, digest, codec),
        len(coded.data),
        digest,
        (coded.result or "")[:RESULT_DIGITS],
        None,
    )


def format_manifest(manifest: Manifest) -> tuple[bytes, Mapping[str, bytes]]:
    """The manifest, and the file of details."""
    graph, layout, scheme = manifest.graph, manifest.layout, manifest.graph.scheme
    details = (json.dumps(to_builtins(details_entry(manifest.details, layout)), indent=1) + "\n").encode()
    digest, places = sha256(details)[:HASH_DIGITS], {frame.picture: n for n, frame in enumerate(graph.order)}
    headers = {
        header: n
        for n, header in enumerate(dict.fromkeys(n.header for n in graph.nodes.values() if n.header))
    }
    entries = [
        _Entry(
            frame.picture,
            tuple(places[name] for name in node.needs),
            headers.get(node.header),
            stored.bytes,
            stored.sha256,
            stored.result or "",
        )
        for frame, node, stored in (
            (frame, graph.nodes[frame], manifest.frames[frame]) for frame in graph.order
        )
    ]
    preambles = [scheme.preambles.get(count, ()) for count in range(1, max(scheme.preambles, default=0) + 1)]
    content = _Document(
        scheme.mode,
        scheme.codec.name,
        _layout_entry(layout, places),
        list(headers),
        preambles,
        digest,
        entries,
    )
    document = {"format": FORMAT, "format_version": 2, **to_builtins(content)}
    document["checksum"] = checksum(document)[:HASH_DIGITS]
    lines = {key: json.dumps(value, separators=(",", ":")) for key, value in document.items()}
    lines["frames"] = lines["frames"].replace('["', '\n["')
    text = "{\n" + ",\n".join(f'"{key}":{value}' for key, value in lines.items()) + "\n}\n"
    return text.encode(), {details_file(digest): details}


def read_manifest(raw: dict[str, Any], fetch: Fetch) -> Manifest:
    document = checked(raw, _Document)
    if document.mode not in RULES or RULES[document.mode].format_version != 2:
        raise StoreError(f"mode is {document.mode[:40]!r}, which this navstream does not have in format 2")
    names = [entry.picture for entry in document.frames]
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
    for number, entry in enumerate(document.frames):
        if max(entry.references, default=0) >= len(names):
            raise StoreError(
                f"frames[{number}], of {entry.picture}, is predicted from a frame that is missing"
            )
        is_prepared = len(entry.references) in preambles or not isinstance(codec, PlacingCodec)
        if entry.references and not (is_prepared and isinstance(layout, Grid)):
            raise StoreError(
                f"stand_ins has no stream for the {len(entry.references)} references of {entry.picture}"
            )
        if entry.header is not None and entry.header >= len(document.headers):
            raise StoreError(f"frames[{number}], of {entry.picture}, has a header that is missing")
        frame = frame_from(entry.picture, tuple(names[place] for place in entry.references))
        frames[frame] = StoredFrame(
            _file(entry.picture, entry.sha256, codec), entry.bytes, entry.sha256, entry.result, None
        )
        headers[frame] = b"" if entry.header is None else document.headers[entry.header]
    graph = layered_graph(Scheme(layout, codec, document.mode, "codec", 0, preambles), frames, headers)
    _check_graph(graph)
    return Manifest(graph, frames, _details_reader(document, layout, fetch))


def details_file(digest: str) -> str:
    return f"details.{digest}.json"


def _details_reader(document: _Document, layout: Layout, fetch: Fetch) -> Callable[[], Details]:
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


def _layout_entry(layout: Layout, places: Mapping[str, int]) -> GridEntry | _TilesEntry:
    if isinstance(layout, Grid):
        return GridEntry(layout.rows, layout.columns, layout.width, layout.height)
    assert isinstance(layout, TiledSphere)
    viewports = [(name, yaw, pitch) for name, (yaw, pitch) in layout.positions.items()]
    needs = [np.packbits(np.isin(list(places), layout.parts(name))).tobytes() for name in layout.positions]
    return _TilesEntry(layout.width, layout.height, layout.landmark_size, viewports, needs)


def _tiled(entry: _TilesEntry, names: list[str]) -> TiledSphere:
    if entry.width * entry.height > limits.MAX_PANORAMA_PIXELS or max(entry.landmark) > min(
        entry.width, limits.MAX_PICTURE_SIDE
    ):
        raise StoreError("layout has a panorama or a landmark that is too large")
    if LANDMARK not in names:
        raise StoreError(f"frames has no frame of the {LANDMARK}")
    tiles = {}
    for name in (name for name in names if name != LANDMARK):
        if (
            not (tile := Tile.named(name))
            or tile.left + tile.width > entry.width
            or tile.top + tile.height > entry.height
        ):
            raise StoreError(f"frames has {name!r}, which is no tile of the panorama")
        tiles[name] = tile
    if len(entry.needs) != len(entry.viewports) or {len(bits) for bits in entry.needs} != {
        (len(names) + 7) // 8
    }:
        raise StoreError("layout.needs should have a bit for each viewport and frame")
    needs = {}
    for (viewport, *_), bits in zip(entry.viewports, entry.needs, strict=True):
        places = np.flatnonzero(np.unpackbits(np.frombuffer(bits, np.uint8), count=len(names)))
        needs[viewport] = tuple(dict.fromkeys([LANDMARK, *(names[place] for place in places)]))
    positions = {name: Direction(yaw, pitch) for name, yaw, pitch in entry.viewports}
    return TiledSphere(entry.width, entry.height, positions, entry.landmark, tiles, needs)


def _file(picture: str, digest: str, codec: Codec) -> str:
    return f"frames/{picture}.{digest}.{codec.extension}"
