"""A light field as an array in a MATLAB, HDF5 or NumPy file."""

import logging
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from navstream.caching import cached_property
from navstream.errors import InputError
from navstream.limits import MAX_ARRAY_SAMPLES
from navstream.media.arrays import ARRAY_SUFFIXES, DamagedArrays, Scaled, Shape, list_arrays, read_array
from navstream.media.conversion import Conversion
from navstream.media.decoders import Samples
from navstream.media.picture import Plane
from navstream.sources.forms.form import Form, Found
from navstream.sources.forms.packed import Examined, Packing, decoded_once, open_packed
from navstream.sources.light_field import LightField
from navstream.sources.settings import SourceSettings, parse_axes, states_column_first
from navstream.sources.view_names import is_auxiliary

log = logging.getLogger(__name__)

# The likeliest first. Each also stands for the same without `channel`, which is grey.
USUAL_AXES = (
    "row,column,y,x,channel",  # LFToolbox, the HCI benchmark and BasicLFSR
    "y,x,row,column,channel",
    "channel,x,y,column,row",  # the first, when MATLAB has written it as plain HDF5
    "y,x,channel,row,column",
    "row,column,channel,y,x",
    "channel,row,column,y,x",
    "view,y,x,channel",
    "view,channel,y,x",
    "y,x,channel,view",
)
CHANNELS = 1, 3, 4  # the fourth is a weight, and is ignored; with --background it is alpha
SMALLEST_VIEW = 16  # pixels a side; anything smaller is only read with --axes


@dataclass(frozen=True)
class Array(Packing):
    variable: str
    axes: str
    # The rows and columns of the views to read, if not all. It decides no view's samples.
    places: tuple[tuple[int, int], ...] = field(default=(), repr=False)

    def only(self, places: Iterable[tuple[int, int]]) -> "Array":
        return replace(self, places=tuple(places))

    @cached_property
    def _kept(self) -> dict[str, tuple[int, ...]]:
        """For each axis of views, the indices that are read."""
        places = [self._indices(*place) for place in self.places]
        return {
            axis: tuple(sorted({each[axis] for each in places})) for axis in (places[0] if places else ())
        }

    def _indices(self, row: int, column: int) -> dict[str, int]:
        return {"row": row, "column": column, "view": row * self.columns + column}

    def _read(self, path: Path, conversion: Conversion) -> Scaled:
        kept = tuple(map(self._kept.get, self.axes.split(","))) if self.places else ()
        return decoded_once(read_array, path, self.variable, conversion, kept)

    @property
    def description(self) -> str:
        return f"{self.variable}, with the axes {self.axes}"

    def whole(self, path: Path, conversion: Conversion) -> Samples:
        array = self._read(path, conversion)
        return Samples(array.values, array.white)

    def view(self, whole: Plane, row: int, column: int) -> Plane:
        axes = self.axes.split(",")
        places = self._indices(row, column)
        places |= {axis: kept.index(places[axis]) for axis, kept in self._kept.items()}
        values = whole.squeeze() if whole.ndim > len(axes) else whole
        view = values[tuple(places.get(axis, slice(None)) for axis in axes)]
        left = [axis for axis in axes if axis not in places]
        view = np.atleast_3d(
            view.transpose([left.index(axis) for axis in ("y", "x", "channel") if axis in left])
        )
        return view if view.shape[2] > 1 else view.repeat(3, axis=2)

    def examined(self, path: Path, conversion: Conversion) -> Examined:
        array = self._read(path, conversion)
        notes = list(filter(None, [replace(conversion, depth=None).depth_note(array.bits)]))
        is_unscaled = 8 < array.bits < 16
        reading = replace(conversion, depth=array.bits if is_unscaled else None).keys(16)
        return Examined(conversion, reading, notes, list(array.warnings))


def is_array_file(path: Path) -> bool:
    return path.suffix.lower() in ARRAY_SUFFIXES


