"""An open store: its manifest, and its frames as checked pictures."""

import json
import logging
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from navstream.errors import InputError, NavstreamError, StoreError
from navstream.io.json_files import Versioned, checked
from navstream.limits import MAX_MANIFEST_BYTES
from navstream.playback.client import Client
from navstream.playback.decoding import BadFrame, Decoder
from navstream.rates.structure import Frame
from navstream.store import format_1, format_2, format_3, format_4
from navstream.store.manifest import FORMAT, Fetch, Manifest, checksum
from navstream.store.names import COMPRESSED_MANIFEST, MANIFEST
from navstream.store.origin import Folder, Missing, Origin, unzipped

log = logging.getLogger(__name__)

READERS: Mapping[int, Callable[[dict[str, Any], Fetch], Manifest]] = {
    1: format_1.read_manifest,
    2: format_2.read_manifest,
    3: format_3.read_manifest,
    4: format_4.read_manifest,
}


def parse_manifest(data: bytes, place: str, fetch: Fetch) -> Manifest:
    try:
        try:
            document = json.loads(data)
        except (ValueError, RecursionError) as error:
            raise StoreError(f"it is not JSON ({error})") from error
        if (version := checked(document, Versioned).format_version) in READERS:
            if document.get("format") != FORMAT:
                raise StoreError(f'format should be "{FORMAT}"')
            manifest = READERS[version](document, fetch)
            if len(stated := str(document.get("checksum"))) < 8 or not checksum(document).startswith(stated):
                raise StoreError("its checksum does not match its content")
            return manifest
    except InputError as error:
        raise StoreError(f"{place} is damaged: {error}; copy the store again, or rebuild it") from error
    raise StoreError(
        f"{place} has format version {version}, and this navstream reads up to {max(READERS)}; "
        "install a newer navstream"
    )


def open_origin(location: str | os.PathLike[str]) -> Origin:
    if isinstance(location, str) and location.lower().startswith(("http://", "https://")):
        from navstream.store.website import Website  # slow to import

        try:
            return Website(location)
        except ValueError as error:
            raise StoreError(f"{location}: not a usable URL ({error})") from error
    path = Path(location)
    return Folder(path.parent if path.name == MANIFEST and path.is_file() else path)


class Store:
    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.origin = open_origin(location)
        compressed = None
        if self.origin.is_remote:
            try:
                compressed = self.compressed_manifest()
            except StoreError as error:
                log.warning("%s (going on with %s)", error, MANIFEST)
        self.document = compressed or self.origin.fetch(MANIFEST, MAX_MANIFEST_BYTES)
        self.manifest = parse_manifest(
            self.document,
            self.origin.locate(COMPRESSED_MANIFEST if compressed else MANIFEST),
            self._fetch_file,
        )
        self.manifest_bytes = self.origin.fetched_bytes
        self._packs: dict[str, bytes] = {}  # the files with several frames that have been fetched

    def compressed_manifest(self) -> bytes | None:
        """The content of the manifest's compressed copy, if the store has one."""
        try:
            data = self.origin.fetch(COMPRESSED_MANIFEST, MAX_MANIFEST_BYTES)
        except Missing:
            return None
        if self.origin.is_remote and data.startswith(b"{"):  # the host unpacked it on the way
            return data
        return unzipped(data, MAX_MANIFEST_BYTES, self.origin.locate(COMPRESSED_MANIFEST))

    def check_not_replaced(self) -> None:
        """Say so if a new run has replaced the store, so that missing frames are not taken for damage."""
        try:
            document = self.origin.fetch(MANIFEST, MAX_MANIFEST_BYTES)
            parse_manifest(document, MANIFEST, self.origin.fetch)
        except NavstreamError:
            return
        if document != self.document:
            cached = f", once no cache holds the old {COMPRESSED_MANIFEST}" if self.origin.is_remote else ""
            raise StoreError(
                f"{self.origin.locate(MANIFEST)}: the store was replaced while it was open; "
                f"open it again{cached}"
            )

    def client(self) -> Client:
        try:
            return self.manifest.client()
        except InputError as error:
            raise StoreError(f"{self.origin.locate(MANIFEST)} cannot be played: {error}") from error

    def decoder(self, read: Callable[[Frame], bytes], memory_bytes: float) -> Decoder:
        results = {frame: stored.result for frame, stored in self.manifest.frames.items()}
        return Decoder(self.manifest.graph, read, results, memory_bytes)

    def fetch(self, frame: Frame) -> bytes:
        with self._noticing_replacement():
            return self.fetch_as_listed(frame)

    def fetch_all(self, frames: Sequence[Frame]) -> dict[Frame, bytes]:
        with self._noticing_replacement():
            names = list(dict.fromkeys(self.manifest.frames[frame].file for frame in frames))
            files = dict(zip(names, self.origin.map(self.file_as_listed, names), strict=True))
        return {frame: self._cut(frame, files[self.manifest.frames[frame].file]) for frame in frames}

    def fetch_as_listed(self, frame: Frame) -> bytes:
        """Fetch a frame without asking whether the store was replaced.

        It is for a caller that goes on after a failure, and calls `check_not_replaced` at the end.
        """
        return self._cut(frame, self.file_as_listed(self.manifest.frames[frame].file))

    def file_as_listed(self, name: str) -> bytes:
        """A file of frames. One that holds several is kept, so that it is fetched only once."""
        if (data := self._packs.get(name)) is None:
            frames, size = self.manifest.files[name], self.manifest.file_bytes(name)
            data = self.origin.fetch(name, size, self.manifest.frames[frames[0]].sha256)
            if len(frames) > 1:
                self._packs[name] = data
        return data

    def _cut(self, frame: Frame, file: bytes) -> bytes:
        stored = self.manifest.frames[frame]
        return file[stored.offset : stored.offset + stored.bytes]

    def place(self, frame: Frame) -> str:
        return self.origin.locate(self.manifest.frames[frame].file)

    @contextmanager
    def naming_files(self) -> Iterator[None]:
        """Blame a frame that does not decode on its file."""
        try:
            yield
        except BadFrame as error:
            raise StoreError(f"{self.place(error.frame)} {error.cause}") from error

    def _fetch_file(self, name: str, most_bytes: int, digest: str) -> bytes:
        with self._noticing_replacement():
            return self.origin.fetch(name, most_bytes, digest)

    @contextmanager
    def _noticing_replacement(self) -> Iterator[None]:
        try:
            yield
        except StoreError:
            self.check_not_replaced()
            raise
