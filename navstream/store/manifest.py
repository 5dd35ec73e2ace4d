"""What a player needs to know about a store."""

import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from navstream.caching import cached_property
from navstream.io.files import sha256
from navstream.modes import MODES
from navstream.modes.client import Client
from navstream.modes.graph import Graph
from navstream.modes.mode import Mode
from navstream.navigation.switches import Navigation
from navstream.optimize.model import CostModel
from navstream.rates.structure import Frame
from navstream.scene.layout import Layout

FORMAT = "navstream store"

Fetch = Callable[[str, int, str], bytes]  # a file of the store, by its name, greatest size and hash


@dataclass(frozen=True)
class StoredFrame:
    file: str  # relative to the store
    bytes: int
    sha256: str  # or its first digits
    result: str | None  # likewise, the fingerprint of the picture that it must give
    qp: int | None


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
    read_details: Callable[[], Details]  # in format 2 they are in a file that a player never asks for

    @cached_property
    def details(self) -> Details:
        return self.read_details()

    @property
    def layout(self) -> Layout:
        return self.graph.scheme.layout

    @property
    def mode(self) -> Mode:
        return MODES[self.graph.scheme.mode]

    @cached_property
    def bits(self) -> Mapping[Frame, int]:
        return {frame: 8 * stored.bytes for frame, stored in self.frames.items()}

    def bits_of(self, frames: Sequence[Frame]) -> int:
        """The size of these frames, with their M-frames."""
        return sum(self.bits[file] for file in self.graph.files(frames))

    def client(self) -> Client:
        return self.mode.client(self.graph, self.bits, lambda: (self.details.navigation, self.details.model))


def checksum(document: Mapping[str, Any]) -> str:
    content = {key: value for key, value in document.items() if key != "checksum"}
    return sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode())


def file_stem(name: str) -> str:
    """A safe file name for a name that a user gave. Different names give different files."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_.-]{0,47}", name):
        return name
    return f"{re.sub(r'[^A-Za-z0-9]+', '_', name)[:32]}_{sha256(name.encode(errors='replace'))[:8]}"
