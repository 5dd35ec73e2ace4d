"""Work out from file names alone where each view lies in a light field's grid."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from navstream.errors import InputError

Place = tuple[int, int]

_CAMERA_POSITION = re.compile(r"(?<=\d)(?:_[-+]?\d+\.\d+(?:e[-+]?\d+)?){2,}_?$")
_NUMBER = re.compile(r"((?:(?<![^_])-)?\d+)")  # a hyphen is a sign only at the start or after an underscore
_AUXILIARY = re.compile(r"(?<![a-z])(depth(map)?|disp(arity)?|mask|normal|thumb(nail)?|preview)s?(?![a-z])")
_ROW_LABEL = re.compile(r"(?<![a-z])(r|row|y)[\W_]*$")
_COLUMN_LABEL = re.compile(r"(?<![a-z])(c|col|column|x)[\W_]*$")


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


@dataclass(frozen=True)
class Layout:
    """A grid, and the files that claim each place in it. A place may have none, or several."""

    rows: int
    columns: int
    claims: dict[Place, list[Path]]

    @property
    def filled(self) -> float:
        return len(self.claims) / (self.rows * self.columns)


def is_auxiliary(name: str) -> bool:
    """Whether a name suggests depth maps, masks or previews."""
    return bool(_AUXILIARY.search(name.casefold()))


def find_series(files: Iterable[Path]) -> list[Series]:
    """Every series of two files or more, the likeliest to be views first."""
    groups: dict[tuple[str, ...], list[tuple[Path, list[str], bool]]] = {}
    for file in files:
        stem, positions = _CAMERA_POSITION.subn("", unicodedata.normalize("NFC", file.stem).casefold())
        parts = _NUMBER.split(stem.rstrip("_ "))
        groups.setdefault(tuple(parts[::2]), []).append((file, parts[1::2], bool(positions)))
    found = []
    for words, members in groups.items():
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


def lay_out(series: Series, grid: tuple[int, int] | None) -> Layout:
    """Raises an InputError, without the folder's name, if the names do not settle the grid."""
    layout = by_row_and_column(series)
    if layout is None:
        return _by_running_index(series, grid)
    if grid and tuple(grid) != (layout.rows, layout.columns):
        raise InputError(
            f"the names give a {layout.rows}x{layout.columns} grid, not the {grid[0]}x{grid[1]} of --grid; "
            "add the missing views, drop --grid, or choose part of the grid with --views"
        )
    return layout


def by_row_and_column(series: Series) -> Layout | None:
    """The layout, if the names hold a row and a column."""
    fields = series.varying
    if series.has_camera_positions and len(series.fields) >= 2:
        fields = [len(series.fields) - 2, len(series.fields) - 1]
    layouts = []
    for first, second in pairwise(fields):
        if _COLUMN_LABEL.search(series.words[first]) and _ROW_LABEL.search(series.words[second]):
            first, second = second, first
        rows, columns = _ranks(series.values(first)), _ranks(series.values(second))
        layouts.append(
            _layout(max(rows) + 1, max(columns) + 1, zip(rows, columns, strict=True), series.files)
        )
    # Of three numbers, one may be a counter or a scene. The fullest grid shows which two are the place.
    return max(layouts, key=lambda layout: len(layout.claims) * layout.filled, default=None)


def running_span(series: Series) -> int:
    """How many views a running index covers, gaps included."""
    return max(_ranks(series.values(series.varying[0]))) + 1


def _by_running_index(series: Series, grid: tuple[int, int] | None) -> Layout:
    indices, span = _ranks(series.values(series.varying[0])), running_span(series)
    first, last = (series.files[indices.index(end)].name for end in (0, span - 1))
    views = f"{first} to {last}"
    side = math.isqrt(span - 1) + 1
    if not grid and _may_be_one_line(series):
        raise InputError(f"{views} could be one line of views or a whole grid; give --grid ROWSxCOLS")
    if not grid and side * side != span:
        hint = f"add the missing first or last view (r0c0 or r{side - 1}c{side - 1}), or " * (
            side**2 == span + 1
        )
        raise InputError(
            f"{views} are {span} views, which is not a square; {hint}give --grid ROWSxCOLS "
            "(or --kind panorama, if these are panoramas)"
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
