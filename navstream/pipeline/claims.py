"""Make each item's store as the paper would, and check every claim on it."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from pathlib import Path

from navstream.compare.claims import CLAIMS, COMPARED, STORAGE_PRICES, Case, measure_pruning
from navstream.compare.curves import Request, trace_curves
from navstream.io.files import OutputFolder
from navstream.io.spreadsheet import VERSION_COLUMN, format_csv
from navstream.jobs.cache import DEFAULT_FOLDER, Cache
from navstream.jobs.runner import TaskRunner
from navstream.options import PathName
from navstream.pipeline.batch import run
from navstream.pipeline.settings import Execution, Settings, paper_settings
from navstream.pipeline.summary import ItemResult
from navstream.store.records import read_records

TABLE = "claims.csv"
FORMAT_VERSION = 1


@dataclass(frozen=True)
class Finding:
    claim: str
    item: str
    figure: str
    holds: str  # "yes", "partly" or "no"
    estimated: bool  # whether the figure rests on estimated sizes


@dataclass(frozen=True)
class Claims:
    items: tuple[ItemResult, ...]
    findings: tuple[Finding, ...]  # by claim, then by item


def check_claims(
    source: PathName,
    output: PathName,
    settings: Settings | None = None,
    execution: Execution | None = None,
    *,
    qps: Sequence[int] = (),
) -> Claims:
    """Write a store for each item and `claims.csv`. A failed item is a result, not an exception."""
    output, execution = Path(output), execution or Execution()
    OutputFolder(output).check_free([TABLE])
    items = run(source, output, paper_settings(settings or Settings()), execution, qps=qps)
    cache = Cache(Path(execution.cache or output / DEFAULT_FOLDER))
    with TaskRunner(cache, execution.jobs, execution.scheduler) as runner:
        findings = [found for item in items if item.store for found in _findings(item.store, runner)]
    findings.sort(key=lambda finding: list(CLAIMS).index(finding.claim))
    sources = ("estimated" if finding.estimated else "measured" for finding in findings)
    rows = [[*astuple(f)[:-1], next(sources), "" if n else FORMAT_VERSION] for n, f in enumerate(findings)]
    with OutputFolder.locked(output) as folder:
        folder.write(
            {TABLE: format_csv(["claim", "item", "figure", "holds", "source", VERSION_COLUMN], rows)}
        )
    return Claims(tuple(items), tuple(findings))


def _findings(store: Path, runner: TaskRunner) -> list[Finding]:
    records = read_records(store)
    requests = [Request(strategy, price) for strategy in COMPARED for price in STORAGE_PRICES]
    points = trace_curves(records, requests, runner)
    by_request = {(point.strategy, point.storage_price): point for point in points}
    case = Case(records, by_request, measure_pruning(records, runner))
    return [
        Finding(claim, store.name, *outcome) for claim, check in CLAIMS.items() if (outcome := check(case))
    ]
