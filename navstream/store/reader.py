"""An open store: its manifest, and its frames as checked pictures."""

import json
import os
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from navstream.errors import InputError, StoreError
from navstream.io.json_files import Versioned, checked
from navstream.limits import MAX_MANIFEST_BYTES
from navstream.modes.client import Client
from navstream.modes.decoding import BadFrame, Decoder
from navstream.rates.structure import Frame
from navstream.store import format_1, format_2
from navstream.store.manifest import COMPRESSED_MANIFEST, FORMAT, MANIFEST, Fetch, Manifest, checksum
from navstream.store.origin import Missing, open_origin

FORMATS = {1: format_1, 2: format_2}  # each has describe_frame, format_manifest and read_manifest


def parse_manifest(data: bytes, place: str, fetch: Fetch) -> Manifest:
    try:
        try:
            document = json.loads(data)
        except (ValueError, RecursionError) as error:
            raise StoreError(f"it is not JSON ({error})") from error
        if (version := checked(document, Versioned).format_version) in FORMATS:
            if document.get("format") != FORMAT:
                raise StoreError(f'format should be "{FORMAT}"')
            manifest = FORMATS[version].read_manifest(document, fetch)
            if len(stated := str(document.get("checksum"))) < 8 or not checksum(document).startswith(stated):
                raise StoreError("its checksum does not match its content")
            return manifest
    except InputError as error:
        raise StoreError(f"{place} is damaged: {error}; copy the store again, or rebuild it") from error
    raise StoreError(
        f"{place} has format version {version}, and this navstream reads up to {max(FORMATS)}; "
        "install a newer navstream"
    )


class Store:
    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.origin = open_origin(location)
        compressed = self.compressed_manifest() if self.origin.is_remote else None
        self.document = compressed or self.origin.fetch(MANIFEST, MAX_MANIFEST_BYTES)
        self.manifest = parse_manifest(
            self.document,
            self.origin.locate(COMPRESSED_MANIFEST if compressed else MANIFEST),
            self.origin.fetch,
        )
        self.manifest_bytes = self.origin.fetched_bytes

    def compressed_manifest(self) -> bytes | None:
        """The content of the manifest's compressed copy, if the store has one."""
        try:
            data = self.origin.fetch(COMPRESSED_MANIFEST, MAX_MANIFEST_BYTES)
            return zlib.decompressobj(wbits=31).decompress(data, MAX_MANIFEST_BYTES)
        except Missing:
            return None
        except zlib.error as error:
            place = self.origin.locate(COMPRESSED_MANIFEST)
            raise StoreError(f"{place} is damaged: {error}; copy the store again") from error

    def client(self) -> Client:
        try:
            return self.manifest.client()
        except InputError as error:
            raise StoreError(f"{self.origin.locate(MANIFEST)} cannot be played: {error}") from error

    def decoder(self, read: Callable[[Frame], bytes], memory_bytes: float) -> Decoder:
        results = {frame: stored.result for frame, stored in self.manifest.frames.items()}
        return Decoder(self.manifest.graph, read, results, memory_bytes)

    def fetch(self, frame: Frame) -> bytes:
        stored = self.manifest.frames[frame]
        return self.origin.fetch(stored.file, stored.bytes, stored.sha256)

    def place(self, frame: Frame) -> str:
        return self.origin.locate(self.manifest.frames[frame].file)

    @contextmanager
    def naming_files(self) -> Iterator[None]:
        """Blame a frame that does not decode on its file."""
        try:
            yield
        except BadFrame as error:
            raise StoreError(f"{self.place(error.frame)} {error.cause}") from error