def _find(files: Sequence[Path], settings: SourceSettings) -> Iterator[Found]:
    """A data set often has arrays of other things, such as poses, depths or a batch of pictures."""
    takes_batches = settings.grid or settings.axes or settings.form == "array"
    for file in filter(is_array_file, files):
        try:
            found = [] if is_auxiliary(file.stem) else _candidates(list_arrays(file), settings).values()
        except DamagedArrays:
            yield Found.alone(file)  # to fail alone, and visibly
            continue
        except InputError as error:
            log.debug("%s", error)  # it is skipped with a warning, as one that holds no light field
            continue
        if any(takes_batches or "view" not in packings[0].axes for packings in found):
            yield Found.alone(file)


def _open(path: Path, settings: SourceSettings) -> LightField:
    shapes = list_arrays(path)
    found = _candidates(shapes, settings)
    if len(found) != 1:
        listed = [f"{name} ({'x'.join(map(str, shapes[name]))})" for name in found or shapes]
        listing = ", ".join(listed[:8]) + (", ..." if len(listed) > 8 else "") or "no arrays of numbers"
        if found:
            raise InputError(f"{path}: it holds several light fields: {listing}; choose one with --variable")
        raise InputError(
            f"{path}: no light field was found in it; it holds {listing}. Name the array with --variable, "
            "and its axes with --axes, such as row,column,y,x,channel. One axis of views also takes --grid"
        )
    ((name, packings),) = found.items()
    if math.prod(shapes[name]) > MAX_ARRAY_SAMPLES:
        raise InputError(
            f"{path}: {name} is past the limit of {MAX_ARRAY_SAMPLES:,} samples; save its views as pictures"
        )
    return open_packed(path, packings, settings, "--axes states their order")


def _candidates(shapes: Mapping[str, Shape], settings: SourceSettings) -> dict[str, list[Array]]:
    """The likeliest arrays, each with the ways in which it could be a light field."""
    if settings.variable:
        names = [name for name in shapes if name == settings.variable.strip("/").replace("/", ".")]
    else:
        names = [name for name in shapes if not is_auxiliary(name)]
    found = {name: some for name in names if (some := list(_packings(name, shapes[name], settings)))}

    def likelihood(name: str) -> tuple[bool, ...]:
        axes = found[name][0].axes
        return "view" not in axes, "channel" in axes, name.rpartition(".")[2].lower() == "lf"

    best = max(map(likelihood, found), default=None)
    return {name: packings for name, packings in found.items() if likelihood(name) == best}


def _packings(name: str, shape: Shape, settings: SourceSettings) -> Iterator[Array]:
    if len(shape) > (settings.axes or USUAL_AXES[0]).count(",") + 1:
        shape = tuple(side for side in shape if side != 1)  # such as a batch of one scene
    for axes in _orders(settings):
        if len(shape) != axes.count(",") + 1:
            continue
        size = dict(zip(axes.split(","), shape, strict=True))
        if "view" in size:
            rows, columns = settings.grid or (math.isqrt(size["view"]),) * 2
            if states_column_first(settings.view_order):  # the index fills one column after another
                rows, columns = columns, rows
        else:
            rows, columns = size["row"], size["column"]
        fits = size.get("channel", 1) in CHANNELS and size.get("view", rows * columns) == rows * columns > 0
        is_likely = min(size["y"], size["x"]) >= max(SMALLEST_VIEW, rows, columns)
        if fits and (settings.axes or (is_likely and rows * columns > 1)):
            yield Array(rows, columns, size["x"], size["y"], name, axes)


def _orders(settings: SourceSettings) -> list[str]:
    if settings.axes:
        return [parse_axes(settings.axes)]
    greys = (
        axes.replace("channel,", "").replace(",channel", "") for axes in USUAL_AXES if "view" not in axes
    )
    return list(dict.fromkeys([*USUAL_AXES, *greys]))


ARRAY = Form("light_field", _open, _find)
