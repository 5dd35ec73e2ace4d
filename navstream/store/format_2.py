"""Version 2 of `manifest.json`, in which each frame of a layered store has its own file. It is only read."""

from typing import Annotated, Any

from msgspec import Meta, Struct

from navstream import limits
from navstream.io.json_files import checked
from navstream.store import graph_manifest
from navstream.store.graph_manifest import Common, Hash, Index, Listed, Name, References, Size
from navstream.store.manifest import Fetch, Manifest, StoredFrame, codec_named


class _Entry(Struct, array_like=True):
    picture: Name
    references: References
    header: Index | None
    bytes: Size
    sha256: Hash
    result: Hash


class _Document(Common):
    frames: Annotated[list[_Entry], Meta(min_length=1, max_length=limits.MAX_FRAMES)]


def read_manifest(raw: dict[str, Any], fetch: Fetch) -> Manifest:
    document = checked(raw, _Document)
    extension, listed = codec_named(document.codec).extension, []
    for entry in document.frames:
        file = f"frames/{entry.picture}.{entry.sha256}.{extension}"
        stored = StoredFrame(file, entry.bytes, entry.sha256, entry.result, None)
        listed.append(Listed(entry.picture, entry.references, entry.header, stored))
    return graph_manifest.manifest_of(document, listed, fetch)
