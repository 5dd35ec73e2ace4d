"""Write CSV that is safe to open in a spreadsheet, and read it however a spreadsheet saved it."""

import csv
import io
import logging
import unicodedata
from array import array
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, compress, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from navstream.caching import cached_property
from navstream.errors import InputError
from navstream.io.csv_rows import (
    DELIMITERS,
    SPACES,
    NameColumns,
    by_aliases,
    filled_rows,
    find_header,
    split_line,
    text_lines,
)
from navstream.io.numerals import parse_float, possible_marks
from navstream.io.text import is_legible, read_text
from navstream.io.totals import is_total_label, total_rows
from navstream.limits import MAX_TABLE_BYTES

log = logging.getLogger(__name__)

VERSION_COLUMN = "format_version"
_FIRST_COLUMN = "(first column)"


def format_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """UTF-8 CSV. Pass numbers as numbers: text that could start a formula gets a leading apostrophe."""
    data = io.BytesIO()  # a StringIO would take four times the memory
    buffer = io.TextIOWrapper(data, "utf-8", errors="backslashreplace", newline="")
    plain = csv.writer(buffer, lineterminator="\n")
    quoted = csv.writer(buffer, lineterminator="\n", quoting=csv.QUOTE_ALL)
    # A large table has the same few names in millions of rows, so each text is looked at once.
    guarded: dict[object, str] = {}
    risky = set()  # the csv module quotes only its own separators, and a spreadsheet may split at others

    def guard(text: str) -> str:
        if not {";", "\t", "\r"}.isdisjoint(text):
            risky.add(text)
        return guarded.setdefault(text, _guard(text))

    for row in chain([header], rows):
        cells = [
            (guarded.get(cell) or (cell and guard(cell))) if isinstance(cell, str) else cell for cell in row
        ]
        (plain if risky.isdisjoint(row) else quoted).writerow(cells)
    buffer.flush()
    return data.getvalue()


def _guard(name: str) -> str:
    if name == name.strip() and not name.startswith(("=", "+", "-", "@", "'")):
        return name
    return f"'{name}'" if name[-1].isspace() or name[-1] == "'" else f"'{name}"


def _unguard(cell: str) -> str:
    inner = cell[1:].removesuffix("'")
    return inner if cell.startswith("'") and _guard(inner) == cell else cell


@dataclass(frozen=True)
class Sheet:
    """The wanted columns of a CSV file, as trimmed text, with the line that each row came from."""

    path: Path
    cells: Mapping[str, Sequence[str]]
    lines: Sequence[int]
    delimiter: str
    numeric: Collection[str]
    headings: Mapping[str, str]  # what the file calls each column, wanted or not
    ungrouped: Collection[str] = ()  # columns too small for thousands, where `1.250` has a decimal point

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.lines[row]}: {message}")

    def names(self, column: str) -> list[str]:
        """The column as it was given to `format_csv`, in composed Unicode. An absent column is all empty."""
        cells = self.cells.get(column, [""] * len(self.lines))
        names = {cell: unicodedata.normalize("NFC", _unguard(cell)) for cell in dict.fromkeys(cells)}
        for cell in names:
            if not is_legible(cell):
                raise self.error(
                    cells.index(cell), f"the {column} is in an unknown code page; save the file as CSV UTF-8"
                )
        return [names[cell] for cell in cells]

    def numbers(self, column: str, *, blanks: bool = False) -> NDArray[np.float64]:
        """The column as finite numbers. With `blanks`, an empty cell is NaN."""
        cells, mark = self.cells[column], self.decimal_mark
        values = np.array([parse_float(cell, mark) if cell else np.nan for cell in cells], np.float64)
        for row in np.flatnonzero(~np.isfinite(values)).tolist():
            if cells[row] and possible_marks(cells[row]) not in ("", ".,", mark):
                raise self.error(
                    row,
                    f"{column} is {cells[row]!r}, but other rows use {mark!r} as the "
                    "decimal mark; use one mark throughout",
                )
            if cells[row] or not blanks:
                found = f"{cells[row][:40]!r}, not a finite number" if cells[row] else "empty"
                raise self.error(row, f"{column} is {found}; correct the row or remove it")
        return values

    def setting(self, column: str) -> float | None:
        """The one value of a column that describes the whole table, on whichever row sorting left it."""
        if column not in self.cells:
            return None
        values = self.numbers(column, blanks=True)
        rows = np.flatnonzero(~np.isnan(values))
        for row in rows[values[rows] != values[rows[:1]]].tolist():
            raise self.error(row, f"{column} differs from line {self.lines[rows[0]]}; give it once")
        return float(values[rows[0]]) if len(rows) else None

    @cached_property
    def decimal_mark(self) -> str:
        """Settled by the first number that reads only one way, then by `ungrouped`, then by the delimiter."""
        doubtful, ungrouped_mark = None, ""
        for column in (name for name in self.cells if name in self.numeric):
            for row, cell in enumerate(self.cells[column]):
                marks = possible_marks(cell) if "." in cell or "," in cell else ""
                if len(marks) == 1:
                    return marks
                if marks and column in self.ungrouped:
                    ungrouped_mark = ungrouped_mark or ("." if "." in cell else ",")
                if marks and not doubtful:
                    doubtful = row, cell
        if ungrouped_mark:
            return ungrouped_mark
        if not doubtful or self.delimiter == ",":
            return "."
        row, cell = doubtful
        raise self.error(
            row,
            f"{cell!r} could have a decimal mark or a thousands separator; save the numbers without "
            "thousands separators, and with other than three decimals",
        )

    def without_totals(self) -> "Sheet":
        """Leave out the rows of totals or averages, with a warning."""
        labels: dict[int, str] = {}
        for cells in self.cells.values():
            if found := set(filter(is_total_label, set(cells))):
                labels |= {row: cell for row, cell in enumerate(cells) if cell in found}
        numbers = (self.cells[name] for name in self.numeric if name in self.cells)
        totals = total_rows(labels, numbers, self.decimal_mark) if labels else []
        # A name that is on other rows too is a real one.
        names = {labels[row] for row in labels.keys() - set(totals)}
        totals = [row for row in totals if labels[row] not in names]
        if not totals or len(totals) == len(self.lines):
            return self
        for row in totals:
            log.warning(
                "%s, line %d: ignoring the %r row, which sums up the others",
                self.path,
                self.lines[row],
                labels[row],
            )
        kept = np.ones(len(self.lines), np.bool_)
        kept[totals] = False
        columns = {name: list(compress(cells, kept)) for name, cells in self.cells.items()}
        return replace(self, cells=columns, lines=list(compress(self.lines, kept)))


