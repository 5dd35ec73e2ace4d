"""`navstream compare`: the curves of several folders, and of other people's results, side by side."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from navstream.compare.measures import AS_IN_PAPERS, Measure
from navstream.compare.points import RatePoint, Role, points_of_stores, read_points
from navstream.compare.sweeps import BdRate, Sweep, find_sweeps
from navstream.errors import InputError
from navstream.io.files import OutputFolder
from navstream.options import PathName
from navstream.report.index import PLOTS, check_export, find_stores, page_files, usual_measure
from navstream.store.finished import own_results
from navstream.store.names import MANIFEST, SUMMARY
from navstream.store.results import Results

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StoreComparison:
    files: tuple[Path, ...]  # the page, the curves and the BD-rates as CSV, and any exported plots
    bd_rates: tuple[BdRate, ...]
    notes: tuple[str, ...] = ()  # of what had to be left out


def compare_stores(
    folders: Sequence[PathName],
    output: PathName,
    *,
    rate: str | None = None,
    metric: str | None = None,
    curves: Sequence[str] = (),
    export: str | None = None,
) -> StoreComparison:
    """Compare the results for each scene. `folders` are stores, output folders, or CSV files of points.

    `curves` keeps only those whose labels contain one of these texts.
    """
    check_export(export)
    output = Path(output)
    stores, points = _read(list(dict.fromkeys(map(Path, folders))))
    has_foreign = any(point.role is Role.FOREIGN for point in points)
    measure = (AS_IN_PAPERS if has_foreign else usual_measure(stores)).but(rate, metric)
    sweeps = _chosen(find_sweeps(points, measure), curves)
    if not any(curve.figures(measure) for sweep in sweeps for curve in sweep.curves):
        raise _nothing_to_compare(measure, bool(sweeps))
    if (output / SUMMARY).exists() or (output / MANIFEST).exists():
        raise InputError(f"{output}: it has an index or a store of its own; give -o a new folder")
    notes = tuple(_notes(sweeps))
    for note in notes:
        log.warning("%s", note)
    files = page_files(output, stores, sweeps, {}, notes) | (_plot_files(sweeps, export) if export else {})
    with OutputFolder.locked(output) as written:
        written.write(files)
    bd_rates = tuple(each for sweep in sweeps for each in sweep.bd_rates())
    return StoreComparison(tuple(output / name for name in files), bd_rates, notes)


def _read(paths: Sequence[Path]) -> tuple[dict[Path, Results], list[RatePoint]]:
    stores: dict[Path, Results] = {}
    for folder in (path for path in paths if not path.is_file()):
        found = [folder] if (folder / MANIFEST).is_file() else find_stores(folder) if folder.is_dir() else []
        if not found:
            raise InputError(
                f"{folder}: it holds no store; name one, the folder of `navstream run -o`, or a CSV file"
            )
        stores |= {store: own_results(store) for store in found}
    return stores, points_of_stores(stores) + [
        p for path in paths if path.is_file() for p in read_points(path)
    ]


def _chosen(sweeps: list[Sweep], wanted: Sequence[str]) -> list[Sweep]:
    if not (wanted and sweeps):
        return sweeps
    labels, kept = list(dict.fromkeys(curve.label for sweep in sweeps for curve in sweep.curves)), set()
    for text in wanted:
        if not (matching := [label for label in labels if text.casefold() in label.casefold()]):
            raise InputError(f"--curves: no curve's label has {text!r}; they are: {'; '.join(labels)}")
        kept.update(matching)
    return [replace(sweep, curves=tuple(c for c in sweep.curves if c.label in kept)) for sweep in sweeps]


def _nothing_to_compare(measure: Measure, has_scenes: bool) -> InputError:
    if has_scenes:
        return InputError(
            f"no curve has both {measure.rate_field} and {measure.metric}; change --rate or --metric"
        )
    if measure.depends_on_the_source_alone:
        return InputError(
            "no two of these results are of one scene; they need the same pictures, or its name"
        )
    return InputError(
        "no two of these stores can be compared; they need the same source pictures, viewports, "
        "field of view and navigation. Other pixel formats need --rate bpp --metric source_psnr_yuv"
    )


def _notes(sweeps: Sequence[Sweep]) -> Iterator[str]:
    has_ours = [any(curve.role is Role.OURS for curve in sweep.curves) for sweep in sweeps]
    for sweep, is_compared in zip(sweeps, has_ours, strict=True):
        measure = sweep.measure
        if lacking := [curve.label for curve in sweep.curves if not curve.figures(measure)]:
            needed = f"{measure.rate_field} or {measure.metric}"
            yield f"{sweep.scene}: left out for lack of {needed}: {'; '.join(lacking)}"
        points = [point for curve in sweep.curves for point in curve.points if point.role is Role.OURS]
        if not measure.depends_on_the_source_alone and len({point.scene_id for point in points}) > 1:
            yield f"{sweep.scene}: some points do not record their format and viewers, and are taken to match"
        if any(has_ours) and not is_compared:
            yield f"no store's scene is called {sweep.scene!r}, so the points of that name stand alone"


def _plot_files(sweeps: Sequence[Sweep], form: str) -> dict[str, bytes]:
    from navstream.report.plots.rate_distortion import rate_distortion_plot  # matplotlib is slow to load

    files: dict[str, bytes] = {}
    stems: list[str] = []
    for sweep in sweeps:
        stem = re.sub(r"[^\w-]", "_", sweep.scene)[:80] or "curves"
        stems.append(stem.casefold())
        name = stem if (count := stems.count(stems[-1])) == 1 else f"{stem}.{count}"
        if plot := rate_distortion_plot(sweep, name):
            files |= {f"{PLOTS}/{name}.{form}": plot.file(form), f"{PLOTS}/{name}.csv": plot.csv()}
    return files
