"""Results on disk, found by a hash of everything that went into them."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from navstream.errors import InputError
from navstream.io.files import PARTIAL_SUFFIX, sha256, write_atomically

DEFAULT_FOLDER = ".navstream-cache"
_SUFFIX = ".navstream"
_OWN_FILE = re.compile(rf"[0-9a-f]{{64}}{re.escape(_SUFFIX)}|\.[0-9a-f]{{32}}{re.escape(PARTIAL_SUFFIX)}")


@dataclass(frozen=True)
class Record:
    facts: Mapping[str, Any]
    data: bytes = b""


@dataclass(frozen=True)
class CacheSize:
    entries: int
    bytes: int


def key_of(*ingredients: Any) -> str:
    return sha256(json.dumps(ingredients, sort_keys=True).encode())


@dataclass(frozen=True)
class Cache:
    """One file per entry, renamed into place, so any number of runs can share it without a lock."""

    folder: Path

    def get(self, key: str) -> Record | None:
        """The entry, or None if it is missing or damaged."""
        try:
            checksum, body = self._path(key).read_bytes().split(b"\n", 1)
        except (OSError, ValueError):
            return None
        if checksum != sha256(key.encode() + body).encode():
            return None
        facts, data = body.split(b"\n", 1)
        return Record(json.loads(facts), data)

    def put(self, key: str, record: Record) -> None:
        body = json.dumps(record.facts).encode() + b"\n" + record.data
        # After a power cut, the checksum shows an entry that did not reach the disk.
        write_atomically(self._path(key), sha256(key.encode() + body).encode() + b"\n" + body, durable=False)

    def size(self) -> CacheSize:
        sizes = [path.stat().st_size for path in self._files()]
        return CacheSize(len(sizes), sum(sizes))

    def clear(self) -> None:
        for path in list(self._files()):
            path.unlink(missing_ok=True)
            with suppress(OSError):  # still holds something
                path.parent.rmdir()

    def _path(self, key: str) -> Path:
        return self.folder / key[:2] / f"{key}{_SUFFIX}"

    def _files(self) -> Iterator[Path]:
        return (path for path in self.folder.glob("[0-9a-f][0-9a-f]/*") if _OWN_FILE.fullmatch(path.name))


def open_cache(folder: str | os.PathLike[str]) -> Cache:
    """The cache inside an output folder, or else the folder itself."""
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder; name an output folder, or the one given to --cache")
    return Cache(folder / DEFAULT_FOLDER if (folder / DEFAULT_FOLDER).is_dir() else folder)
