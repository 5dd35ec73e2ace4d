"""`index.html`: a line for each item of an output folder, failed ones too, and the curves of its sweeps."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import astuple, fields, replace
from pathlib import Path
from urllib.parse import quote

from navstream.compare.measures import AS_IN_PAPERS, OF_A_VISIT, Measure
from navstream.compare.points import format_points, points_of_stores
from navstream.compare.sweeps import BdRate, Sweep, find_sweeps, label_of
from navstream.errors import InputError
from navstream.io.spreadsheet import format_csv, read_sheet
from navstream.report.html import render
from navstream.report.verdict import has_lost
from navstream.store.finished import own_results
from navstream.store.names import MANIFEST, SUMMARY
from navstream.store.results import Results

INDEX = "index.html"
PAGE = "report.html"
PLOTS = "plots"  # the folder of exported plots
CURVES, BD_RATES = "rate_distortion.csv", "bd_rate.csv"
EXPORT_FORMATS = "pdf", "svg"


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
    return page_files(output, stores, find_sweeps(points_of_stores(stores), usual_measure(stores)), failures)


def usual_measure(stores: Mapping[Path, Results]) -> Measure:
    is_for_papers = all(results.made_with.get("conditions") for results in stores.values())
    return AS_IN_PAPERS if stores and is_for_papers else OF_A_VISIT


def check_export(export: str | None) -> None:
    if export not in (None, *EXPORT_FORMATS):
        raise InputError(f"--export must be {' or '.join(EXPORT_FORMATS)}, not {export!r}")


def page_files(
    output: Path,
    stores: Mapping[Path, Results],
    sweeps: Sequence[Sweep],
    failures: Mapping[str, str],
    notes: Sequence[str] = (),
) -> dict[str, bytes]:
    files, sections = {}, []
    if sweeps:
        from navstream.report.plots.rate_distortion import rate_distortion_plot  # matplotlib is slow to load

        plots = (rate_distortion_plot(sweep, f"curves-{number}") for number, sweep in enumerate(sweeps))
        sections = [
            (sweep, plot.inline(), list(sweep.bd_rates()))
            for sweep, plot in zip(sweeps, plots, strict=True)
            if plot
        ]
        files[CURVES] = format_points(
            [
                replace(point, method=curve.method)
                for sweep in sweeps
                for curve in sweep.curves
                for point in curve.points
            ]
        )
        files[BD_RATES] = _format_bd_rates([rate for *_, rates in sections for rate in rates])
    lines = [
        (
            store.name if store.parent == output else str(store),
            _link(output, store),
            results,
            has_lost(results),
        )
        for store, results in stores.items()
    ]
    page = render(
        "index.html", lines=lines, failures=failures, sweeps=sections, notes=notes, label_of=label_of
    )
    return {INDEX: page, **files}


def _format_bd_rates(rates: Sequence[BdRate]) -> bytes:
    header = ["source" if field.name == "estimated" else field.name for field in fields(BdRate)]
    rows = ([*astuple(rate)[:-2], "estimated" if rate.estimated else "measured", rate.rate] for rate in rates)
    return format_csv(header, rows)


def _link(output: Path, store: Path) -> str:
    relative = Path(os.path.relpath(store / PAGE, output)).as_posix()
    return quote(os.fsencode(relative)) if (store / PAGE).is_file() else ""


def _failures(summary: Path) -> dict[str, str]:
    if not summary.is_file():
        return {}
    columns = "name", "status", "error"
    rows = zip(*map(read_sheet(summary, columns).names, columns), strict=True)
    return {name: error for name, status, error in rows if status == "failed"}
