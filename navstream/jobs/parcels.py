"""Pickle a task without the large objects that many tasks share, so that a worker gets those once."""

import io
import pickle
from abc import ABC
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import cloudpickle

from navstream.io.files import sha256

SMALL_BYTES = 4096  # an object up to this size travels with each task
_REMEMBERED = 64


class Shared(ABC):  # noqa: B024
    """Register a class here if its objects never change, and the same one is given to many tasks."""


class Packer:
    """`publish` is given each shared object's hash and pickle, and puts it where workers can read it."""

    def __init__(self, publish: Callable[[str, bytes], None]) -> None:
        self._publish = publish
        self._published: set[str] = set()
        self._digests: dict[int, tuple[object, str | None]] = {}  # holding an object keeps its id its own

    def pack(self, function: Callable[..., Any], arguments: Sequence[Any]) -> bytes:
        parcel = io.BytesIO()
        _Pickler(parcel, self._digest).dump((function, arguments))
        return parcel.getvalue()

    def _digest(self, value: object) -> str | None:
        if id(value) not in self._digests:
            data = cloudpickle.dumps(value)
            digest = sha256(data) if len(data) > SMALL_BYTES else None
            if digest and digest not in self._published:
                self._publish(digest, data)
                self._published.add(digest)
            if len(self._digests) >= _REMEMBERED:
                del self._digests[next(iter(self._digests))]
            self._digests[id(value)] = value, digest
        return self._digests[id(value)][1]


def run_parcel(parcel: bytes, read: Callable[[str, str], bytes], place: str) -> Any:
    """Run a packed task on a worker. `read(place, digest)` fetches a shared object."""
    function, arguments = _Unpickler(parcel, lambda digest: _shared(read, place, digest)).load()
    return function(*arguments)


@lru_cache(maxsize=16)
def _shared(read: Callable[[str, str], bytes], place: str, digest: str) -> object:
    return pickle.loads(read(place, digest))


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, digest_of: Callable[[object], str | None]) -> None:
        super().__init__(file)
        self._digest_of = digest_of

    def persistent_id(self, value: object) -> str | None:
        return self._digest_of(value) if isinstance(value, Shared) else None


class _Unpickler(pickle.Unpickler):
    def __init__(self, parcel: bytes, find: Callable[[str], object]) -> None:
        super().__init__(io.BytesIO(parcel))
        self._find = find

    def persistent_load(self, digest: str) -> object:
        return self._find(digest)
