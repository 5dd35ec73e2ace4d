"""Rebuild the pages of a store or an output folder, and export their plots."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from navstream.compare.curves import default_requests, every_strategy, trace_curves
from navstream.errors import InputError
from navstream.io.files import OutputFolder
from navstream.jobs.cache import Cache
from navstream.jobs.runner import TaskRunner
from navstream.optimize.settings import SearchSettings
from navstream.report.index import INDEX, PAGE, PLOTS, check_export, find_stores, index_files
from navstream.report.page import format_page
from navstream.report.plots.cost import cost_plot, overview_plot
from navstream.report.plots.received import received_plot
from navstream.report.plots.tradeoff import tradeoff_plot
from navstream.report.side_file import SIDE_FILE, PageInputs, format_page_inputs, read_page_inputs
from navstream.report.structure import structure_section
from navstream.store.names import MANIFEST, SUMMARY
from navstream.store.records import StoreRecords, read_records


@dataclass(frozen=True)
class Report:
    pages: tuple[Path, ...]  # the index first, if there is one
    exported: tuple[Path, ...]
    problems: tuple[str, ...]  # of the stores in a batch that got no page


def write_report(
    output: str | os.PathLike[str],
    export: str | None = None,
    *,
    storage_prices: Sequence[float] = (),
    jobs: int | None = None,
) -> Report:
    """Rebuild the page of one store, or every page of an output folder. No source picture is needed.

    `export` is "pdf" or "svg". `storage_prices` replaces the curves by every strategy's at these λ.
    """
    output = Path(output)
    _check(output, export, storage_prices, jobs)
    single = (output / MANIFEST).is_file()
    written: list[Path] = []
    problems: list[str] = []
    with TemporaryDirectory() as scratch, TaskRunner(Cache(Path(scratch)), jobs) as runner:
        for store in [output] if single else find_stores(output):
            try:
                written += _rebuild(store, export, storage_prices, runner)
            except InputError as error:
                if single:
                    raise
                problems.append(str(error))
    if not single:
        with OutputFolder.locked(output) as folder:
            folder.write(index_files(output))
        written.insert(0, output / INDEX)
    pages, exported = (tuple(p for p in written if (p.suffix == ".html") == page) for page in (True, False))
    return Report(pages, exported, tuple(problems))


def _check(output: Path, export: str | None, storage_prices: Sequence[float], jobs: int | None) -> None:
    check_export(export)
    for price in storage_prices:
        SearchSettings(storage_price=price)  # refuses one that is out of range
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs must be at least 1, not {jobs}")
    if not output.is_dir():
        raise InputError(f"{output}: no such folder; name a store, or the folder given to `navstream run -o`")
    if not ((output / MANIFEST).is_file() or (output / SUMMARY).is_file() or find_stores(output)):
        raise InputError(f"{output}: it holds no store; name one, or the folder given to `navstream run -o`")


def _rebuild(store: Path, export: str | None, prices: Sequence[float], runner: TaskRunner) -> list[Path]:
    with OutputFolder.locked(store) as folder:
        folder.check_free([PAGE])
        records = read_records(store)
        inputs = read_page_inputs(store / SIDE_FILE, records.digest)
        files = {}
        if prices or inputs is None:
            folder.check_free([SIDE_FILE])
            requests = every_strategy(records, prices) if prices else default_requests(records)
            inputs = replace(inputs or PageInputs(), curves=trace_curves(records, requests, runner))
            files[SIDE_FILE] = format_page_inputs(inputs, records.digest)
        files[PAGE] = format_page(records, inputs, (store.parent / SUMMARY).is_file())
        files |= _plot_files(records, inputs, export) if export else {}
        folder.write(files)
    return [store / name for name in files if name != SIDE_FILE]


def _plot_files(records: StoreRecords, inputs: PageInputs, form: str) -> dict[str, bytes]:
    cost, structure = cost_plot(records.results), structure_section(records, inputs.thumbnail_jpeg).plots
    tradeoff = tradeoff_plot(records, inputs.curves)
    files = {f"{PLOTS}/overview.{form}": overview_plot(cost, structure[0]).file(form)}
    for plot in cost, received_plot(records), tradeoff, *structure:
        files |= {f"{PLOTS}/{plot.name}.{form}": plot.file(form), f"{PLOTS}/{plot.name}.csv": plot.csv()}
    return files
