"""Either kind of rate table, and `rates.csv` in either version."""

import math
from pathlib import Path

from navstream.io.files import sha256
from navstream.io.spreadsheet import VERSION_COLUMN, read_sheet
from navstream.rates import layered, table_csv
from navstream.rates.layered import LayeredTable, Offer
from navstream.rates.structure import Frame
from navstream.rates.table import RateTable

Table = RateTable | LayeredTable


def format_rates(table: Table) -> bytes:
    return layered.format_layered(table) if isinstance(table, LayeredTable) else table_csv.format_rates(table)


def read_rates(path: Path) -> Table:
    required, optional = layered.COLUMNS[:4], (*layered.COLUMNS[4:], table_csv.SERVES)
    sheet = read_sheet(Path(path), required, optional, numeric=["bits"], version=layered.VERSION)
    is_layered = sheet.setting(VERSION_COLUMN) == layered.VERSION
    return (layered.layered_table if is_layered else table_csv.plain_table)(sheet.without_totals())


def offer_of(table: Table, frame: Frame) -> Offer | None:
    """Of an I- or P-frame; None if the table lacks it."""
    if isinstance(table, LayeredTable):
        return table.offers.get(frame)
    row, column = table.picture_index.get(frame.picture), table.unit_index.get(frame.reference)
    if row is None or (frame.kind == "P" and (column is None or frame.reference == frame.picture)):
        return None
    if frame.kind == "I":
        offer = Offer(float(table.intra_bits[row]), bool(table.intra_estimated[row]))
    else:
        offer = Offer(float(table.predicted_bits[row, column]), bool(table.predicted_estimated[row, column]))
    return offer if offer.bits < math.inf else None


def offered_bits(table: Table) -> float:
    """Of all its I- and P-frames."""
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