def read_sheet(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    numeric: Collection[str] = (),
    ungrouped: Collection[str] = (),
    aliases: Mapping[str, str] | NameColumns | None = None,
    version: int = 1,
    limit_bytes: int = MAX_TABLE_BYTES,
) -> Sheet:
    """Find the header that has the required columns, and read the rows below it.

    `numeric` names the columns that show the file's decimal mark, and `ungrouped` those of them that stay
    below 1000. `aliases` maps other headings to column names, or is a function that names the columns. A
    file whose `format_version` is above `version` is refused.
    """
    text = read_text(path, limit_bytes)
    name_columns = aliases if callable(aliases) else partial(by_aliases, aliases or {})
    line, delimiter, headings = find_header(path, text, required, name_columns)
    header = list(name_columns(headings))
    wanted = [name for name in (*required, *optional, VERSION_COLUMN) if name in header]
    for name in wanted:
        if header.count(name) > 1:
            raise InputError(f"{path}, line {line}: two columns are called {name}; rename or remove one")
    cells: dict[str, list[str]] = {name: [] for name in wanted}
    columns = [(cells[name].append, header.index(name)) for name in wanted]
    if header[0] not in wanted:  # where the label of a row of totals is
        columns.append((cells.setdefault(_FIRST_COLUMN, []).append, 0))
    lines, width = array("q"), len(header)
    shared: dict[str, str] = {}  # one object for each distinct cell keeps a large table small
    rows = filled_rows(path, text, delimiter, line)
    heading = split_line(next(islice(text_lines(text), line - 1, None)), delimiter)
    for line, row in rows:
        if len(row) != width:
            if delimiter == SPACES and len(row) < width and not is_total_label(row[0]):
                raise InputError(
                    f"{path}, line {line}: fewer cells than the header's {width}, and spaces cannot show "
                    "which is empty; fill it in, or separate the columns with commas"
                )
            if "".join(row[width:]).strip():
                raise InputError(
                    f"{path}, line {line}: more cells than the header's {width}; put quotes around a value "
                    f"that contains {delimiter!r}"
                )
            row = (row + [""] * width)[:width]
        if row != heading:  # files joined end to end repeat their header
            lines.append(line)
            for append, place in columns:
                cell = row[place].strip()
                append(shared.setdefault(cell, cell))
    if not lines:
        raise InputError(f"{path}: there are no rows below the header; check that the whole table was saved")
    labels = cells.get(_FIRST_COLUMN) or cells[header[0]]
    if VERSION_COLUMN in cells and (totals := set(filter(is_total_label, set(labels)))):
        for place in (n for n, label in enumerate(labels) if n and label in totals):
            cells[VERSION_COLUMN][place] = ""  # a sum of versions is no version
    sheet = Sheet(path, cells, lines, delimiter, numeric, dict(zip(header, headings, strict=True)), ungrouped)
    if (found := sheet.setting(VERSION_COLUMN) or 1) > version:
        raise InputError(
            f"{path}: format version {found:g} is newer than this navstream reads ({version}); "
            "upgrade navstream"
        )
    return sheet


def read_bare_sheet(path: Path, columns: Sequence[str], limit_bytes: int) -> Sheet | None:
    """Read a file of numbers that has no header. Returns None unless its first row has these columns."""
    text = read_text(path, limit_bytes)
    first = next(line for line in text_lines(text) if line.strip())
    for delimiter in DELIMITERS + SPACES:
        row = split_line(first.rstrip().rstrip(delimiter), delimiter)
        if len(row) == len(columns) and all(possible_marks(cell) for cell in row):
            break
    else:
        return None
    lines, rows = [], []
    for line, row in filled_rows(path, text, delimiter, 0):
        if len(row) < len(columns) or "".join(row[len(columns) :]).strip():
            raise InputError(f"{path}, line {line}: expected {len(columns)} numbers; correct or remove it")
        lines.append(line)
        rows.append(row)
    cells = {name: [row[place].strip() for row in rows] for place, name in enumerate(columns)}
    return Sheet(path, cells, lines, delimiter, columns, {}, ungrouped=columns)
