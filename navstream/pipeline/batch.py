"""Every item under a folder, one after another, each spread over all the workers."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from navstream.coding.tasks import Bench
from navstream.encode.registry import open_encoder
from navstream.errors import InputError, NavstreamError
from navstream.files import OutputFolder, make_folder
from navstream.jobs.cache import DEFAULT_FOLDER, Cache
from navstream.jobs.workshop import Workshop
from navstream.media.items import Item, find_items
from navstream.navigation.traces.formats import read_traces
from navstream.pipeline.item import Goal, Job
from navstream.pipeline.planning import Planner
from navstream.pipeline.preparation import prepare
from navstream.pipeline.reporting import report_batch
from navstream.pipeline.settings import Execution, PathName, Settings
from navstream.pipeline.summary import ItemResult, write_summary
from navstream.rates.structure_json import read_structure
from navstream.store.names import SUMMARY
from navstream.structure import Structure

log = logging.getLogger(__name__)


def run(
    source: PathName,
    output: PathName,
    settings: Settings | None = None,
    execution: Execution | None = None,
    *,
    qps: Sequence[int] = (),
    dry_run: bool = False,
) -> list[ItemResult]:
    """Make a store for each item, and for each of `qps`. A failed item is a result, not an exception."""
    return _Batch(Path(source), Path(output), settings, execution, Goal()).process(qps, dry_run)


def measure_rates(
    source: PathName,
    output: PathName,
    settings: Settings | None = None,
    execution: Execution | None = None,
    *,
    qps: Sequence[int] = (),
    dry_run: bool = False,
) -> list[ItemResult]:
    """As `run`, but stop at `rates.csv` and `navigation.csv`."""
    return _Batch(Path(source), Path(output), settings, execution, Goal(tables_only=True)).process(
        qps, dry_run
    )


def encode_structure(
    source: PathName,
    output: PathName,
    structure: Structure | PathName,
    settings: Settings | None = None,
    execution: Execution | None = None,
) -> ItemResult:
    """Make the store of one item from a structure, or a structure file, that is already chosen."""
    if isinstance(structure, Structure):
        goal = Goal(structure=structure)
    else:
        goal = Goal(structure=read_structure(Path(structure)), structure_name=str(structure))
    batch = _Batch(Path(source), Path(output), settings, execution, goal)
    if len(batch.items) > 1:
        raise InputError(
            f"{source}: it holds {len(batch.items)} items, and a structure is for one; name that one"
        )
    return batch.process((), False)[0]


class _Batch:
    def __init__(
        self, source: Path, output: Path, settings: Settings | None, execution: Execution | None, goal: Goal
    ) -> None:
        self.output, self.goal = output, goal
        self.settings = settings = settings or Settings()
        self.execution = execution = execution or Execution()
        self.cache = Cache(Path(execution.cache or output / DEFAULT_FOLDER))
        if source.resolve() == output.resolve():
            raise InputError(f"{output}: the output folder is the input; choose another")
        self.items = find_items(
            source, settings.kind, settings.grid, settings.stereo, [output, self.cache.folder]
        )
        self.traces = read_traces(map(Path, settings.traces)) if settings.traces else ()
        self.encoder = open_encoder(
            settings.encoder,
            str(settings.encoder_binary) if settings.encoder_binary else None,
            Path(settings.encoder_config) if settings.encoder_config else None,
            execution.timeout_seconds,
        )
        self.encoder_version = self.encoder.version()

    def process(self, qps: Sequence[int], dry_run: bool) -> list[ItemResult]:
        sweep = [replace(self.settings, qp=qp) for qp in dict.fromkeys(qps)] or [self.settings]
        work = [
            (item, f"{item.name}-qp{settings.qp}" if len(sweep) > 1 else item.name, settings)
            for item in self.items
            for settings in sweep
        ]
        execution = self.execution
        if dry_run:
            return [self._item(*entry, Workshop(self.cache, force=execution.force), True) for entry in work]
        make_folder(self.output)
        make_folder(self.cache.folder)
        with OutputFolder.locked(self.output) as folder:
            folder.check_free([SUMMARY])
        results = []
        with Workshop(self.cache, execution.jobs, execution.scheduler, execution.force) as workshop:
            for number, entry in enumerate(work, 1):
                if len(work) > 1:
                    log.info("[%d/%d] %s", number, len(work), entry[1])
                results.append(self._item(*entry, workshop, False))
                with OutputFolder.locked(self.output) as folder:  # so that a killed batch leaves its lines
                    write_summary(folder, results[-1:])
        with OutputFolder.locked(self.output) as folder:
            write_summary(folder, results)
            if not self.goal.tables_only:
                report_batch(folder)
        return results

    def _item(
        self, item: Item, name: str, settings: Settings, workshop: Workshop, dry_run: bool
    ) -> ItemResult:
        result = ItemResult(name=name, status="failed", source=item.path, kind=item.kind, mode=settings.mode)
        path, made = self.output / name, workshop.made
        try:
            if item.path.resolve() == path.resolve():
                raise InputError(f"{path}: the store would be written among its own views; choose another -o")
            prepared = prepare(item, settings, self.traces, len(self.items) == 1)
            result = replace(result, description=prepared.description, units=len(prepared.scene.layout.units))
            bench = Bench(prepared.scene, self.encoder, self.encoder_version)
            job = Job(Planner(prepared, settings, bench, workshop), self.goal, path)
            if dry_run:
                return replace(
                    result, status="planned", store=path, qp=settings.qp, encoded=job.encodes_to_do()
                )
            return replace(result, status="ok", store=path, **job.make(), encoded=workshop.made - made)
        except Exception as error:
            workshop.abandon_tasks()
            expected = isinstance(error, NavstreamError | OSError)
            message = str(error) if expected else f"internal error: {error!r} (--verbose shows where)"
            log.error("%s failed: %s", name, message)
            log.debug("%s", name, exc_info=True)
            return replace(
                result, error=message, bad_input=isinstance(error, InputError), encoded=workshop.made - made
            )
