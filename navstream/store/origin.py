"""Where a store's files come from. `website.py` has the other kind of place."""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from navstream.errors import StoreError
from navstream.io.files import sha256
from navstream.wording import counted

_REMEDY = "copy the store again, or rebuild it"

Item = TypeVar("Item")
Result = TypeVar("Result")


class Missing(StoreError):
    """The store has no such file."""


class Origin(ABC):
    is_remote = False
    fetched_bytes = 0  # failed attempts included

    @abstractmethod
    def locate(self, name: str) -> str: ...

    @abstractmethod
    def fetch(self, name: str, most_bytes: int, digest: str | None = None) -> bytes:
        """The file, whose SHA-256 hash must start with `digest` if that is given."""

    def map(self, fetch: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        """Several fetches, side by side where that is quicker. The results come in order."""
        return map(fetch, items)

    def _checked(self, name: str, data: bytes, most_bytes: int, digest: str | None) -> bytes:
        if digest and not sha256(data).startswith(digest):
            raise StoreError(f"{self.locate(name)} is damaged: its hash is not the manifest's; {_REMEDY}")
        if len(data) > most_bytes:
            limit = counted(most_bytes, "byte")
            raise StoreError(f"{self.locate(name)} is damaged: it is over {limit}; {_REMEDY}")
        return data

    def _missing(self, name: str, evidence: str = "") -> Missing:
        remedy = (
            _REMEDY
            if not name.startswith("manifest")
            else "name a store: the folder OUT/<name> that `navstream run` wrote"
        )
        return Missing(f"{self.locate(name)} is missing{evidence}; {remedy}")


class Folder(Origin):
    def __init__(self, path: Path) -> None:
        self.path = path

    def locate(self, name: str) -> str:
        return str(self.path / name)

    def fetch(self, name: str, most_bytes: int, digest: str | None = None) -> bytes:
        path = self.path / name
        try:
            if not path.is_file():
                raise self._missing(name)
            if not path.resolve().is_relative_to(self.path.resolve()):
                raise StoreError(f"{path} is a link to a file outside the store; copy the file in")
            with path.open("rb") as file:
                data = file.read(min(most_bytes, path.stat().st_size) + 1)
        except OSError as error:
            raise StoreError(f"{path}: cannot read it: {error.strerror}") from error
        self.fetched_bytes += len(data)
        return self._checked(name, data, most_bytes, digest)


def unzipped(data: bytes, most_bytes: int, place: str) -> bytes:
    stream = zlib.decompressobj(wbits=31)
    try:
        content = stream.decompress(data, most_bytes)
        if not stream.eof and len(content) < most_bytes:
            raise zlib.error("it is cut short")
    except zlib.error as error:
        raise StoreError(f"{place} is damaged: {error}; copy the store again") from error
    return content
