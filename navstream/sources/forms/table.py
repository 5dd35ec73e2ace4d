"""A picture set that a table lists, as in a Cinema database: a column of files, and one for each axis."""

import math
import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path, PureWindowsPath

from navstream.errors import InputError
from navstream.io.csv_rows import MissingColumns
from navstream.io.numerals import parse_decimal, possible_marks
from navstream.io.spreadsheet import Sheet, read_sheet
from navstream.limits import MAX_AXES, MAX_LABEL_LETTERS, MAX_METADATA_BYTES, MAX_UNITS
from navstream.media.yuv import open_yuv
from navstream.sources.forms.form import Form, Found
from navstream.sources.messages import announce, prefixed
from navstream.sources.picture_set import Axis, PictureFiles
from navstream.sources.pictures import open_pictures
from navstream.sources.settings import SourceSettings

TABLE_FILE = "data.csv"
_FILE, _NAME = "FILE", "name"
_OF_FILES = re.compile(r"FILE.*|(?i:file([\W_].*|\d*))")  # Cinema allows several; the first has the pictures
_MOST_COLUMNS = 16384  # as in a spreadsheet
_NOT_IN_A_NAME = "+"  # it joins references in a rate table


def _find(files: Sequence[Path], settings: SourceSettings) -> Iterator[Found]:
    if settings.form not in (None, "table") or settings.kind:
        return
    for file in (file for file in files if file.name.lower() == TABLE_FILE):
        try:
            _read(file)
        except InputError as error:  # any other fault is told when it is opened
            if isinstance(error, MissingColumns) and not settings.form:
                continue
        yield Found(file.parent, (file,), "")


def _open(path: Path, settings: SourceSettings) -> PictureFiles:
    """`path` is the table, or its folder."""
    table = path
    if path.is_dir():
        table = next((file for file in path.iterdir() if file.name.lower() == TABLE_FILE), path / TABLE_FILE)
    sheet = _read(table)
    if settings.views:
        raise InputError(f"{table}: --views is for grids; take the unwanted rows out of the table")
    if len(sheet.lines) > MAX_UNITS:
        raise sheet.error(MAX_UNITS, f"past the limit of {MAX_UNITS} pictures; split the table")
    names = _names(sheet)
    axes, steps = _axes(sheet, settings.wrap)
    places = {name: tuple(along[row] for along in steps) for row, name in enumerate(names)}
    if axes:
        _refuse_repeats(
            sheet, list(places.values()), "the same values; remove one, or add a column that differs"
        )
    files = {
        name: _file(sheet, row, cell)
        for row, (name, cell) in enumerate(zip(names, sheet.names(_FILE), strict=True))
    }
    if not axes and _NAME not in sheet.cells:
        _refuse_repeats(sheet, list(files.values()), "the same file; remove one")
    lines = dict(zip(names, sheet.lines, strict=True))

    def naming(name: str) -> AbstractContextManager[None]:
        return prefixed(f"{table}, line {lines[name]}")

    conversion = settings.conversion
    open_raw = partial(
        open_yuv, size=settings.yuv_size, pixel_format=settings.yuv_format, conversion=conversion
    )
    remedy = "replace it, or remove the row"
    pictures, notes, warnings = open_pictures(path, files, open_raw, conversion, remedy, naming)
    warnings += filter(None, map(_odd_value_warning, axes))
    shape = ", ".join(f"{axis.name} ({len(axis.values)}{', a ring' if axis.wraps else ''})" for axis in axes)
    said = announce(
        path, [f"a table with the axes {shape}" if axes else "a table without axes", *notes], warnings
    )
    return PictureFiles(**vars(replace(pictures, notes=said)), form="table", axes=axes, places=places)


def _read(table: Path) -> Sheet:
    others = [f"column {number}" for number in range(_MOST_COLUMNS)]
    return read_sheet(table, [_FILE], [_NAME, *others], aliases=_name_columns, limit_bytes=MAX_METADATA_BYTES)


def _name_columns(headings: Sequence[str]) -> list[str]:
    of_files = [heading for heading in headings if _OF_FILES.fullmatch(heading)]
    pictures = _FILE if _FILE in of_files else next(iter(of_files), None)

    def column(number: int, heading: str) -> str:
        if heading == pictures:
            return _FILE
        if not heading or heading in of_files:
            return f"unused {number}"
        return _NAME if heading.casefold() == _NAME else f"column {number}"

    return [column(number, heading) for number, heading in enumerate(headings)]


def _names(sheet: Sheet) -> list[str]:
    if _NAME not in sheet.cells:
        return [f"p{row}" for row in range(len(sheet.lines))]
    names = _labels(sheet, _NAME)
    for row in (row for row, name in enumerate(names) if _NOT_IN_A_NAME in name):
        raise sheet.error(row, f"a name may not contain {_NOT_IN_A_NAME}; change it")
    _refuse_repeats(sheet, names, "the same name; change one")
    return names


