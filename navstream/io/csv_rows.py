"""Split the text of a table into rows and cells, and find its header and delimiter."""

import csv
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path

from navstream.errors import InputError
from navstream.io.numerals import possible_marks

DELIMITERS = ",;\t|"
_TITLE_LINES = 100
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")
_WORD = re.compile(r"[^\W\d_eE]")  # a letter that is no exponent
SPACES = " "  # as a delimiter: any run of blanks
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?:\s+[(\[][^\s)\]]*[)\]])?)')  # `yaw (deg)` is one cell

# From the cells of a line that may be the header to the name of each column.
NameColumns = Callable[[Sequence[str]], Sequence[str]]


class MissingColumns(InputError):
    """No line of a file is the header that was looked for."""

    missing: Sequence[str] = ()  # from the line that came nearest


def _plain_heading(cell: str) -> str:
    """The heading in lower case, with underscores between its words."""
    return re.sub(r"[\W_]+", "_", cell.casefold()).strip("_")


def by_aliases(aliases: Mapping[str, str], cells: Sequence[str]) -> list[str]:
    """The column that each heading stands for. A column's own name wins over an alias of it."""
    headings = list(map(_plain_heading, cells))
    return [name if aliases.get(name) in headings else aliases.get(name, name) for name in headings]


def find_header(
    path: Path, text: str, required: Sequence[str], name_columns: NameColumns
) -> tuple[int, str, list[str]]:
    missing = list(required)
    top = list(islice(text_lines(text), _TITLE_LINES))
    for delimiters in DELIMITERS, SPACES:
        for number, line in enumerate(top, 1):
            for delimiter in delimiters if _WORD.search(line) else ():
                headings = [cell.strip() for cell in split_line(line, delimiter)]
                if delimiter == SPACES:
                    headings = headings[headings[:1] == ["#"] :]
                    if not _has_numbers_below(top[number:], len(headings)):
                        continue
                present = set(name_columns(headings))
                missing = min(missing, [name for name in required if name not in present], key=len)
                if not missing:
                    return number, delimiter, headings
    error = MissingColumns(
        f"{path}: found no column called {' or '.join(missing)}; the table needs a header row with "
        f"{','.join(required)}"
    )
    error.missing = missing
    raise error


def _has_numbers_below(lines: Sequence[str], width: int) -> bool:
    """Whether a row of numbers follows. Only that tells a header with spaces from a sentence."""
    below = next((line for line in lines if line.strip() and not line.lstrip().startswith("#")), "")
    cells = split_line(below, SPACES)
    return 1 < len(cells) == width and 2 * sum(not possible_marks(cell) for cell in cells) <= len(cells) + 1


def text_lines(text: str) -> Iterator[str]:
    return (match[0] for match in _LINE.finditer(text))


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def filled_rows(path: Path, text: str, delimiter: str, skip: int) -> Iterator[tuple[int, list[str]]]:
    """Each row that is neither empty nor a comment, with the line that it starts on."""
    # Strict, because an unclosed quote would otherwise swallow the rows after it.
    lines = islice(text_lines(text), skip, None)
    if delimiter == SPACES:
        for line, content in enumerate(lines, skip + 1):
            if content.strip() and not content.lstrip().startswith("#"):
                yield line, split_line(content, delimiter)
        return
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
