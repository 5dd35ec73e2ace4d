"""The files of one scene in a site, but for its page."""

import json
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import msgspec

from navstream.errors import StoreError
from navstream.io.files import sha256
from navstream.limits import MAX_MANIFEST_BYTES, REQUEST_BYTES
from navstream.store.graph_manifest import details_file
from navstream.store.names import COMPRESSED_MANIFEST, MANIFEST
from navstream.store.origin import Folder, unzipped
from navstream.store.reader import Store, parse_manifest
from navstream.store.writer import build_store
from navstream.viewer.glimpse import glimpse_of
from navstream.viewer.items import compressed_manifest, describe, focus_of
from navstream.viewer.record import SceneRecord
from navstream.viewer.thumbnail import thumbnail_of

THUMBNAIL = "thumbnail.jpg"
MOST_PRELOAD_BYTES = 24_800  # 25 kB, less what a record gains when it is given its code


class _Stored(NamedTuple):
    data: bytes
    result: str | None
    qp: None = None


def scene_files(
    path: Path, store: Store, before: SceneRecord | None, has_thumbnail: bool
) -> tuple[SceneRecord, dict[str, bytes]]:
    """Only what the manifest names is copied, and each file's hash is checked. Frames come first.

    `before` is the scene's record in the site. If the store is the same, nothing is decoded again.
    """
    manifest = store.manifest
    files, file_of = _store_files(store)
    digest, compressed = sha256(files[MANIFEST]), files[COMPRESSED_MANIFEST]
    is_same = before is not None and before.description.manifest_sha256 == digest and has_thumbnail
    focus = before.description.focus if before and is_same else focus_of(store, store.client())
    description = replace(
        describe(path, store, focus), manifest_sha256=digest, manifest_bytes=len(compressed)
    )
    if not is_same:
        files[THUMBNAIL] = thumbnail_of(store, description)
    firsts = {manifest.graph.route(manifest.layout.parts(unit))[0] for unit in manifest.layout.units}
    if len(firsts) > 1 and not manifest.layout.is_panorama:  # then a deep link may fetch this for nothing
        firsts = {manifest.graph.route(manifest.layout.parts(description.start_unit))[0]}
    shared = [file_of[frame.picture] for frame in firsts if len(firsts) == 1]
    record = SceneRecord(description, shared, f"manifest.{digest[:12]}.json.gz")
    files[record.manifest] = compressed
    record.preload = [record.manifest, *shared]
    decoder = manifest.graph.scheme.codec.wasm_decoder
    is_enough = shared and decoder and decoder.is_fallback  # for a first picture
    if not is_enough or _wire_bytes(record, files) > MOST_PRELOAD_BYTES:
        record.glimpse, data = glimpse_of(store)
        record.preload, files[record.glimpse.file] = [record.glimpse.file], data
    return record, files


def _wire_bytes(record: SceneRecord, files: Mapping[str, bytes]) -> int:
    """Of the record and the files that it preloads."""
    sizes = len(msgspec.json.encode(record)), *(len(files[name]) for name in record.preload)
    return sum(sizes) + REQUEST_BYTES * len(sizes)


def files_in_use(folder: Path, record: SceneRecord) -> Collection[str]:
    """What an open page of the scene in this folder of a site may still ask for."""
    try:  # The record's own manifest counts, since a run that was stopped may have replaced the plain one.
        name = record.manifest or COMPRESSED_MANIFEST
        document = unzipped((folder / name).read_bytes(), MAX_MANIFEST_BYTES, name)
        return {name, *record.preload, *parse_manifest(document, name, Folder(folder).fetch).files}
    except (StoreError, OSError):
        return ()


def whole_store(folder: Path) -> Store:
    """The store of a scene in a site, if each of its files is there with the right length."""
    store = Store(folder)
    for name in store.manifest.files:
        if not (path := folder / name).is_file() or path.stat().st_size != store.manifest.file_bytes(name):
            raise StoreError(f"{path} is missing or damaged; publish the scene again, or delete its folder")
    return store


def _store_files(store: Store) -> tuple[dict[str, bytes], dict[str, str]]:
    """The store in format 3, whose extensions every host knows; and the file of each picture."""
    manifest, document = store.manifest, json.loads(store.document)
    if document["format_version"] < 3:
        frames = {
            frame: _Stored(store.fetch(frame), entry.result) for frame, entry in manifest.frames.items()
        }
        manifest, files = build_store(manifest.graph, frames, manifest.details)
    else:
        files = {name: store.file_as_listed(name) for name in manifest.files}
        details = details_file(document["details"])
        files[details] = store.origin.fetch(details, MAX_MANIFEST_BYTES, document["details"])
        files |= {COMPRESSED_MANIFEST: compressed_manifest(store), MANIFEST: store.document}
    return files, {frame.picture: entry.file for frame, entry in manifest.frames.items()}
