"""A client: it fetches the frames that the best policy picks, and holds one unit beside the one shown."""

from __future__ import annotations

import math
import os
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass

from navstream.coding.scheme import Received
from navstream.errors import InputError
from navstream.media.colour import to_rgb
from navstream.media.picture import Picture, Plane
from navstream.projection.cubemap import Direction
from navstream.projection.synthesis import synthesise
from navstream.projection.view import render_view
from navstream.scene.layout import Grid, Sphere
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

    def __init__(self, store: str | os.PathLike[str]) -> None:
        self._store = Store(store)
        self._layout = self._store.scheme.layout
        self._policy = self._store.policy()
        self._switch = 0
        self._shown_unit: str | None = None
        self._held_unit: str | None = None
        self._shown: dict[str, Received] = {}
        self._held: dict[str, Received] = {}
        self._streams: dict[str, list[bytes]] = {}

    @property
    def units(self) -> Mapping[str, tuple[str, ...]]:
        """Each unit's pictures."""
        return dict(self._layout.units)

    @property
    def is_panorama(self) -> bool:
        return isinstance(self._layout, Sphere)

    @property
    def manifest_bits(self) -> int:
        """All that is read before the first frame. From a URL, the manifest comes compressed."""
        return 8 * self._store.manifest_bytes

    def show(self, unit: str) -> Step:
        """Switch to any unit. If that fails, the player stays as it was."""
        check_unit(self._layout.units, unit)
        delivery = self._policy.step(self._switch, self._shown_unit, self._held_unit, unit)
        scheme = self._store.scheme
        fresh: dict[str, Received] = {}
        at_hand = ChainMap(fresh, self._held, self._shown)
        streams = {}
        for frame in delivery.frames:
            if frame.kind != "M":  # an M-frame is fetched with its P-frame
                references = [at_hand[name] for name in scheme.references(frame)] if frame.kind == "P" else []
                fresh[frame.picture] = self._store.receive(frame, references)
                if scheme.is_chained:
                    streams[frame.picture] = [part.data for part in (*references, fresh[frame.picture])]
        shown = {name: at_hand[name] for name in self._layout.units[unit]}
        if delivery.held != self._held_unit:
            self._held = {name: at_hand[name] for name in self._layout.units.get(delivery.held or "", ())}
        self._shown, self._streams = shown, streams
        self._shown_unit, self._held_unit = unit, delivery.held
        self._switch += 1
        sizes = self._store.manifest.frames
        sent = (
            SentFrame(f.kind, f.picture, f.reference or None, 8 * sizes[f].bytes) for f in delivery.frames
        )
        return Step(unit, tuple(sent), delivery.held)

    def pictures(self) -> dict[str, Plane]:
        """The pictures of the unit on screen."""
        return {
            name: self._rgb(picture) for name, picture in zip(self._shown, self._on_screen(), strict=True)
        }

    def view(self, yaw_degrees: float = 0.0, pitch_degrees: float = 0.0) -> Plane:
        """Of a panorama: the square 90° view, turned this far from the axis of the viewport on screen."""
        if not isinstance(self._layout, Sphere):
            raise InputError("this store is a light field; use view_at for a view between its anchors")
        turn = Direction(yaw_degrees, pitch_degrees)
        return to_rgb(render_view(self._on_screen()[0], self._layout.cubemap, self._layout.view_size, turn))

    def unit_at(self, x: float, y: float) -> str:
        """Of a light field: the unit around column `x` and row `y`; the one on screen, if it will do."""
        grid = self._grid()
        if not (0 <= x <= grid.columns - 1 and 0 <= y <= grid.rows - 1):
            raise InputError(
                f"{x:g},{y:g} is outside the grid, which ends at {grid.columns - 1},{grid.rows - 1}"
            )
        if self._shown_unit:
            left, top = grid.positions[self._shown_unit]
            if 0 <= x - left <= 1 and 0 <= y - top <= 1:
                return self._shown_unit
        return f"r{min(math.floor(y), grid.cells[0] - 1)}c{min(math.floor(x), grid.cells[1] - 1)}"

    def view_at(self, x: float, y: float) -> Plane:
        """Of a light field: the view synthesised at column `x` and row `y` of the unit on screen."""
        if (unit := self.unit_at(x, y)) != self._shown_unit:
            raise InputError(f"{x:g},{y:g} lies in unit {unit}; show that first")
        grid, views = self._grid(), self._on_screen()
        if len(views) < 4:  # a single row or column
            views = (
                [views[0], views[-1]] * 2 if grid.rows == 1 else [views[0], views[0], views[-1], views[-1]]
            )
        left, top = grid.positions[unit]
        return self._rgb(synthesise(views, x - left, y - top))

    def streams(self) -> dict[str, bytes]:
        """A standard stream for each picture just sent, by file name: its landmark's frames and its own."""
        scheme = self._store.scheme
        if not scheme.is_chained:
            raise InputError(
                "only a store made with --mode direct and --prediction codec holds standard streams"
            )
        return {f"{name}.{scheme.codec}": b"".join(parts) for name, parts in self._streams.items()}

    def _grid(self) -> Grid:
        if not isinstance(self._layout, Grid):
            raise InputError("this store is a panorama; --at is for the views of a light field")
        return self._layout

    def _on_screen(self) -> list[Picture]:
        if not self._shown:
            raise InputError("nothing is on screen yet; show a unit first")
        return [received.picture for received in self._shown.values()]

    def _rgb(self, picture: Picture) -> Plane:
        return to_rgb(picture)[: self._layout.height, : self._layout.width]
