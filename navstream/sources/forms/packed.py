"""What the forms share that pack all the views of a light field into one file."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from navstream.errors import InputError
from navstream.io.files import stamp_of
from navstream.limits import MAX_PICTURE_PIXELS, MAX_VIEWS
from navstream.media.conversion import Conversion, hex_of
from navstream.media.decoders import Samples
from navstream.media.images import (
    Alpha,
    Header,
    examined,
    in_8_bits,
    on_background,
    read_header,
    read_samples,
)
from navstream.media.picture import Plane
from navstream.sources.light_field import ONE_FRAME_WARNING, LightField, select_views, selection_note
from navstream.sources.messages import announce, prefixed
from navstream.sources.parallax import Parallax
from navstream.sources.plausibility import plausibility_warnings
from navstream.sources.settings import SourceSettings, states_column_first

SPARE_BYTES = 128 << 20  # of files that were decoded before the latest, since small items take turns
_FOURTH_CHANNEL = "its fourth channel is taken for a weight, and ignored; if it is alpha, give --background"

Decoded = TypeVar("Decoded")
_decoded: dict[Hashable, Any] = {}  # in order of use
_decoding = threading.Lock()


def decoded_once(decode: Callable[..., Decoded], path: Path, *arguments: Hashable) -> Decoded:
    """`decode(path, *arguments)`, which a process keeps while it works on that file. It has `nbytes`."""
    key = decode, stamp_of(path), arguments
    with _decoding:
        found = _decoded.pop(key, None)
        while sum(each.nbytes for each in _decoded.values()) > SPARE_BYTES:
            del _decoded[next(iter(_decoded))]
        _decoded[key] = found = decode(path, *arguments) if found is None else found
    return found


class Examined(NamedTuple):
    conversion: Conversion
    reading: tuple[str, ...]  # as in `Header`
    notes: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class Packing(ABC):
    """One way in which a file may hold its views. Its fields are all that decides their samples."""

    rows: int
    columns: int
    width: int
    height: int

    @abstractmethod
    def view(self, whole: Plane, row: int, column: int) -> Plane:
        """R'G'B', cut from the values of `whole`."""

    def whole(self, path: Path, conversion: Conversion) -> Samples:
        """All that the file holds."""
        return decoded_once(read_samples, path, conversion)

    def only(self, places: Iterable[tuple[int, int]]) -> "Packing":
        """The same, for a reader of only the views in these rows and columns. It may take less memory."""
        return self

    def other_grid(self, whole: Samples) -> tuple[int, int] | None:
        """The grid that the picture itself seems to have, if that is another.

        With a wrong grid, the views may still seem to have parallax.
        """
        return None

    @property
    @abstractmethod
    def description(self) -> str:
        """It completes "read as"."""

    def examined(self, path: Path, conversion: Conversion) -> Examined:
        """The conversion that suits the file, and what there is to say about its samples."""
        conversion, notes, warnings = examined([path], conversion)
        header = read_header(path, with_xmp=False, conversion=conversion)
        return Examined(conversion, header.reading, [*header.notes, *notes], warnings)


def picture_and_grid(path: Path, settings: SourceSettings) -> tuple[Header, int, int]:
    """Of a picture whose grid only the user knows."""
    header = read_header(path, with_xmp=False)
    if not settings.grid:
        raise InputError(f"{path}: --form {settings.form} needs its grid of views; give --grid ROWSxCOLS")
    return header, *settings.grid


@dataclass(frozen=True)
class _Views:
    packing: Packing
    places: Mapping[str, tuple[int, int]]  # each view's row and column in the file
    has_alpha: bool  # whether a fourth channel is that. The Light Field Toolbox keeps a weight there

    def rgb(self, path: Path, name: str, conversion: Conversion) -> Samples:
        whole = self.packing.whole(path, conversion)
        view, white = self.packing.view(whole.values, *self.places[name]), whole.maximum
        if self.has_alpha and view.shape[2] == 4:
            view = on_background(view[..., :3], white, Alpha(view[..., 3], white), conversion.background)
        return Samples(np.ascontiguousarray(view[..., :3]), white)


