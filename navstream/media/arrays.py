"""List and read the arrays in a MATLAB, HDF5 or NumPy file. Nothing is ever unpickled."""

import math
import re
import struct
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from navstream.errors import InputError
from navstream.media.conversion import Conversion, depth_within, unscaled_warning
from navstream.media.formats import SIGNATURE_BYTES
from navstream.media.picture import Plane

ARRAY_SUFFIXES = ".mat", ".h5", ".hdf5", ".npy", ".npz"
SLAB_SAMPLES = 1 << 24  # are converted at a time
FLOAT_RANGE = -0.5, 2.0  # filtering and colour correction overshoot 0 and 1; more than this is another scale
_DAMAGE = (
    *(OSError, ValueError, TypeError, EOFError, LookupError, RuntimeError, ArithmeticError, SyntaxError),
    *(zlib.error, zipfile.BadZipFile, tokenize.TokenError, struct.error),
)

Shape = tuple[int, ...]  # in the order in which its maker indexes it; MATLAB 7.3 stores the reverse
Kept = tuple[tuple[int, ...] | None, ...]  # for each axis, the rising indices to read, or None for all


class DamagedArrays(InputError):
    """The file is of a kind that holds arrays, but cannot be read."""


class Scaled(NamedTuple):
    values: Plane
    white: int
    bits: int  # that the file's samples have; floats count as 16
    warnings: tuple[str, ...]

    @property
    def nbytes(self) -> int:
        return self.values.nbytes


def list_arrays(path: Path) -> dict[str, Shape]:
    """The arrays of real numbers, by name. A struct's field is `struct.field`, and so is a group's member."""
    with _opened(path) as file:
        return dict(file.shapes())


def read_array(path: Path, name: str, conversion: Conversion, kept: Kept = ()) -> Scaled:
    """White is 1 in floats. In integers it is 255, or more if any is larger: 1023, 4095 or 65535.

    If `kept` has fewer axes than the array, those of length 1 are left out.
    """
    warnings = []
    with _opened(path) as file, file.array(name) as array:
        is_float = array.dtype.kind == "f"
        bits = 8 if array.dtype.itemsize == 1 else 16 if is_float else conversion.depth or 16
        shape = array.shape[:: -1 if file.is_reversed else 1]
        is_squeezed, given = 0 < len(kept) < len(shape), iter(kept)
        indices = [None if is_squeezed and side == 1 else next(given, None) for side in shape]
        indices = indices[:: -1 if file.is_reversed else 1]
        scaled = _scaled(array, bits, conversion, indices)
        if not is_float and bits == 16 and not conversion.depth and scaled.most < 1 << 12:
            bits = 8 if scaled.most <= 255 else depth_within(int(scaled.most)) or 16
            scaled = _scaled(array, bits, conversion, indices)
            warnings += [unscaled_warning(bits)] if bits > 8 else []
        least, most, count = scaled.least, scaled.most, math.prod(shape)
        if scaled.not_numbers == count:
            raise InputError(f"every sample of {name} is NaN, and not a number; check what wrote it")
        if scaled.not_numbers:
            warnings.append(f"{scaled.not_numbers:,} of its {count:,} samples are NaN, and are read as 0")
        lowest, highest = FLOAT_RANGE if is_float else (0, (1 << bits) - 1)
        if least < lowest or most > highest:
            white = 1 if is_float else highest
            raise InputError(f"{name} runs from {least:g} to {most:g}; scale it to run from 0 to {white}")
    if is_float and (least < -0.01 or most > 1.01):
        warnings.append(f"its samples run from {least:.3g} to {most:.3g}, and are clipped to 0 and 1")
    values = scaled.values.T if file.is_reversed else scaled.values
    if is_squeezed:
        values = values.squeeze(tuple(axis for axis, side in enumerate(shape) if side == 1))
    return Scaled(values, scaled.white, bits, tuple(warnings))


class _Pass(NamedTuple):
    values: Plane
    white: int
    least: float  # of the samples as they were found
    most: float
    not_numbers: int


def _scaled(array: Any, bits: int, conversion: Conversion, kept: Sequence[Sequence[int] | None]) -> _Pass:
    """All samples are looked at, so that a part is scaled as the whole would be."""
    own_white = 1 if array.dtype.kind == "f" else (1 << bits) - 1
    white = (1 << bits) - 1 if conversion.keeps_depth else 255
    is_by_columns = isinstance(array, np.ndarray) and array.flags.f_contiguous
    array, kept = (array.T, kept[::-1]) if is_by_columns else (array, kept)
    indices = [
        np.arange(side) if some is None else np.array(some)
        for side, some in zip(array.shape, kept, strict=True)
    ]
    values = np.empty([len(some) for some in indices], np.min_scalar_type(white))
    least, most, not_numbers = math.inf, -math.inf, 0
    for place in _slabs(array.shape, getattr(array, "chunks", None) or (1,) * array.ndim):
        slab = np.asarray(array[place], np.float32)
        not_numbers += int(np.count_nonzero(np.isnan(slab)))
        slab = np.nan_to_num(slab, posinf=own_white, neginf=0)
        least, most = min(least, float(slab.min())), max(most, float(slab.max()))
        target = []
        for axis, (span, some) in enumerate(zip(place, indices, strict=True)):
            target.append(slice(*np.searchsorted(some, [span.start, span.stop])))
            if kept[axis] is not None:
                slab = slab.take(some[target[-1]] - span.start, axis)
        values[tuple(target)] = np.rint(slab.clip(0, own_white) * np.float32(white / own_white))
    return _Pass(values.T if is_by_columns else values, white, least, most, not_numbers)


