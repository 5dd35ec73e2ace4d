"""One line for each item, and `summary.csv`."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from navstream.compare.pictures import PLAIN
from navstream.io.files import OutputFolder
from navstream.io.spreadsheet import VERSION_COLUMN, format_csv, read_sheet
from navstream.store.finished import finished_results
from navstream.store.names import SUMMARY
from navstream.store.results import EQUAL_QUALITY, Results

FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class ItemResult:
    """The outcome of one item. A figure is None if the item failed, or the command stopped before it."""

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
    encoder: str | None = None
    plain_intra_estimated: bool | None = None
    rival: str | None = None  # the baseline with the fewest bits per visit at equal quality
    rival_bits: float | None = None
    rival_estimated: bool | None = None
    first_picture_bits: float | None = None  # `start_bits` and the manifest
    largest_switch_bits: float | None = None  # in simulated visits
    psnr_u: float | None = None
    psnr_v: float | None = None
    psnr_yuv: float | None = None
    vmaf: float | None = None
    notes: Sequence[str] = ()
    standard_error: float | None = None  # of `transmission_bits`, on a grid so large that it is simulated
    too_close: bool | None = None  # to say whether the store or a baseline wins, for the error of an estimate
    levels_bits: float | None = None  # of a panorama's coarser levels, which `storage_bits` leaves out
    wire_bits: float | None = None  # of a visit to the published page, with its code and its requests
    requests: float | None = None
    bpp: float | None = None  # of the frames and the compressed manifest
    source_psnr_y: float | None = None  # these five are against the source itself, in 10-bit 4:4:4
    source_psnr_u: float | None = None
    source_psnr_v: float | None = None
    source_psnr_yuv: float | None = None
    source_ssim: float | None = None
    random_access: float | None = None  # the most bits that one view needs, over those of all frames

    @property
    def rival_ratio(self) -> float | None:
        return (
            self.transmission_bits / self.rival_bits if self.transmission_bits and self.rival_bits else None
        )


_COLUMNS = (
    *("name", "status", "rival_ratio", "rival", "rival_bits", "rival_estimated", "transmission_bits"),
    *(
        "first_picture_bits",
        "largest_switch_bits",
        "storage_bits",
        "merge_bits",
        "start_bits",
    ),
    *("plain_intra_bits", "plain_intra_estimated"),
    *("psnr", "worst_psnr", "psnr_u", "psnr_v", "psnr_yuv", "vmaf"),
    *("kind", "mode", "encoder", "qp", "units", "landmarks", "fit_error", "error", "standard_error"),
    *("levels_bits", "wire_bits", "requests"),
    *(
        "bpp",
        "source_psnr_y",
        "source_psnr_u",
        "source_psnr_v",
        "source_psnr_yuv",
        "source_ssim",
        "random_access",
    ),
)
_TEXT = {
    "name",
    "status",
    "rival",
    "rival_estimated",
    "plain_intra_estimated",
    "kind",
    "mode",
    "encoder",
    "error",
}


def figures_of(results: Results) -> dict[str, Any]:
    """The fields of an `ItemResult` that a finished store gives."""
    rival, plain = (
        results.rival,
        [b for b in results.baselines if (b.name, b.basis) == (PLAIN, EQUAL_QUALITY)],
    )
    return {
        name: value for name, value in vars(results).items() if name in _COLUMNS and name not in _TEXT
    } | {
        "landmarks": len(results.landmarks),
        "plain_intra_bits": next(
            (row.transmission_bits for row in plain if results.is_comparable(row)), None
        ),
        "plain_intra_estimated": plain[0].estimated if plain else None,
        "traces": results.traces
        and asdict(results.traces) | {"rival_replayed_bits": rival and rival.replayed_bits},
        "rival": rival and rival.name,
        "rival_bits": rival and rival.transmission_bits,
        "rival_estimated": rival and rival.estimated,
        "too_close": rival and results.is_too_close,
        "first_picture_bits": results.start_bits + (results.manifest_bits or 0),
        "psnr_yuv": results.psnr_yuv,
        "notes": list(results.notes),
    }


def write_summary(folder: OutputFolder, results: Sequence[ItemResult]) -> None:
    """Write `summary.csv`. Items of earlier runs keep their lines while their folders exist."""
    rows = {row[0]: row for row in _earlier_rows(folder) if (folder.path / str(row[0])).is_dir()}
    for result in results:
        if result.error and (kept := finished_results(folder.path / result.name)):
            # The line describes the store that is still there, beside the error.
            about: dict[str, Any] = {"kind": kept.kind, "mode": kept.mode, "encoder": kept.encoder}
            result = replace(result, **figures_of(kept) | about)
        rows[result.name] = [_cell(getattr(result, column)) for column in _COLUMNS]
    lines = [[*rows[name], "" if n else FORMAT_VERSION] for n, name in enumerate(sorted(rows, key=str))]
    folder.write({SUMMARY: format_csv([*_COLUMNS, VERSION_COLUMN], lines)})


def _earlier_rows(folder: OutputFolder) -> list[list[object]]:
    """The lines of the existing summary. One from an earlier release lacks some columns."""
    if not folder.is_intact(SUMMARY):
        return []
    numeric = set(_COLUMNS) - _TEXT
    sheet = read_sheet(
        folder.path / SUMMARY, _COLUMNS[:2], _COLUMNS[2:], numeric=numeric, version=FORMAT_VERSION
    )
    columns = [
        sheet.numbers(name, blanks=True).tolist()
        if name in numeric and name in sheet.cells
        else sheet.names(name)
        for name in _COLUMNS
    ]
    return [list(map(_cell, row)) for row in zip(*columns, strict=True)]


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return (
            ""
            if value != value
            else int(value)
            if value.is_integer()
            else round(value, 4 if abs(value) >= 1 else 7)
        )
    return " ".join(value.split("\n")) if isinstance(value, str) else "" if value is None else value
