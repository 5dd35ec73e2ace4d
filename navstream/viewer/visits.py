"""Decode a store in Python for one visitor, and count the files that a real client would fetch."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

from navstream.errors import InputError
from navstream.limits import DEFAULT_PICTURE_MEMORY_BYTES
from navstream.media.picture import Picture
from navstream.playback.client import Client, Switch
from navstream.rates.structure import Frame
from navstream.store.player import check_unit
from navstream.store.reader import Store


class Answer(NamedTuple):
    sent: Sequence[str]  # files
    pictures: Mapping[str, Picture]


class Visit(ABC):
    @abstractmethod
    def show(self, name: str) -> Answer:
        """Fetch and decode what it takes to show `name`. If that fails, the visit stays as it was."""

    @abstractmethod
    def pictures_of(self, unit: str) -> Mapping[str, Picture]: ...


class PartVisit(Visit):
    """A visit by a client that keeps its frames. It shows one view or tile at a time, in any order."""

    def __init__(self, store: Store) -> None:
        self._store, self._graph = store, store.manifest.graph
        self._decoder = store.decoder(store.fetch, DEFAULT_PICTURE_MEMORY_BYTES)
        self._decoded: set[str] = set()
        self._sent: set[str] = set()

    def show(self, name: str) -> Answer:
        if name not in self._graph.sources:
            raise InputError(f"this store has no picture {name!r}")
        route = self._graph.route([name], self._decoded)
        with self._store.naming_files():
            for frame in route:
                self._decoder.decode(frame)
            (received,) = self._decoder.pictures([name])
        self._decoded.update(frame.picture for frame in route)
        files = [file for file in _files_of(self._store, route) if file not in self._sent]
        self._sent.update(files)
        return Answer(files, {name: received.picture})

    def pictures_of(self, unit: str) -> Mapping[str, Picture]:
        return {part: self.show(part).pictures[part] for part in self._graph.scheme.layout.parts(unit)}


class UnitVisit(Visit):
    """A visit by a client with a small buffer. It shows whole units, whose frames depend on the path."""

    def __init__(self, store: Store, client: Client) -> None:
        self._store, self._client = store, client
        self._decoder = store.decoder(store.fetch, inf)
        self._switch: Switch | None = None

    def show(self, name: str) -> Answer:
        check_unit(self._store.manifest.layout.units, name)
        switch = self._client.switch(self._switch, name)
        with self._store.naming_files():
            for frame in switch.frames:
                self._decoder.decode(frame)
            shown = self._decoder.pictures(list(switch.shown.values()))
        self._decoder.keep_only({*switch.shown.values(), *switch.kept.values()})
        self._switch = switch
        pictures = {part: received.picture for part, received in zip(switch.shown, shown, strict=True)}
        return Answer(_files_of(self._store, switch.frames), pictures)

    def pictures_of(self, unit: str) -> Mapping[str, Picture]:
        return self.show(unit).pictures


def _files_of(store: Store, frames: Sequence[Frame]) -> list[str]:
    manifest = store.manifest
    return list(dict.fromkeys(manifest.frames[frame].file for frame in manifest.graph.files(frames)))


def start_visit(store: Store, client: Client) -> Visit:
    return PartVisit(store) if client.keeps_frames else UnitVisit(store, client)
