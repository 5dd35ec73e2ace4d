"""One line for each item, and `summary.csv`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from navstream.io.files import OutputFolder
from navstream.io.spreadsheet import VERSION_COLUMN, format_csv, read_sheet
from navstream.store.manifest import SUMMARY

FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class ItemResult:
    """A figure is None where the item failed, or the command did not get that far."""

    name: str
    status: str  # "ok", "failed" or, in a dry run, "planned"
    error: str | None = None
    bad_input: bool = False
    store: Path | None = None
    source: Path
    kind: str
    description: str | None = None
    mode: str
    qp: int | None = None
    units: int | None = None
    landmarks: int | None = None
    storage_bits: float | None = None
    merge_bits: float | None = None
    transmission_bits: float | None = None
    start_bits: float | None = None
    plain_intra_bits: float | None = None  # per visit, at equal quality
    psnr: float | None = None
    worst_psnr: float | None = None
    fit_error: float | None = None
    traces: dict[str, float | None] | None = None
    encoded: int = 0  # frames encoded by this call; in a dry run, an estimate of those to do


_TEXT = ("name", "status", "error", "kind", "mode")
NUMBERS = (
    *("qp", "units", "landmarks", "storage_bits", "merge_bits", "transmission_bits", "start_bits"),
    *("plain_intra_bits", "psnr", "worst_psnr", "fit_error"),
)


def write_summary(folder: OutputFolder, results: Sequence[ItemResult]) -> None:
    """Items of earlier runs keep their lines for as long as their folders exist."""
    rows = {row[0]: row for row in _earlier_rows(folder) if (folder.path / str(row[0])).is_dir()}
    for result in results:
        rows[result.name] = [_cell(getattr(result, column)) for column in (*_TEXT, *NUMBERS)]
    lines = [[*rows[name], "" if n else FORMAT_VERSION] for n, name in enumerate(sorted(rows, key=str))]
    folder.write({SUMMARY: format_csv([*_TEXT, *NUMBERS, VERSION_COLUMN], lines)})


def _earlier_rows(folder: OutputFolder) -> list[list[object]]:
    if not folder.is_intact(SUMMARY):
        return []
    sheet = read_sheet(folder.path / SUMMARY, _TEXT, NUMBERS, numeric=NUMBERS, version=FORMAT_VERSION)
    columns = [*map(sheet.names, _TEXT), *(sheet.numbers(name, blanks=True).tolist() for name in NUMBERS)]
    return [list(map(_cell, row)) for row in zip(*columns, strict=True)]


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if value != value else int(value) if value.is_integer() else round(value, 4)
    return " ".join(value.split("\n")) if isinstance(value, str) else "" if value is None else value