def _axes(sheet: Sheet, wrap: str | None) -> tuple[tuple[Axis, ...], list[list[int]]]:
    """The columns that vary, and each row's step along each."""
    columns = [
        name for name, cells in sheet.cells.items() if name.startswith("column ") and len(set(cells)) > 1
    ]
    headings = [unicodedata.normalize("NFC", sheet.headings[column]) for column in columns]
    rings = [name.strip() for name in wrap.split(",")] if wrap else []
    for ring in (ring for ring in rings if ring not in headings):
        found = f"its axes are {', '.join(headings)}" if headings else "it has no axes"
        raise InputError(f"{sheet.path}: --wrap names {ring!r}, but {found}")
    for heading in (name for name in headings if headings.count(name) > 1 or len(name) > MAX_LABEL_LETTERS):
        raise InputError(f"{sheet.path}: the heading {heading[:40]!r} is repeated, or too long; change it")
    axes, steps = [], []
    for column, heading in zip(columns, headings, strict=True):
        values, its_steps = _ordered(_labels(sheet, column), sheet.delimiter)
        if len(values) > 1:
            axes.append(Axis(heading, values, heading in rings))
            steps.append(its_steps)
    if len(axes) > MAX_AXES or math.prod(len(axis.values) for axis in axes) > 1 << 53:
        raise InputError(
            f"{sheet.path}: {len(axes)} of its columns vary, and each is an axis; keep at most {MAX_AXES}, "
            "and remove those that only describe a picture"
        )
    return tuple(axes), steps


def _ordered(cells: Sequence[str], delimiter: str) -> tuple[tuple[str, ...], list[int]]:
    """An axis's values, and each cell's place among them. 1 and 1.0 are one value."""
    marks = [
        mark
        for mark in (".," if delimiter == "," else ",.")
        if all(mark in possible_marks(c) for c in set(cells))
    ]
    keys: list[object] = [parse_decimal(cell, marks[0]) for cell in cells] if marks else list(cells)
    spellings: dict[object, str] = {}
    for key, cell in zip(keys, cells, strict=True):
        spellings.setdefault(key, cell)
    order = sorted(spellings) if marks else list(spellings)  # type: ignore[type-var]
    steps = {key: step for step, key in enumerate(order)}
    return tuple(spellings[key] for key in order), [steps[key] for key in keys]


def _odd_value_warning(axis: Axis) -> str | None:
    texts = [value for value in axis.values if not possible_marks(value)]
    if 0 < len(texts) < len(axis.values) / 2:
        return f"{axis.name} has {texts[0]!r} among its numbers, so its values are in the table's order"
    return None


def _labels(sheet: Sheet, column: str) -> list[str]:
    labels = sheet.names(column)
    for row, label in enumerate(labels):
        if not 0 < len(label) <= MAX_LABEL_LETTERS:
            fault = (
                f"has more than {MAX_LABEL_LETTERS} letters; shorten it" if label else "is empty; fill it in"
            )
            raise sheet.error(row, f"{sheet.headings[column]} {fault}")
    return labels


def _refuse_repeats(sheet: Sheet, keys: Sequence[object], complaint: str) -> None:
    first_rows: dict[object, int] = {}
    for row, key in enumerate(keys):
        if (first := first_rows.setdefault(key, row)) != row:
            raise sheet.error(row, f"line {sheet.lines[first]} has {complaint}")


def _file(sheet: Sheet, row: int, cell: str) -> Path:
    """A table may come from anyone, so it cannot name a file outside its folder."""
    folder, written = sheet.path.parent, PureWindowsPath(cell)  # which takes either kind of slash
    if not cell or "\0" in cell:
        raise sheet.error(row, f"{sheet.headings[_FILE]} names no file; fill it in, or remove the row")
    spellings = (
        folder.joinpath(*(unicodedata.normalize(f, p) for p in written.parts)) for f in ("NFC", "NFD")
    )
    file = next((path for path in spellings if _is_file(path)), folder.joinpath(*written.parts))
    if written.anchor or "://" in cell or not Path(os.path.realpath(file)).is_relative_to(folder.resolve()):
        raise sheet.error(row, f"{cell[:80]} lies outside the table's folder; copy the picture in")
    if not _is_file(file):
        raise sheet.error(row, f"there is no file {cell[:80]}; correct the row, or remove it")
    return file


def _is_file(path: Path) -> bool:
    with suppress(OSError):  # such as a name that is too long
        return path.is_file()
    return False


TABLE = Form("picture-set", _open, _find)
