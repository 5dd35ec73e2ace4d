"""Version 4 of `manifest.json`, which has any pixel format, any layout and any graph of frames.

A merged or direct store is otherwise as in version 1. A layered one lists its frames in columns, in the
layout's own order, which compresses to less than half of version 3.
"""

from collections import Counter
from collections.abc import Mapping, Sequence, Sized
from typing import Annotated, Any

from msgspec import Meta, Struct, to_builtins

from navstream import limits
from navstream.codec.slots import has_joins
from navstream.errors import StoreError
from navstream.io.files import sha256
from navstream.io.json_files import checked
from navstream.media.pixel_format import PIXEL_FORMATS, USUAL_FORMAT, PixelFormat
from navstream.playback import RULES
from navstream.playback.graph import Graph, Scheme
from navstream.rates.layered import MAX_REFERENCES
from navstream.rates.structure import Frame
from navstream.store import format_1, graph_manifest
from navstream.store.graph_manifest import HASH_DIGITS, Common, Hash, Index, Listed, Name, Size, compact
from navstream.store.manifest import FORMAT, CodedFrame, Fetch, Manifest, StoredFrame, checksum

# A pack's hash finds damage. This only has to find a wrong decoder, which spoils many pictures.
RESULT_DIGITS = 4


class _Additions(Struct):
    pixel_format: str
    full_range: bool


class _Columns(Struct, omit_defaults=True):
    """Each list has an entry for each frame."""

    references: list[Annotated[list[int], Meta(max_length=MAX_REFERENCES)]]  # counted from the frame itself
    bytes: Annotated[list[Size], Meta(min_length=1, max_length=limits.MAX_FRAMES)]
    pack: list[Index]
    results: Annotated[str, Meta(pattern=r"^[0-9a-f]*\Z")]
    header: list[Index | None] = []  # if any frame has one
    parts: list[Name] = []  # if the layout does not name them


class _Document(Common):
    packs: list[Hash]
    frames: _Columns


def is_needed(graph: Graph) -> bool:
    """Whether a client of an earlier version could not play this graph."""
    scheme = graph.scheme
    if scheme.format != USUAL_FORMAT or scheme.layout.first_format == 4:
        return True
    if not RULES[scheme.mode].has_packs:
        return False
    references = {frame: graph.references(frame) for frame in graph.order}
    has_predicted_tiles = scheme.layout.is_panorama and any(references.values())
    return has_predicted_tiles or (bool(scheme.codec.slots) and has_joins(references))


def describe_frames(
    packs: Sequence[Sequence[Frame]], frames: Mapping[Frame, CodedFrame], scheme: Scheme
) -> dict[Frame, StoredFrame]:
    if not RULES[scheme.mode].has_packs:
        return format_1.describe_frames(packs, frames, scheme)
    order = [frame.picture for pack in packs for frame in pack]
    places = {
        name: n for n, name in enumerate(order if scheme.layout.is_panorama else scheme.layout.all_parts)
    }

    def place_of(frame: Frame) -> int:
        return places[frame.picture]

    stored = {}
    in_order = sorted((sorted(pack, key=place_of) for pack in packs), key=lambda pack: place_of(pack[0]))
    for number, pack in enumerate(in_order):
        digest, offset = sha256(b"".join(frames[frame].data for frame in pack))[:HASH_DIGITS], 0
        for frame in pack:
            size, result = len(frames[frame].data), (frames[frame].result or "")[:RESULT_DIGITS]
            stored[frame] = StoredFrame(_file(number, digest), size, digest, result, None, offset)
            offset += size
    return {frame: stored[frame] for frame in sorted(stored, key=place_of)}


def format_manifest(manifest: Manifest) -> tuple[bytes, Mapping[str, bytes]]:
    format = manifest.graph.scheme.format
    additions = {"format_version": 4, **to_builtins(_Additions(format.name, format.is_full_range))}
    if not manifest.rules.has_packs:
        return format_1.format_manifest(manifest, additions)
    common, listed, details = graph_manifest.parts_of(manifest)
    numbers = {file: number for number, file in enumerate(manifest.files)}
    headers = [each.header for each in listed]
    columns = _Columns(
        references=[[place - own for place in each.references] for own, each in enumerate(listed)],
        bytes=[each.stored.bytes for each in listed],
        pack=[numbers[each.stored.file] for each in listed],
        results="".join(each.stored.result or "" for each in listed),
        header=headers if common["headers"] else [],
        parts=[each.picture for each in listed] if manifest.layout.is_panorama else [],
    )
    packs = [manifest.frames[frames[0]].sha256 for frames in manifest.files.values()]
    document = {"format": FORMAT, **additions, **common, "packs": packs, "frames": to_builtins(columns)}
    document["checksum"] = checksum(document)[:HASH_DIGITS]
    return graph_manifest.text_of({key: compact(value) for key, value in document.items()}), details


def read_manifest(raw: dict[str, Any], fetch: Fetch) -> Manifest:
    additions = checked(raw, _Additions)
    if not (named := PIXEL_FORMATS.get(additions.pixel_format)):
        raise StoreError(f"pixel_format should be one of {', '.join(PIXEL_FORMATS)}")
    format = PixelFormat(named.depth, named.chroma_step, additions.full_range)
    if "coding" in raw:
        return format_1.read_manifest(raw, fetch, format)
    document = checked(raw, _Document)
    return graph_manifest.manifest_of(document, _listed(document), fetch, format)


def _listed(document: _Document) -> list[Listed]:
    columns = document.frames
    names = columns.parts or document.layout.layout(()).all_parts
    headers = columns.header or [None] * len(names)
    lists: list[Sized] = [columns.references, columns.bytes, columns.pack, headers]
    if {*map(len, lists), len(columns.results) / RESULT_DIGITS} != {len(names)}:
        raise StoreError(f"each list in frames should have {len(names)} entries")
    if set(columns.pack) != set(range(len(document.packs))):
        raise StoreError("frames.pack should name each of the packs, and no other")
    listed, offsets = [], Counter[int]()
    for own, (name, number, size) in enumerate(zip(names, columns.pack, columns.bytes, strict=True)):
        digest, result = document.packs[number], columns.results[RESULT_DIGITS * own :][:RESULT_DIGITS]
        stored = StoredFrame(_file(number, digest), size, digest, result, None, offsets[number])
        listed.append(Listed(name, [own + step for step in columns.references[own]], headers[own], stored))
        offsets[number] += size
    return listed


def _file(number: int, digest: str) -> str:
    """A picture's name may be any text, so it is not in the file's."""
    return f"frames/{number}.{digest}.bin"
