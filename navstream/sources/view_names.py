"""Work out from file names alone where each view lies in a light field's grid."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import compress, pairwise
from pathlib import Path

from navstream.errors import InputError
from navstream.media.formats import is_raw

Place = tuple[int, int]

_CAMERA_POSITION = re.compile(r"(?<=\d)(?:_[-+]?\d+\.\d+(?:e[-+]?\d+)?){2,}_?$")
_NUMBER = re.compile(r"((?:(?<![^_])-)?\d+)")  # a hyphen is a sign only at the start or after an underscore
_AUXILIARY = re.compile(r"(?<![a-z])(depth(map)?|disp(arity)?|mask|normal|thumb(nail)?|preview)s?(?![a-z])")
_ROW_LABEL = re.compile(r"(?<![a-z])(r|row|y)[\W_]*$")
_COLUMN_LABEL = re.compile(r"(?<![a-z])(c|col|column|x)[\W_]*$")
_FRAME_LABEL = re.compile(r"(frame|(?<![a-z])(f|fr|frm|time))[\W_]*$")
_CAMERA_LABEL = re.compile(r"(cam|camera|view)[\W_]*$")
_AXIS_LETTERS = (("x", "y"), ("c", "r"), ("col", "row"), ("column", "row"), ("h", "v"))  # column, row
_MOSTLY = 0.75


@dataclass(frozen=True)
class Series:
    """Files whose names differ only in their numbers."""

    words: tuple[str, ...]  # the text before, between and after the numbers
    files: tuple[Path, ...]
    fields: tuple[tuple[str, ...], ...]  # each number of the name, as every file spells it
    has_camera_positions: bool  # as the Stanford archive appends them

    @property
    def pattern(self) -> str:
        return "#".join(self.words)

    @property
    def varying(self) -> list[int]:
        return [n for n, field in enumerate(self.fields) if len(set(map(int, field))) > 1]

    def values(self, field: int) -> list[int]:
        return [int(number) for number in self.fields[field]]

    def digits(self, field: int) -> int:
        return min(len(number.lstrip("-")) for number in self.fields[field])

    def places(self) -> dict[tuple[int, ...], Path]:
        """The files by the ranks of their numbers that vary."""
        ranks = (_ranks(self.values(field)) for field in self.varying)
        return dict(zip(zip(*ranks, strict=True), self.files, strict=False))

    def only(self, kept: Sequence[bool]) -> "Series":
        fields = tuple(tuple(compress(field, kept)) for field in self.fields)
        return replace(self, files=tuple(compress(self.files, kept)), fields=fields)

    def where(self, field: int, value: int) -> "Series":
        """The files with this value, which is then a part of their names like any other."""
        some = self.only([number == value for number in self.values(field)])
        words = (*self.words[:field], "#".join(self.words[field : field + 2]), *self.words[field + 2 :])
        return replace(some, words=words, fields=some.fields[:field] + some.fields[field + 1 :])

    @property
    def is_column_first(self) -> bool | None:
        """What the names say of their order, by letters for the axes or by JPEG Pleno's form."""
        if not (pair := _place_fields(self)):
            return None
        before, between, after = (re.sub(r"[\W_]+", "", self.words[n]) for n in (*pair, pair[1] + 1))
        for column, row in _AXIS_LETTERS:
            for first, second in (column, row), (row, column):
                # A letter joined to a longer word counts only with its partner: viewx4y3, or 4x_3y.
                if (before.endswith(first) and between == second) or (between, after) == (first, second):
                    return first == column
        for first_label, second_label in (_COLUMN_LABEL, _ROW_LABEL), (_ROW_LABEL, _COLUMN_LABEL):
            if first_label.search(self.words[pair[0]]) and second_label.search(self.words[pair[1]]):
                return first_label is _COLUMN_LABEL
        return True if all(re.fullmatch(r"\d{3}_\d{3}\.ppm", file.name) for file in self.files) else None

    def could_count_frames(self, field: int) -> bool:
        """Whether each value of this number comes with the same other numbers, and it names no axis."""
        if self.is_column_first is not None and field in (_place_fields(self) or ()):
            return False
        if self.has_camera_positions and field >= len(self.fields) - 2:
            return False
        others = set(zip(*(self.values(n) for n in self.varying if n != field), strict=True))
        return len(self.files) >= _MOSTLY * len(set(self.values(field))) * len(others)

    def is_labelled_frame(self, field: int) -> bool:
        """Whether the name calls this number a frame. In `frame_03_04` the word is only a prefix."""
        return self._is_labelled(field, _FRAME_LABEL) or (
            len(self.varying) > 2 and bool(_FRAME_LABEL.search(self.words[field]))
        )

    def is_labelled_camera(self, field: int) -> bool:
        return self._is_labelled(field, _CAMERA_LABEL)

    def _is_labelled(self, field: int, label: re.Pattern[str]) -> bool:
        last = self.varying[-1]
        stands_apart = (
            field == last
            or any(map(str.isalpha, self.words[last]))
            or abs(self.digits(field) - self.digits(last)) > 1
        )
        return stands_apart and bool(label.search(self.words[field]))


