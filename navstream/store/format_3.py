"""Version 3 of `manifest.json`, in which a layered store's frames share files, which are called packs."""

import json
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from msgspec import Meta, Struct, to_builtins

from navstream import limits
from navstream.codec.interface import Codec
from navstream.errors import StoreError
from navstream.io.files import sha256
from navstream.io.json_files import checked
from navstream.media.pixel_format import USUAL_FORMAT, PixelFormat
from navstream.rates.structure import Frame
from navstream.store import graph_manifest
from navstream.store.details import details_entry
from navstream.store.graph_manifest import Common, Hash, Index, Listed, Name, References, Size, details_file
from navstream.store.manifest import FORMAT, CodedFrame, Fetch, Manifest, StoredFrame, checksum

HASH_DIGITS, RESULT_DIGITS = 12, 8  # these find damage; every digit is a download before the first picture


class _Entry(Struct, array_like=True):
    picture: Name
    references: References
    header: Index | None
    bytes: Size
    result: Hash


class _Pack(Struct, array_like=True):
    sha256: Hash
    frames: Annotated[list[_Entry], Meta(min_length=1)]


class _Document(Common):
    packs: Annotated[list[_Pack], Meta(min_length=1)]


def describe_frames(
    packs: Sequence[Sequence[Frame]], frames: Mapping[Frame, CodedFrame], codec: Codec
) -> dict[Frame, StoredFrame]:
    stored = {}
    for pack in packs:
        digest, offset = sha256(b"".join(frames[frame].data for frame in pack))[:HASH_DIGITS], 0
        for frame in pack:
            size, result = len(frames[frame].data), (frames[frame].result or "")[:RESULT_DIGITS]
            stored[frame] = StoredFrame(_file(pack[0].picture, digest), size, digest, result, None, offset)
            offset += size
    return stored


def format_manifest(
    manifest: Manifest, additions: Mapping[str, Any] | None = None
) -> tuple[bytes, Mapping[str, bytes]]:
    """The manifest, and the file of details. `additions` are the keys of a later version."""
    graph, layout, scheme = manifest.graph, manifest.layout, manifest.graph.scheme
    details = (json.dumps(to_builtins(details_entry(manifest.details, layout)), indent=1) + "\n").encode()
    digest = sha256(details)[:HASH_DIGITS]
    places = {frame.picture: place for place, frame in enumerate(manifest.frames)}
    headers = list(dict.fromkeys(node.header for node in graph.nodes.values() if node.header))

    def entry(frame: Frame) -> _Entry:
        node, stored = graph.nodes[frame], manifest.frames[frame]
        references = tuple(places[name] for name in node.needs)
        header = headers.index(node.header) if node.header else None
        return _Entry(frame.picture, references, header, stored.bytes, stored.result or "")

    packs = [
        _Pack(manifest.frames[frames[0]].sha256, list(map(entry, frames)))
        for frames in manifest.files.values()
    ]
    preambles = [scheme.preambles.get(count, ()) for count in range(1, max(scheme.preambles, default=0) + 1)]
    layout_entry: Any = layout.entry(list(places))
    content = _Document(scheme.mode, scheme.codec.name, layout_entry, headers, preambles, digest, packs)
    document = {"format": FORMAT, "format_version": 3, **(additions or {}), **to_builtins(content)}
    document["checksum"] = checksum(document)[:HASH_DIGITS]
    lines = {key: _compact(value) for key, value in document.items()}
    lines["packs"] = "[\n" + ",\n".join(map(_compact, document["packs"])) + "]"
    text = "{\n" + ",\n".join(f'"{key}":{value}' for key, value in lines.items()) + "\n}\n"
    return text.encode(), {details_file(digest): details}


def read_manifest(raw: dict[str, Any], fetch: Fetch, format: PixelFormat = USUAL_FORMAT) -> Manifest:
    document, listed = checked(raw, _Document), []
    for pack in document.packs:
        file, offset = _file(pack.frames[0].picture, pack.sha256), 0
        for entry in pack.frames:
            stored = StoredFrame(file, entry.bytes, pack.sha256, entry.result, None, offset)
            listed.append(Listed(entry.picture, entry.references, entry.header, stored))
            offset += entry.bytes
    if len(listed) > limits.MAX_FRAMES:
        raise StoreError(f"packs has more than {limits.MAX_FRAMES} frames")
    return graph_manifest.manifest_of(document, listed, fetch, format)


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def _file(first_picture: str, digest: str) -> str:
    """Every web server knows this extension."""
    return f"frames/{first_picture}.{digest}.bin"
