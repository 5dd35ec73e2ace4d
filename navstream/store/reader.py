"""An open store: its manifest, and its frames as checked pictures."""

import os
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from navstream.coding.measured import fingerprint
from navstream.coding.scheme import Received
from navstream.errors import EncoderError, InputError, StoreError
from navstream.limits import MAX_MANIFEST_BYTES
from navstream.media.picture import Picture
from navstream.merge_frame import apply_merge_frame
from navstream.optimize import Policy
from navstream.store.manifest import COMPRESSED_MANIFEST, MANIFEST
from navstream.store.manifest_reader import parse_manifest
from navstream.store.origin import Missing, open_origin
from navstream.structure import Frame


class Store:
    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.origin = open_origin(location)
        compressed = self.compressed_manifest() if self.origin.is_remote else None
        self.document = compressed or self.origin.fetch(MANIFEST, MAX_MANIFEST_BYTES)
        self.manifest = parse_manifest(
            self.document, self.origin.locate(COMPRESSED_MANIFEST if compressed else MANIFEST)
        )
        self.manifest_bytes = self.origin.fetched_bytes
        self.scheme = self.manifest.scheme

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

    def policy(self) -> Policy:
        manifest = self.manifest
        try:
            return Policy(manifest.table(), manifest.navigation, manifest.structure(), manifest.model)
        except InputError as error:
            raise StoreError(f"{self.origin.locate(MANIFEST)} cannot be played: {error}") from error

    def fetch(self, frame: Frame) -> bytes:
        stored = self.manifest.frames[frame]
        return self.origin.fetch(stored.file, stored.bytes, stored.sha256)

    def receive(self, frame: Frame, references: Sequence[Received] = ()) -> Received:
        """Fetch and decode an I-frame, or a P-frame and the M-frame that follows it."""
        data = self.fetch(frame)
        with self._decoding(frame):
            if frame.kind == "I":
                picture = self.scheme.decode_intra(data).picture
            else:
                picture = self.scheme.decode_predicted(frame, data, references)
        if frame.kind == "P" and self.scheme.mode == "merged":
            frame = Frame("M", frame.picture)
            merge = self.fetch(frame)
            with self._decoding(frame):
                picture = apply_merge_frame(merge, picture)
        return Received(self._checked(frame, picture), data)

    def _checked(self, frame: Frame, picture: Picture) -> Picture:
        if fingerprint(picture) != self.manifest.frames[frame].result:
            raise StoreError(f"{self._place(frame)} does not decode to the picture that was stored")
        return picture

    def _place(self, frame: Frame) -> str:
        return self.origin.locate(self.manifest.frames[frame].file)

    @contextmanager
    def _decoding(self, frame: Frame) -> Iterator[None]:
        try:
            yield
        except (EncoderError, InputError) as error:
            raise StoreError(f"{self._place(frame)} does not decode: {error}") from error
