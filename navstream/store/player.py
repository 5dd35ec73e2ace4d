"""A client: it fetches the frames that the store's mode asks for, decodes them, and shows the result."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass

from navstream.errors import InputError
from navstream.limits import DEFAULT_PICTURE_MEMORY_BYTES
from navstream.media.colour import to_rgb
from navstream.media.picture import Picture, Plane, coded_size
from navstream.playback.client import Switch
from navstream.rates.structure import Frame
from navstream.store.reader import Store


@dataclass(frozen=True)
class SentFrame:
    kind: str
    picture: str
    reference: str | None
    bits: int


@dataclass(frozen=True)
class Step:
    """What one request cost."""

    unit: str
    frames: tuple[SentFrame, ...]
    held: str | None  # the unit in the buffer afterwards

    @property
    def bits(self) -> int:
        return sum(frame.bits for frame in self.frames)


def check_unit(units: Mapping[str, object], unit: str) -> None:
    if unit not in units:
        names = list(units)
        raise InputError(f"this store has no unit {unit!r}; its units run from {names[0]} to {names[-1]}")


class Player:
    """Plays a store from a folder or a URL. Pictures come as (height, width, 3) arrays of 8-bit RGB."""

    def __init__(
        self, store: str | os.PathLike[str], *, memory_bytes: int = DEFAULT_PICTURE_MEMORY_BYTES
    ) -> None:
        """A layered client keeps decoded pictures up to `memory_bytes`, and decodes others again."""
        if not memory_bytes >= 0:
            raise InputError(f"--memory must be 0 or more, not {memory_bytes}")
        self._store = Store(store)
        self._manifest, self._layout = self._store.manifest, self._store.manifest.layout
        self._client = self._store.client()
        self._fetched: dict[Frame, bytes] = {}
        self._decoder = self._store.decoder(
            self._fetched.__getitem__, memory_bytes if self._client.keeps_frames else math.inf
        )
        self._has_streams = self._manifest.rules.has_standard_streams(self._manifest.graph)
        self._decoder.codec_decoder.record()
        self._switch: Switch | None = None
        self._parts: dict[str, Picture] = {}
        self._assembled: Mapping[str, Picture] | None = None
        self._streams: dict[str, list[bytes]] = {}

    @property
    def units(self) -> Mapping[str, tuple[str, ...]]:
        """Each unit's pictures."""
        return dict(self._layout.units)

    @property
    def is_panorama(self) -> bool:
        return self._layout.is_panorama

    @property
    def manifest_bits(self) -> int:
        """All that is read before the first frame. From a URL, the manifest comes compressed."""
        return 8 * self._store.manifest_bytes

    def show(self, unit: str) -> Step:
        """Switch to any unit. If that fails, the player stays as it was."""
        check_unit(self._layout.units, unit)
        graph, switch = self._manifest.graph, self._client.switch(self._switch, unit)
        files = graph.files(switch.frames)
        self._fetched |= self._store.fetch_all(files)
        streams = {}
        with self._store.naming_files():
            for frame in switch.frames:
                data = self._decoder.decode(frame).data
                if self._has_streams:
                    streams[frame.picture] = [
                        *(r.data for r in self._decoder.pictures(graph.nodes[frame].needs)),
                        data,
                    ]
            shown = self._decoder.pictures(list(switch.shown.values()))
        self._parts = {name: received.picture for name, received in zip(switch.shown, shown, strict=True)}
        self._assembled = None
        self._switch, self._streams = switch, streams
        if not self._client.keeps_frames:
            self._decoder.keep_only({*switch.shown.values(), *switch.kept.values()})
            self._fetched.clear()
        sent = (SentFrame(f.kind, f.picture, f.reference or None, self._manifest.bits[f]) for f in files)
        return Step(unit, tuple(sent), switch.held)

    def pictures(self) -> dict[str, Plane]:
        """The pictures of the unit on screen."""
        return {name: self._rgb(picture) for name, picture in self._shown.items()}

    def view(self, yaw_degrees: float = 0.0, pitch_degrees: float = 0.0) -> Plane:
        """A panorama's square 90° view, turned this far from the axis of the viewport on screen."""
        if not self.is_panorama:
            raise InputError("this store is a light field; use view_at for a view between its anchors")
        return to_rgb(self._layout.view(self._unit(), list(self._shown.values()), yaw_degrees, pitch_degrees))

    def unit_at(self, x: float, y: float) -> str:
        """A light field's unit around column `x` and row `y`. On a border, the one on screen wins."""
        return self._layout.unit_at(x, y, self._switch.unit if self._switch else None)

    def view_at(self, x: float, y: float) -> Plane:
        """A light field's view, synthesised at column `x` and row `y` of the unit on screen."""
        unit = self.unit_at(x, y)
        if not self._switch or unit != self._switch.unit:
            raise InputError(f"{x:g},{y:g} lies in unit {unit}; show that first")
        return self._rgb(self._layout.view(unit, list(self._shown.values()), x, y))

    def streams(self) -> dict[str, bytes]:
        """Standard streams, by file name.

        From an AV1 store, that is the whole visit so far. From a direct-mode light field, it is one for each
        picture just sent: its landmark's frames and its own.
        """
        scheme = self._manifest.graph.scheme
        size = coded_size(*self._layout.size_of(self._manifest.graph.order[0].picture))
        if recording := self._decoder.codec_decoder.recording(*size):
            extension, visit = recording
            return {f"visit.{extension}": visit}
        if not self._has_streams:
            raise InputError(
                "only a store made with --encoder aom, or with --mode direct and --prediction codec, holds "
                "standard streams"
            )
        return {f"{name}.{scheme.codec.extension}": b"".join(parts) for name, parts in self._streams.items()}

    @property
    def _shown(self) -> Mapping[str, Picture]:
        self._assembled = self._assembled or self._layout.assemble(self._unit(), self._parts)
        return self._assembled

    def _unit(self) -> str:
        if not self._switch:
            raise InputError("nothing is on screen yet; show a unit first")
        return self._switch.unit

    def _rgb(self, picture: Picture) -> Plane:
        return to_rgb(picture)[: self._layout.height, : self._layout.width]
