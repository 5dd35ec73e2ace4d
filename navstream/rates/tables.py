"""Either kind of rate table, and `rates.csv` in either version."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, repeat
from operator import add
from pathlib import Path

from navstream.io.files import sha256
from navstream.io.spreadsheet import VERSION_COLUMN, Sheet, format_csv, read_sheet
from navstream.rates import layered, table_csv
from navstream.rates.layered import Candidate, LayeredTable
from navstream.rates.made_with import MADE_WITH, MadeWith, format_made_with, parse_made_with
from navstream.rates.structure import Frame
from navstream.rates.table import RateTable

Table = RateTable | LayeredTable


def format_rates(table: Table) -> bytes:
    """`rates.csv`. Settings of the whole table go in the last columns of its first row."""
    header: Sequence[str]
    if isinstance(table, LayeredTable):
        version, header, rows = layered.VERSION, layered.COLUMNS, layered.layered_rows(table)
    else:
        version, (header, rows) = table_csv.VERSION, table_csv.plain_rows(table)
    about: dict[str, object] = {VERSION_COLUMN: version}
    about |= {MADE_WITH: format_made_with(table.made_with)} if table.made_with else {}
    ends = chain([tuple(about.values())], repeat(("",) * len(about)))
    return format_csv([*header, *about], map(add, rows, ends))


def read_rates(path: Path) -> Table:
    required, optional = layered.COLUMNS[:4], (*layered.COLUMNS[4:], table_csv.SERVES, MADE_WITH)
    sheet = read_sheet(Path(path), required, optional, numeric=["bits"], version=layered.VERSION)
    is_layered = sheet.setting(VERSION_COLUMN) == layered.VERSION
    sheet = sheet.without_totals()
    table = layered.layered_table(sheet) if is_layered else table_csv.plain_table(sheet)
    return replace(table, made_with=_made_with(sheet))


def _made_with(sheet: Sheet) -> MadeWith:
    """The recorded settings. They may be on any row, since a spreadsheet may have sorted the table."""
    cells = sheet.names(MADE_WITH)
    first, *others = dict.fromkeys(filter(None, cells)) or [""]
    for other in others:
        raise sheet.error(
            cells.index(other),
            f"{MADE_WITH} differs from line {sheet.lines[cells.index(first)]}, so this joins tables of "
            "different settings; keep the rows of one, or remove the column",
        )
    try:
        return parse_made_with(first)
    except ValueError as error:
        raise sheet.error(
            cells.index(first), f"{MADE_WITH} should look like mode=direct qp=32; correct it, or empty it"
        ) from error


def offer_of(table: Table, frame: Frame) -> Candidate | None:
    """The table's entry for an I- or P-frame, or None if it has none."""
    if isinstance(table, LayeredTable):
        return table.offers.get(frame)
    row, column = table.picture_index.get(frame.picture), table.unit_index.get(frame.reference)
    if row is None or (frame.kind == "P" and (column is None or frame.reference == frame.picture)):
        return None
    if frame.kind == "I":
        offer = Candidate(float(table.intra_bits[row]), bool(table.intra_estimated[row]))
    else:
        offer = Candidate(
            float(table.predicted_bits[row, column]), bool(table.predicted_estimated[row, column])
        )
    return offer if offer.bits < math.inf else None


def offered_bits(table: Table) -> float:
    """The summed size of all the table's I- and P-frames."""
    if isinstance(table, LayeredTable):
        return sum(offer.bits for offer in table.offers.values())
    return sum(float(bits[bits < math.inf].sum()) for bits in (table.intra_bits, table.predicted_bits))


def table_digest(table: Table) -> str:
    if isinstance(table, LayeredTable):
        return sha256(repr((table.units, table.offers, table.splits)).encode())
    sizes = table.intra_bits, table.merge_bits, table.predicted_bits
    flags = table.intra_estimated, table.merge_estimated, table.predicted_estimated
    served = table.merge_references and sorted(
        (picture, sorted(units)) for picture, units in table.merge_references.items()
    )
    return sha256(b"".join(array.tobytes() for array in (*sizes, *flags)) + repr(served).encode())
