"""Make each item's store as the paper would, and check every claim on it."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from pathlib import Path

from navstream.compare.claims import CLAIMS, COMPARED, STORAGE_PRICES, Case
from navstream.compare.curves import Request, trace_curves
from navstream.compare.frame_sizes import frame_sizes
from navstream.compare.pruning import measure_pruning
from navstream.io.files import OutputFolder
from navstream.io.spreadsheet import VERSION_COLUMN, format_csv
from navstream.jobs.runner import TaskRunner
from navstream.modes.planner import Job
from navstream.options import PathName
from navstream.pipeline.batch import Batch
from navstream.pipeline.item import Goal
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
    psnrs: Sequence[float] = (),
) -> Claims:
    """Write a store for each item and `claims.csv`. A failed item is a result, not an exception."""
    output = Path(output)
    OutputFolder(output).check_free([TABLE])
    batch = Batch(
        source, output, paper_settings(settings or Settings()), execution, Goal(), {"qp": qps, "psnr": psnrs}
    )
    items, findings = batch.process(), []
    with TaskRunner(batch.cache, batch.execution.jobs, batch.execution.scheduler) as runner:
        for entry, item in zip(batch.work(), items, strict=True):
            findings += (
                _findings(item.store, batch.item_run(*entry, runner).planner.job) if item.store else []
            )
    findings.sort(key=lambda finding: list(CLAIMS).index(finding.claim))
    sources = ("estimated" if finding.estimated else "measured" for finding in findings)
    rows = [[*astuple(f)[:-1], next(sources), "" if n else FORMAT_VERSION] for n, f in enumerate(findings)]
    with OutputFolder.locked(output) as folder:
        folder.write(
            {TABLE: format_csv(["claim", "item", "figure", "holds", "source", VERSION_COLUMN], rows)}
        )
    return Claims(tuple(items), tuple(findings))


def _findings(store: Path, job: Job) -> list[Finding]:
    records, runner = read_records(store), job.runner
    # The strategies are compared in the paper's model, where an M-frame has one size whatever it serves.
    records = replace(records, table=replace(records.plain_table, merge_references=None))
    requests = [Request(strategy, price) for strategy in COMPARED for price in STORAGE_PRICES]
    requests.append(Request("flex-lm", 0.001))  # the end of its curve, where it sends least
    points = trace_curves(records, requests, runner)
    by_request = {(point.strategy, point.storage_price): point for point in points}
    case = Case(
        records,
        by_request,
        measure_pruning(records, STORAGE_PRICES, runner),
        frame_sizes(job, records.results.qp, records.manifest.frames),
    )
    return [
        Finding(claim, store.name, *outcome) for claim, check in CLAIMS.items() if (outcome := check(case))
    ]