def _slabs(shape: Shape, chunk: Shape) -> Iterator[tuple[slice, ...]]:
    """Boxes of whole chunks, so that none is unpacked twice."""
    box = list(chunk)
    for axis in reversed(range(len(shape))):
        box[axis] = min(box[axis] * max(SLAB_SAMPLES // math.prod(box), 1), shape[axis])
    for corner in np.ndindex(*(math.ceil(side / step) for side, step in zip(shape, box, strict=True))):
        yield tuple(slice(n * step, (n + 1) * step) for n, step in zip(corner, box, strict=True))


class _NumPy:
    is_reversed = False

    def __init__(self, path: Path, is_archive: bool) -> None:
        self._path, self._is_archive = path, is_archive

    def shapes(self) -> Iterator[tuple[str, Shape]]:
        if not self._is_archive:
            with self._path.open("rb") as file:
                yield from self._shape("the array", file)
            return
        with zipfile.ZipFile(self._path) as archive:
            for name in (name for name in archive.namelist() if name.endswith(".npy")):
                with archive.open(name) as member:
                    yield from self._shape(name.removesuffix(".npy"), member)

    @contextmanager
    def array(self, name: str) -> Iterator[Any]:
        if self._is_archive:
            with np.load(self._path, allow_pickle=False) as archive:
                yield archive[name]
        else:
            yield np.load(self._path, mmap_mode="r", allow_pickle=False)

    @staticmethod
    def _shape(name: str, file: IO[bytes]) -> Iterator[tuple[str, Shape]]:
        is_first_version = np.lib.format.read_magic(file) == (1, 0)
        read = (
            np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
        )
        shape, _, dtype = read(file)
        if dtype.kind in "iuf":
            yield name, shape


class _Hdf5:
    def __init__(self, path: Path, is_matlab: bool) -> None:
        self._path, self.is_reversed = path, is_matlab

    def shapes(self) -> Iterator[tuple[str, Shape]]:
        with self._datasets() as datasets:
            for name, dataset in datasets.items():
                yield name, dataset.shape[:: -1 if self.is_reversed else 1]

    @contextmanager
    def array(self, name: str) -> Iterator[Any]:
        with self._datasets() as datasets:
            yield datasets[name]

    @contextmanager
    def _datasets(self) -> Iterator[dict[str, Any]]:
        """Those whose samples lie in other files are left out, and so is MATLAB's own `#refs#`."""
        import h5py

        def note(name: str, item: Any) -> None:
            is_numbers = isinstance(item, h5py.Dataset) and item.shape and item.dtype.kind in "iuf"
            if is_numbers and not (item.external or item.is_virtual or str(name).startswith("#")):
                datasets[str(name).replace("/", ".")] = item

        datasets: dict[str, Any] = {}
        with h5py.File(self._path, "r", locking=False) as file:
            file.visititems(note)
            yield datasets


class _Matlab5:
    is_reversed = False

    def __init__(self, path: Path) -> None:
        self._path = path

    def shapes(self) -> Iterator[tuple[str, Shape]]:
        """Only a struct has to be read for this. The format keeps one under 4 GB."""
        from scipy.io import whosmat

        try:
            listed = whosmat(self._path, appendmat=False)
        except TypeError:  # it cannot list a string or a table, though those can be loaded
            yield from ((name, array.shape) for name, array in self._arrays_in(None))
            return
        for name, shape, kind in listed:
            if re.fullmatch(r"double|single|u?int\d+", kind):
                yield name, shape
            elif kind == "struct" and math.prod(shape) == 1:
                yield from ((field, array.shape) for field, array in self._arrays_in(name))

    @contextmanager
    def array(self, name: str) -> Iterator[Any]:
        if (array := dict(self._arrays_in(name.partition(".")[0])).get(name)) is None:
            raise InputError(f"{name} does not hold real numbers")
        yield array

    def _arrays_in(self, variable: str | None) -> Iterator[tuple[str, Any]]:
        from scipy.io import loadmat

        with warnings.catch_warnings(action="ignore"):  # about the objects
            loaded = loadmat(self._path, appendmat=False, variable_names=variable and [variable])
        waiting = [(name, value) for name, value in loaded.items() if not name.startswith(("__", "None"))]
        for name, value in waiting:  # grows by each struct's fields
            if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
                waiting += [(f"{name}.{field}", value[field].item()) for field in value.dtype.names]
            elif isinstance(value, np.ndarray) and value.dtype.kind in "iuf":
                yield name, value


@contextmanager
def _opened(path: Path) -> Iterator[_NumPy | _Hdf5 | _Matlab5]:
    """Any failure within becomes an InputError that names the file."""
    from scipy.io.matlab import MatReadError

    try:
        with path.open("rb") as file:
            start = file.read(SIGNATURE_BYTES)
        if start.startswith((b"\x93NUMPY", b"PK")):
            yield _NumPy(path, is_archive=start.startswith(b"PK"))
        elif start.startswith((b"\x89HDF", b"MATLAB 7.3")) or path.suffix.lower() in (".h5", ".hdf5"):
            yield _Hdf5(path, is_matlab=start.startswith(b"MATLAB"))
        elif start.startswith(b"MATLAB"):
            yield _Matlab5(path)
        elif path.suffix.lower() != ".mat" or not start:  # Unity's materials have that extension too
            raise EOFError("it does not begin as such a file does")
        else:
            raise InputError("it is not a MATLAB, HDF5 or NumPy file, or it is damaged; save it again")
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (*_DAMAGE, MatReadError) as error:
        raise DamagedArrays(
            f"{path}: truncated or damaged: cannot read its arrays ({error}); copy it again"
        ) from error
