"""`index.html`: a line for each item of an output folder, failed ones too, and the curves of its sweeps."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from urllib.parse import quote

from navstream.compare.sweeps import BdRate, find_sweeps
from navstream.errors import InputError
from navstream.io.files import OutputFolder
from navstream.io.spreadsheet import format_csv, read_sheet
from navstream.options import PathName
from navstream.report.html import render
from navstream.report.verdict import has_lost
from navstream.store.finished import own_results
from navstream.store.names import MANIFEST, SUMMARY
from navstream.store.results import Results

INDEX = "index.html"
PAGE = "report.html"
PLOTS = "plots"  # the folder of a store's exported plots
CURVES, BD_RATES = "rate_distortion.csv", "bd_rate.csv"


@dataclass(frozen=True)
class StoreComparison:
    files: tuple[Path, ...]  # the page, and the curves and BD-rates as CSV
    bd_rates: tuple[BdRate, ...]


def find_stores(output: Path) -> list[Path]:
    return sorted(path for path in output.iterdir() if os.path.isfile(path / MANIFEST))  # noqa: PTH113


def index_files(output: Path) -> dict[str, bytes]:
    """The page and, if the folder holds a sweep, its numbers."""
    failures, stores = _failures(output / SUMMARY), dict[Path, Results]()
    for store in find_stores(output):
        try:
            stores[store] = own_results(store)
        except InputError:
            failures.setdefault(store.name, "Its results.json is missing or damaged; run it again.")
    return _files(output, stores, failures)


def compare_stores(folders: Sequence[PathName], output: PathName) -> StoreComparison:
    """Compare the stores of each scene in these stores and output folders, of any mode or encoder."""
    output, stores = Path(output), dict[Path, Results]()
    for folder in map(Path, folders):
        found = [folder] if (folder / MANIFEST).is_file() else find_stores(folder) if folder.is_dir() else []
        if not found:
            raise InputError(
                f"{folder}: it holds no store; name one, or the folder given to `navstream run -o`"
            )
        stores |= {store: own_results(store) for store in found}
    if not (sweeps := find_sweeps(stores)):
        raise InputError(
            "no two of these stores can be compared; they need the same source pictures, viewports, "
            "field of view and navigation"
        )
    if (output / SUMMARY).exists() or (output / MANIFEST).exists():
        raise InputError(f"{output}: it has an index or a store of its own; give -o a new folder")
    files = _files(output, stores, {})
    with OutputFolder.locked(output) as written:
        written.write(files)
    return StoreComparison(
        tuple(output / name for name in files), tuple(rate for sweep in sweeps for rate in sweep.bd_rates())
    )


def _files(output: Path, stores: Mapping[Path, Results], failures: Mapping[str, str]) -> dict[str, bytes]:
    files, sections = {}, []
    if sweeps := find_sweeps(stores):
        from navstream.report.plots.rate_distortion import rate_distortion_plot  # matplotlib is slow to load

        plots = [rate_distortion_plot(sweep, f"curves-{number}") for number, sweep in enumerate(sweeps)]
        sections = [
            (sweep.scene, plot.inline(), list(sweep.bd_rates()))
            for sweep, plot in zip(sweeps, plots, strict=True)
        ]
        rates = [
            [*astuple(rate)[:-1], "estimated" if rate.estimated else "measured"]
            for *_, some in sections
            for rate in some
        ]
        files[CURVES] = format_csv(plots[0].header, [row for plot in plots for row in plot.rows])
        files[BD_RATES] = format_csv([*(field.name for field in fields(BdRate)[:-1]), "source"], rates)
    lines = [
        (
            store.name if store.parent == output else str(store),
            _link(output, store),
            results,
            has_lost(results),
        )
        for store, results in stores.items()
    ]
    return {INDEX: render("index.html", lines=lines, failures=failures, sweeps=sections), **files}


def _link(output: Path, store: Path) -> str:
    relative = Path(os.path.relpath(store / PAGE, output)).as_posix()
    return quote(os.fsencode(relative)) if (store / PAGE).is_file() else ""


def _failures(summary: Path) -> dict[str, str]:
    if not summary.is_file():
        return {}
    columns = "name", "status", "error"
    rows = zip(*map(read_sheet(summary, columns).names, columns), strict=True)
    return {name: error for name, status, error in rows if status == "failed"}
