"""What the manifests of layered stores have in common, from version 2 on. They state the graph.

They hold only what a client needs. How the store was made and for which viewers goes into a file of details.
Nothing read is trusted.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, NamedTuple

from msgspec import Meta, Struct, field, to_builtins

from navstream import limits
from navstream.codec.interface import Preamble
from navstream.errors import InputError, StoreError
from navstream.io.files import sha256
from navstream.io.json_files import checked
from navstream.media.picture import coded_size
from navstream.media.pixel_format import USUAL_FORMAT, PixelFormat
from navstream.playback import RULES
from navstream.playback.graph import Graph, Scheme, layered_graph
from navstream.rates.layered import MAX_DEPTH, MAX_REFERENCES, frame_from, references_of
from navstream.scene.entries import GraphEntry
from navstream.scene.layout import Layout
from navstream.store.details import DetailsEntry, details_entry, read_details
from navstream.store.manifest import Details, Fetch, Manifest, StoredFrame, codec_named
from navstream.wording import counted

HASH_DIGITS = 12  # they find damage; every digit is a download before the first picture

Hash = Annotated[str, Meta(pattern=r"^[0-9a-f]{8,64}\Z")]
Index = Annotated[int, Meta(ge=0)]
Name = Annotated[str, Meta(max_length=40)]
References = Annotated[tuple[Index, ...], Meta(max_length=MAX_REFERENCES)]  # places in the list of frames
Size = Annotated[int, Meta(ge=1, le=limits.MAX_FRAME_BYTES)]
_Preambles = Annotated[
    list[Annotated[Preamble, Meta(max_length=MAX_REFERENCES)]], Meta(max_length=MAX_REFERENCES)
]


class Common(Struct):
    mode: str
    codec: str
    layout: GraphEntry
    headers: list[bytes]
    preambles: _Preambles = field(name="stand_ins")
    details: Hash


class Listed(NamedTuple):
    picture: str
    references: Sequence[int]
    header: int | None
    stored: StoredFrame


def parts_of(manifest: Manifest) -> tuple[dict[str, Any], list[Listed], dict[str, bytes]]:
    """To write a manifest: the keys of `Common`, its frames in order, and its file of details."""
    graph, layout, scheme = manifest.graph, manifest.layout, manifest.graph.scheme
    details = (json.dumps(to_builtins(details_entry(manifest.details, layout)), indent=1) + "\n").encode()
    digest = sha256(details)[:HASH_DIGITS]
    places = {frame.picture: place for place, frame in enumerate(manifest.frames)}
    headers = list(dict.fromkeys(node.header for node in graph.nodes.values() if node.header))
    listed = []
    for frame, stored in manifest.frames.items():
        node = graph.nodes[frame]
        header = headers.index(node.header) if node.header else None
        listed.append(Listed(frame.picture, [places[name] for name in node.needs], header, stored))
    preambles = [scheme.preambles.get(count, ()) for count in range(1, max(scheme.preambles, default=0) + 1)]
    layout_entry: Any = layout.entry(list(places))
    common = Common(scheme.mode, scheme.codec.name, layout_entry, headers, preambles, digest)
    return to_builtins(common), listed, {details_file(digest): details}


def compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def text_of(lines: Mapping[str, str]) -> bytes:
    """A JSON object with a line for each key, from the text of each value."""
    return ("{\n" + ",\n".join(f'"{key}":{value}' for key, value in lines.items()) + "\n}\n").encode()


def manifest_of(
    document: Common, listed: Sequence[Listed], fetch: Fetch, format: PixelFormat = USUAL_FORMAT
) -> Manifest:
    if document.mode not in RULES or not RULES[document.mode].has_packs:
        raise StoreError(f"mode is {document.mode[:40]!r}, which this navstream does not have in this format")
    names = [entry.picture for entry in listed]
    if len(set(names)) < len(names):
        raise StoreError(f"frames lists {next(name for name in names if names.count(name) > 1)} twice")
    layout = document.layout.layout(names)
    _check_parts(layout, names)
    preambles = {count: preamble for count, preamble in enumerate(document.preambles, 1) if preamble}
    scheme = Scheme(layout, codec_named(document.codec), document.mode, "codec", 0, preambles, format)
    frames, headers = {}, {}
    for number, entry in enumerate(listed):
        place = f"frames[{number}], of {entry.picture},"
        if not all(0 <= reference < len(names) for reference in entry.references):
            raise StoreError(f"{place} is predicted from a frame that is missing")
        if entry.header is not None and entry.header >= len(document.headers):
            raise StoreError(f"{place} has a header that is missing")
        references = tuple(names[reference] for reference in entry.references)
        _check_references(scheme, entry.picture, references)
        frame = frame_from(entry.picture, references)
        frames[frame] = entry.stored
        headers[frame] = b"" if entry.header is None else document.headers[entry.header]
    graph = layered_graph(scheme, frames, headers)
    _check_graph(graph)
    return Manifest(graph, frames, _details_reader(document, layout, fetch))


def _check_parts(layout: Layout, names: Sequence[str]) -> None:
    listed, parts = set(names), set(layout.all_parts)
    if missing := parts - listed:
        raise StoreError(f"frames has no frame of {min(missing)}")
    if unknown := listed - parts:
        raise StoreError(f"frames has {min(unknown)!r}, which is no picture of the layout")


def _check_references(scheme: Scheme, picture: str, references: Sequence[str]) -> None:
    size = coded_size(*scheme.layout.size_of(picture))
    for reference in references:
        if coded_size(*scheme.layout.size_of(reference)) != size:
            raise StoreError(f"{picture} is predicted from {reference}, which has another size")
    if references and scheme.codec.needs_preambles and len(references) not in scheme.preambles:
        raise StoreError(
            f"stand_ins has no stream for the {counted(len(references), 'reference')} of {picture}"
        )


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
