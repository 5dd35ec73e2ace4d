"""Version 3 of `manifest.json`, in which a layered store's frames share files, which are called packs."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from msgspec import Meta, Struct, to_builtins

from navstream import limits
from navstream.errors import StoreError
from navstream.io.files import sha256
from navstream.io.json_files import checked
from navstream.playback.graph import Scheme
from navstream.rates.structure import Frame
from navstream.store import graph_manifest
from navstream.store.graph_manifest import (
    HASH_DIGITS,
    Common,
    Hash,
    Index,
    Listed,
    Name,
    References,
    Size,
    compact,
)
from navstream.store.manifest import FORMAT, CodedFrame, Fetch, Manifest, StoredFrame, checksum

RESULT_DIGITS = 8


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
    packs: Sequence[Sequence[Frame]], frames: Mapping[Frame, CodedFrame], scheme: Scheme
) -> dict[Frame, StoredFrame]:
    stored = {}
    for pack in packs:
        digest, offset = sha256(b"".join(frames[frame].data for frame in pack))[:HASH_DIGITS], 0
        for frame in pack:
            size, result = len(frames[frame].data), (frames[frame].result or "")[:RESULT_DIGITS]
            stored[frame] = StoredFrame(_file(pack[0].picture, digest), size, digest, result, None, offset)
            offset += size
    return stored


def format_manifest(manifest: Manifest) -> tuple[bytes, Mapping[str, bytes]]:
    """The manifest, and the file of details."""
    common, listed, details = graph_manifest.parts_of(manifest)
    entries = {
        each.picture: _Entry(
            each.picture, tuple(each.references), each.header, each.stored.bytes, each.stored.result or ""
        )
        for each in listed
    }
    packs = [
        _Pack(manifest.frames[frames[0]].sha256, [entries[frame.picture] for frame in frames])
        for frames in manifest.files.values()
    ]
    document = {"format": FORMAT, "format_version": 3, **common, "packs": to_builtins(packs)}
    document["checksum"] = checksum(document)[:HASH_DIGITS]
    lines = {key: compact(value) for key, value in document.items()}
    lines["packs"] = "[\n" + ",\n".join(map(compact, document["packs"])) + "]"
    return graph_manifest.text_of(lines), details


def read_manifest(raw: dict[str, Any], fetch: Fetch) -> Manifest:
    document, listed = checked(raw, _Document), []
    for pack in document.packs:
        file, offset = _file(pack.frames[0].picture, pack.sha256), 0
        for entry in pack.frames:
            stored = StoredFrame(file, entry.bytes, pack.sha256, entry.result, None, offset)
            listed.append(Listed(entry.picture, entry.references, entry.header, stored))
            offset += entry.bytes
    if len(listed) > limits.MAX_FRAMES:
        raise StoreError(f"packs has more than {limits.MAX_FRAMES} frames")
    return graph_manifest.manifest_of(document, listed, fetch)


def _file(first_picture: str, digest: str) -> str:
    """Every web server knows this extension."""
    return f"frames/{first_picture}.{digest}.bin"
