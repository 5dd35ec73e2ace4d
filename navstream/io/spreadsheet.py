"""Write CSV that is safe to open in a spreadsheet, and read it however a spreadsheet saved it."""

import csv
import io
import re
from array import array
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from navstream.errors import InputError
from navstream.io.numerals import parse_float, possible_marks
from navstream.io.text import is_legible, read_text
from navstream.limits import MAX_TABLE_BYTES

VERSION_COLUMN = "format_version"
_DELIMITERS = ",;\t|"
_TITLE_LINES = 100
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")


def format_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """UTF-8 CSV. Pass numbers as numbers: text that could start a formula gets a leading apostrophe."""
    buffer = io.StringIO()
    plain = csv.writer(buffer, lineterminator="\n")
    quoted = csv.writer(buffer, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in chain([header], rows):
        cells = [_guard(cell) if isinstance(cell, str) else cell for cell in row]
        # The csv module quotes only its own separators, and a spreadsheet may split at these too.
        risky = any(isinstance(cell, str) and (";" in cell or "\t" in cell or "\r" in cell) for cell in cells)
        (quoted if risky else plain).writerow(cells)
    return buffer.getvalue().encode(errors="backslashreplace")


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
    headings: Mapping[str, str]  # what the file calls each column, in lower case and with underscores

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.lines[row]}: {message}")

    def names(self, column: str) -> list[str]:
        """The column as it was given to `format_csv`. An absent column is all empty."""
        cells = self.cells.get(column, [""] * len(self.lines))
        names = {cell: _unguard(cell) for cell in dict.fromkeys(cells)}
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
        """Settled by the first number that reads only one way, and failing that by the delimiter."""
        doubtful = None
        for column in (name for name in self.cells if name in self.numeric):
            for row, cell in enumerate(self.cells[column]):
                marks = possible_marks(cell) if "." in cell or "," in cell else ""
                if len(marks) == 1:
                    return marks
                if marks and not doubtful:
                    doubtful = row, cell
        if not doubtful or self.delimiter == ",":
            return "."
        row, cell = doubtful
        raise self.error(
            row,
            f"{cell!r} could have a decimal mark or a thousands separator; save the numbers without "
            "thousands separators, and with other than three decimals",
        )


def read_sheet(
    path: Path,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    numeric: Collection[str] = (),
    aliases: Mapping[str, str] | None = None,
    version: int = 1,
    limit_bytes: int = MAX_TABLE_BYTES,
) -> Sheet:
    """Find the header that has the required columns, and read the rows below it.

    `numeric` names the columns that show the file's decimal mark. `aliases` maps other headings to column
    names. A file whose `format_version` is above `version` is refused.
    """
    text = read_text(path, limit_bytes)
    aliases = aliases or {}
    line, delimiter, headings = _find_header(path, text, required, aliases)
    # A column under its own name wins over one that only has an alias of it.
    header = [name if aliases.get(name) in headings else aliases.get(name, name) for name in headings]
    wanted = [name for name in (*required, *optional, VERSION_COLUMN) if name in header]
    for name in wanted:
        if header.count(name) > 1:
            raise InputError(f"{path}, line {line}: two columns are called {name}; rename or remove one")
    cells: dict[str, list[str]] = {name: [] for name in wanted}
    columns = [(cells[name].append, header.index(name)) for name in wanted]
    lines, width = array("q"), len(header)
    shared: dict[str, str] = {}  # one object for each distinct cell keeps a large table small
    rows = _rows(path, text, delimiter, line - 1)
    _, heading = next(rows)
    for line, row in rows:
        if len(row) != width:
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
    sheet = Sheet(path, cells, lines, delimiter, numeric, dict(zip(header, headings, strict=True)))
    if (found := sheet.setting(VERSION_COLUMN) or 1) > version:
        raise InputError(
            f"{path}: format version {found:g} is newer than this navstream reads ({version}); "
            "upgrade navstream"
        )
    return sheet


def read_bare_sheet(path: Path, columns: Sequence[str], limit_bytes: int) -> Sheet | None:
    """Read a file of numbers that has no header. Returns None unless its first row has these columns."""
    text = read_text(path, limit_bytes)
    first = next(line for line in _lines(text) if line.strip())
    for delimiter in _DELIMITERS:
        row = _split(first.rstrip().rstrip(delimiter), delimiter)
        if len(row) == len(columns) and all(possible_marks(cell) for cell in row):
            break
    else:
        return None
    lines, rows = [], []
    for line, row in _rows(path, text, delimiter, 0):
        if len(row) < len(columns) or "".join(row[len(columns) :]).strip():
            raise InputError(f"{path}, line {line}: expected {len(columns)} numbers; correct or remove it")
        lines.append(line)
        rows.append(row)
    cells = {name: [row[place].strip() for row in rows] for place, name in enumerate(columns)}
    return Sheet(path, cells, lines, delimiter, columns, {})


class MissingColumns(InputError):
    """No line of a file is the header that was looked for."""


def _find_header(
    path: Path, text: str, required: Sequence[str], aliases: Mapping[str, str]
) -> tuple[int, str, list[str]]:
    missing = list(required)
    for number, line in enumerate(islice(_lines(text), _TITLE_LINES), 1):
        for delimiter in _DELIMITERS:
            header = [re.sub(r"[\W_]+", "_", cell.casefold()).strip("_") for cell in _split(line, delimiter)]
            present = {aliases.get(name, name) for name in header}
            missing = min(missing, [name for name in required if name not in present], key=len)
            if not missing:
                return number, delimiter, header
    raise MissingColumns(
        f"{path}: found no column called {' or '.join(missing)}; the table needs a header row with "
        f"{','.join(required)}"
    )


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in _LINE.finditer(text))


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _rows(path: Path, text: str, delimiter: str, skip: int) -> Iterator[tuple[int, list[str]]]:
    """Each row that is neither empty nor a comment, with the line that it starts on."""
    # Strict, because an unclosed quote would otherwise swallow the rows after it.
    lines = islice(_lines(text), skip, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = skip + 1
    try:
        for row in reader:
            joined = "".join(row).strip()
            if joined and not (joined[0] == "#" and joined == row[0].strip()):
                yield line, row
            line = skip + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: not valid CSV ({error}); check the quotes") from error
