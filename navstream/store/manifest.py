"""What a player needs to know about a store."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from navstream.caching import cached_property
from navstream.codec import CODECS
from navstream.codec.interface import Codec
from navstream.errors import StoreError
from navstream.io.files import sha256
from navstream.navigation.switches import Navigation
from navstream.optimize.model import CostModel
from navstream.playback import RULES
from navstream.playback.client import Client
from navstream.playback.graph import Graph
from navstream.playback.rules import Rules
from navstream.rates.structure import Frame
from navstream.scene.layout import Layout

FORMAT = "navstream store"

Fetch = Callable[[str, int, str], bytes]  # a file of the store, by its name, greatest size and hash


class CodedFrame(Protocol):
    """A frame that is about to be stored. Its fields are as in `StoredFrame`."""

    @property
    def data(self) -> bytes: ...

    @property
    def result(self) -> str | None: ...

    @property
    def qp(self) -> int | None: ...


@dataclass(frozen=True)
class StoredFrame:
    file: str  # relative to the store
    bytes: int
    sha256: str  # of the file, or its first digits
    result: str | None  # likewise, the fingerprint of the picture that it must give
    qp: int | None
    offset: int = 0  # in its file


class Details(NamedTuple):
    """How a store was made, and for which viewers."""

    settings: Mapping[str, Any]  # for people; playing does not depend on it
    encoder_version: str
    model: CostModel  # with its lifetime
    navigation: Navigation


@dataclass(frozen=True, eq=False)
class Manifest:
    graph: Graph
    frames: Mapping[Frame, StoredFrame]
    read_details: Callable[[], Details]  # from format 2 on, they are in a file that a player never asks for

    @cached_property
    def details(self) -> Details:
        return self.read_details()

    @property
    def layout(self) -> Layout:
        return self.graph.scheme.layout

    @property
    def rules(self) -> Rules:
        return RULES[self.graph.scheme.mode]

    @cached_property
    def bits(self) -> Mapping[Frame, int]:
        return {frame: 8 * stored.bytes for frame, stored in self.frames.items()}

    @cached_property
    def files(self) -> Mapping[str, Sequence[Frame]]:
        """The frames in each file, in order."""
        files: dict[str, list[Frame]] = {}
        for frame, stored in self.frames.items():
            files.setdefault(stored.file, []).append(frame)
        return files

    def file_bytes(self, file: str) -> int:
        last = self.frames[self.files[file][-1]]
        return last.offset + last.bytes

    @cached_property
    def chosen(self) -> Sequence[Frame]:
        """The frames that the optimizer chose, which are all but those of a panorama's coarser levels."""
        return [frame for frame in self.frames if frame.picture not in self.layout.level_tiles]

    def bits_of(self, frames: Sequence[Frame]) -> int:
        """The size of these frames, with their M-frames."""
        return sum(self.bits[file] for file in self.graph.files(frames))

    def client(self) -> Client:
        return self.rules.client(self.graph, self.bits, lambda: (self.details.navigation, self.details.model))


def codec_named(name: str) -> Codec:
    if name not in CODECS:
        raise StoreError(f"codec is {name[:40]!r}, and this navstream has only {', '.join(CODECS)}")
    return CODECS[name]


def checksum(document: Mapping[str, Any]) -> str:
    content = {key: value for key, value in document.items() if key != "checksum"}
    return sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode())


def file_stem(name: str) -> str:
    """A safe file name for a name that a user gave. Different names give different files."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_.-]{0,47}", name):
        return name
    return f"{re.sub(r'[^A-Za-z0-9]+', '_', name)[:32]}_{sha256(name.encode(errors='replace'))[:8]}"