def open_packed(
    path: Path,
    packings: Sequence[Packing],
    settings: SourceSettings,
    remedy: str,
) -> LightField:
    """Take the packing that the parallax agrees with, or else the first.

    `remedy` says what to do if it is not clear.
    """
    _check_limits(path, packings[0], settings)
    tried = [
        each.only(_judged_places(each, settings).values()) if settings.views else each for each in packings
    ]
    found = tried[0].examined(path, settings.conversion)
    packing, is_swapped, agreement, order_warnings = _chosen(path, found.conversion, tried, settings)
    whole = packing.whole(path, found.conversion)
    has_fourth = (
        packing.view(whole.values, *next(iter(_judged_places(packing, settings).values()))).shape[2] == 4
    )
    shape = (packing.columns, packing.rows) if is_swapped else (packing.rows, packing.columns)
    with prefixed(path):
        rows, columns = select_views(settings.views, shape)
    in_file = _places_in_file(packing, settings)
    places = {
        f"r{r}c{c}": in_file[(column, row) if is_swapped else (row, column)]
        for r, row in enumerate(rows)
        for c, column in enumerate(columns)
    }
    said = f"read as {packing.description}" + (", with rows and columns swapped" if is_swapped else "")
    notes = [f"a {shape[0]}x{shape[1]} grid of {packing.width}x{packing.height} views"]
    warnings = [*found.warnings, *order_warnings]
    if grid := packing.other_grid(whole):
        warnings.append(f"{said}, though it looks like a grid of {grid[0]}x{grid[1]}; {remedy}")
    elif agreement == _best_agreement(packing):
        notes.append(f"{said}, as the parallax shows")
    else:
        warnings.append(
            f"{said}, though the parallax {'disagrees' if agreement < 0 else 'is not clear'}; {remedy}"
        )
    if settings.views:
        notes.append(selection_note(rows, columns))
    notes += found.notes
    has_alpha = has_fourth and settings.background is not None
    if has_fourth:
        notes.append(found.conversion.background_note if has_alpha else _FOURTH_CHANNEL)
    if settings.frame:
        warnings.append(ONE_FRAME_WARNING)
    reading = repr(packing), *found.reading, *([hex_of(found.conversion.background)] if has_alpha else [])
    return LightField(
        path=path,
        rows=len(rows),
        columns=len(columns),
        width=packing.width,
        height=packing.height,
        files=dict.fromkeys(places, path),
        notes=announce(path, notes, warnings),
        conversion=found.conversion,
        readings={name: (*reading, str(place)) for name, place in places.items()},
        shared=_Views(packing.only(places.values()) if settings.views else packing, places, has_alpha),
    )


def _check_limits(path: Path, packing: Packing, settings: SourceSettings) -> None:
    size = f"{packing.width}x{packing.height}"
    if min(packing.width, packing.height) < 1:
        raise InputError(f"{path}: it is too small for that many views; correct --grid")
    if packing.width * packing.height > MAX_PICTURE_PIXELS:
        raise InputError(
            f"{path}: views of {size} are past the limit of {MAX_PICTURE_PIXELS:,} pixels; scale them down"
        )
    rows, columns = packing.rows, packing.columns
    if settings.views and rows * columns > MAX_VIEWS:
        rows, columns = map(len, select_views(settings.views, (rows, columns)))
    if rows * columns > MAX_VIEWS:
        raise InputError(
            f"{path}: {rows}x{columns} is past the limit of {MAX_VIEWS} views; choose part of it with --views"
        )


def _chosen(
    path: Path, conversion: Conversion, packings: Sequence[Packing], settings: SourceSettings
) -> tuple[Packing, bool, int, list[str]]:
    """The packing, whether its rows are really columns, the parallax's agreement with that, and warnings."""
    choices = []
    for packing in packings:
        parallax = Parallax(partial(_luma, packing.whole(path, conversion), packing))
        places = _judged_places(packing, settings)
        agreement = parallax.agreement(places)
        if settings.view_order:
            is_swapped = states_column_first(settings.view_order)
        else:
            is_swapped = agreement == -_best_agreement(packing) and not settings.axes
        agreement *= -1 if is_swapped else 1
        if agreement == _best_agreement(packing):
            return packing, is_swapped, agreement, []
        choices.append((packing, is_swapped, agreement, plausibility_warnings(parallax, places)))
    return max(choices, key=lambda choice: choice[2])


def _places_in_file(packing: Packing, settings: SourceSettings) -> dict[tuple[int, ...], tuple[int, int]]:
    """Where the file has each view. In a snake, every second one of its rows runs backwards."""
    is_snake, last = "snake" in (settings.view_order or ""), packing.columns - 1
    return {
        (row, column): (row, last - column if is_snake and row % 2 else column)
        for row, column in np.ndindex(packing.rows, packing.columns)
    }


def _judged_places(packing: Packing, settings: SourceSettings) -> dict[tuple[int, ...], tuple[int, int]]:
    """Those on which the parallax is measured. If only some views are wanted, a few in the middle will do."""
    places, middle = _places_in_file(packing, settings), (packing.rows // 2, packing.columns // 2)
    if not settings.views:
        return places
    return {place: found for place, found in places.items() if np.abs(np.subtract(place, middle)).max() <= 1}


def _best_agreement(packing: Packing) -> int:
    return max((packing.rows > 1) + (packing.columns > 1), 1)


def _luma(whole: Samples, packing: Packing, place: tuple[int, ...]) -> Plane:
    return in_8_bits(packing.view(whole.values, *place)[..., 1], whole.maximum)  # green will do