@dataclass(frozen=True)
class Layout:
    """A grid, and the files that claim each place in it. A place may have none, or several."""

    rows: int
    columns: int
    claims: dict[Place, list[Path]]

    @property
    def filled(self) -> float:
        return len(self.claims) / (self.rows * self.columns)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def places(self) -> dict[tuple[int, ...], Path]:
        return {place: files[0] for place, files in self.claims.items()}

    def snaked(self) -> "Layout":
        """With every second row backwards."""
        last = self.columns - 1
        return replace(
            self, claims={(r, last - c if r % 2 else c): its for (r, c), its in self.claims.items()}
        )

    def transposed(self) -> "Layout":
        return Layout(self.columns, self.rows, {(c, r): files for (r, c), files in self.claims.items()})


def is_auxiliary(name: str) -> bool:
    """Whether a name suggests depth maps, masks or previews."""
    return bool(_AUXILIARY.search(name.casefold()))


def find_series(files: Iterable[Path]) -> list[Series]:
    """Every series of two files or more, the likeliest to be views first."""
    groups: dict[tuple[tuple[str, ...], bool], list[tuple[Path, list[str], bool]]] = {}
    for file in files:
        stem, positions = _CAMERA_POSITION.subn("", unicodedata.normalize("NFC", file.stem).casefold())
        parts = _NUMBER.split(stem.rstrip("_ "))
        groups.setdefault((tuple(parts[::2]), is_raw(file)), []).append((file, parts[1::2], bool(positions)))
    found = []
    for (words, _), members in groups.items():
        paths, numbers, positioned = zip(*members, strict=True)
        found.append(Series(words, paths, tuple(zip(*numbers, strict=True)), all(positioned)))
    found = [series for series in found if series.varying]
    largest = max((len(series.files) for series in found), default=0)

    def unlikeliness(series: Series) -> tuple[bool, bool, int, str]:
        return (
            2 * len(series.files) < largest,
            is_auxiliary(series.pattern),
            -len(series.files),
            series.pattern,
        )

    return sorted(found, key=unlikeliness)


def by_names(series: Series, grid: tuple[int, int] | None = None) -> Layout | None:
    """The layout with the first number as the row, if the names hold two numbers for a view's place."""
    return by_two_numbers(series, grid) or by_packed_number(series, grid)


def by_two_numbers(series: Series, grid: tuple[int, int] | None = None) -> Layout | None:
    pair = _place_fields(series)
    return _grid_of(series.values(pair[0]), series.values(pair[1]), series.files, grid) if pair else None


def by_packed_number(series: Series, grid: tuple[int, int] | None = None) -> Layout | None:
    """The layout, if one number holds both places, as `0304` does, or its values are a grid's corners."""
    span, numbers = running_span(series), series.values(series.varying[0])
    distinct = sorted(set(numbers))
    if span == len(distinct) or (grid and span == math.prod(grid)) or distinct[0] < 0:
        return None
    if len(distinct) == 4:
        first, second, third, last = distinct
        width = second - first + 1
        if width > 2 and last - third + 1 == width and (third - first) % width == 0:
            return _layout(2, 2, (divmod(distinct.index(n), 2) for n in numbers), series.files)
    layouts = [
        _grid_of([n // base for n in numbers], [n % base for n in numbers], series.files, grid)
        for base in (10, 100, 1000)
    ]
    best = max(layouts, key=lambda layout: 0 if 1 in layout.shape else layout.filled)
    is_fuller = 1 not in best.shape and best.filled >= _MOSTLY and best.filled > len(distinct) / span
    return best if is_fuller else None


def _place_fields(series: Series) -> tuple[int, int] | None:
    fields = series.varying
    if series.has_camera_positions and len(series.fields) >= 2:
        return len(series.fields) - 2, len(series.fields) - 1

    # Of three numbers, one may be a counter or a scene. The fullest grid shows which two are the place.
    def fullness(pair: tuple[int, int]) -> tuple[bool, float]:
        layout = _grid_of(series.values(pair[0]), series.values(pair[1]), series.files)
        labelled = all(
            _ROW_LABEL.search(series.words[n]) or _COLUMN_LABEL.search(series.words[n]) for n in pair
        )
        return labelled, len(layout.claims) * layout.filled

    return max(pairwise(fields), key=fullness, default=None)


def _grid_of(
    first: Sequence[int], second: Sequence[int], files: Sequence[Path], grid: tuple[int, int] | None = None
) -> Layout:
    """A gap in the numbers is missing views, unless it is the same along both axes or `grid` closes it."""
    axes = [sorted(set(first)), sorted(set(second))]
    counts = len(axes[0]), len(axes[1])
    steps = {b - a for axis in axes for a, b in pairwise(axis)}
    if (counts == (2, 2) and 1 not in steps) or len(steps) == 1 or grid in (counts, counts[::-1]):
        ranks = [{number: rank for rank, number in enumerate(axis)} for axis in axes]
        rows, columns = [ranks[0][n] for n in first], [ranks[1][n] for n in second]
    else:
        rows, columns = _ranks(first), _ranks(second)
    return _layout(max(rows) + 1, max(columns) + 1, zip(rows, columns, strict=True), files)


def running_span(series: Series) -> int:
    """How many views a running index covers, gaps included."""
    return max(_ranks(series.values(series.varying[0]))) + 1


def by_running_index(series: Series, grid: tuple[int, int] | None) -> Layout:
    """Row by row. Raises an InputError, without the folder's name, if the count does not settle the grid."""
    indices, span = _ranks(series.values(series.varying[0])), running_span(series)
    first, last = (series.files[indices.index(end)].name for end in (0, span - 1))
    views = f"{first} to {last}"
    side = math.isqrt(span - 1) + 1
    if not grid and _may_be_one_line(series):
        raise InputError(
            f"{views} could be one line of views or a whole grid; give --grid ROWSxCOLS, or --form sequence"
        )
    if not grid and side * side != span:
        hint = (
            f"add the missing first or last view (r0c0 or r{side - 1}c{side - 1}), or "
            if side**2 == span + 1
            else ""
        )
        raise InputError(
            f"{views} are {span} views, which is not a square; {hint}give --grid ROWSxCOLS. "
            "If they are no light field, give --form spin, --form sequence or --kind panorama"
        )
    rows, columns = grid or (side, side)
    if span != rows * columns:
        # Guessing the end that is short would shift every view by a place.
        hint = f"add the missing first or last view (r0c0 or r{rows - 1}c{columns - 1}), or "
        raise InputError(
            f"{views} are {span} views, but a {rows}x{columns} grid has {rows * columns}; "
            f"{hint if span < rows * columns else ''}correct --grid"
        )
    return _layout(rows, columns, (divmod(index, columns) for index in indices), series.files)


def _may_be_one_line(series: Series) -> bool:
    """Whether a constant beside the index looks like its row or column, as in `lf_0_0` to `lf_0_8`."""
    index = series.varying[0]
    digits = min(map(len, series.fields[index]))
    for first in (n for n in (index - 1, index) if 0 <= n < len(series.fields) - 1):
        before, between = series.words[first : first + 2]
        labelled = any(label.search(between) for label in (_ROW_LABEL, _COLUMN_LABEL))
        bare = not before[-1:].isalpha() and not any(character.isalpha() for character in between)
        if (labelled or bare) and len(series.fields[first + (first == index)][0]) == digits:
            return True
    return False


def _ranks(numbers: Sequence[int]) -> list[int]:
    """Count from 0. Three numbers or more at one even spacing, such as 0, 2, 4, count as neighbours."""
    distinct = sorted(set(numbers))
    steps = {b - a for a, b in pairwise(distinct)}
    step = steps.pop() if len(steps) == 1 and len(distinct) > 2 else 1
    return [(number - distinct[0]) // step for number in numbers]


def _layout(rows: int, columns: int, places: Iterable[Place], files: Sequence[Path]) -> Layout:
    claims: dict[Place, list[Path]] = {}
    for place, file in zip(places, files, strict=True):
        claims.setdefault(place, []).append(file)
    return Layout(rows, columns, claims)
