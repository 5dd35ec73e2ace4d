"""Every item under a folder, each spread over all the workers."""

import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from copy import copy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from navstream.encode.interface import Encoder
from navstream.encode.registry import encoder_for
from navstream.errors import InputError, NavstreamError
from navstream.io.files import OutputFolder, make_folder, message_of
from navstream.jobs.cache import DEFAULT_FOLDER, Cache
from navstream.jobs.overlap import run_items
from navstream.jobs.runner import TaskRunner
from navstream.modes.context import EncodeContext
from navstream.modes.settings import refuse_two_qualities
from navstream.navigation.traces.formats import read_traces
from navstream.options import PathName
from navstream.pipeline.finishing import report_batch
from navstream.pipeline.forecast import Forecast, Work
from navstream.pipeline.item import Goal, ItemRun
from navstream.pipeline.made_with import announce, settings_from
from navstream.pipeline.preparation import prepare
from navstream.pipeline.settings import Execution, Settings
from navstream.pipeline.summary import ItemResult, write_summary
from navstream.pipeline.viewers import Followed
from navstream.progress import overall_progress, progress
from navstream.rates.structure import Structure, read_structure
from navstream.sources.items import Item, find_items
from navstream.store.finished import holds_store
from navstream.store.names import SUMMARY

log = logging.getLogger(__name__)


def run(
    source: PathName,
    output: PathName,
    settings: Settings | None = None,
    execution: Execution | None = None,
    *,
    qps: Sequence[int] = (),
    psnrs: Sequence[float] = (),
    bpps: Sequence[float] = (),
    dry_run: bool = False,
) -> list[ItemResult]:
    """Make a store for each item, and each of `qps`, `psnrs` or `bpps`. A failed item is a result."""
    sweep = {"qp": qps, "psnr": psnrs, "bpp": bpps}
    return Batch(source, output, settings, execution, Goal(), sweep).process(dry_run)


def measure_rates(
    source: PathName,
    output: PathName,
    settings: Settings | None = None,
    execution: Execution | None = None,
    *,
    qps: Sequence[int] = (),
    psnrs: Sequence[float] = (),
    bpps: Sequence[float] = (),
    dry_run: bool = False,
) -> list[ItemResult]:
    """As `run`, but stop at `rates.csv` and `navigation.csv`."""
    sweep = {"qp": qps, "psnr": psnrs, "bpp": bpps}
    return Batch(source, output, settings, execution, Goal(tables_only=True), sweep).process(dry_run)


def encode_structure(
    source: PathName,
    output: PathName,
    structure: Structure | PathName,
    settings: Settings | None = None,
    execution: Execution | None = None,
) -> ItemResult:
    """Make the store of one item from a structure, or a structure file, that is already chosen.

    Without `settings`, they are those that the structure records.
    """
    name = Goal.structure_name
    if not isinstance(structure, Structure):
        name, structure = str(structure), read_structure(Path(structure))
    announce(structure.made_with, name)
    settings = settings or settings_from(structure.made_with, {}, name)
    batch = Batch(source, output, settings, execution, Goal(structure=structure, structure_name=name))
    if len(batch.items) > 1:
        raise InputError(
            f"{source}: it holds {len(batch.items)} items, and a structure is for one; name that one"
        )
    return batch.process()[0]


class Batch:
    failure_level = logging.ERROR  # lower for a caller that reports failures itself

    def __init__(
        self,
        source: PathName,
        output: PathName,
        settings: Settings | None,
        execution: Execution | None,
        goal: Goal,
        sweep: Mapping[str, Sequence[Any]] | None = None,
    ) -> None:
        """`sweep` has several values of a setting that names the quality. Each makes a store."""
        source, output = Path(source), Path(output)
        self.output, self.goal = output, goal
        self.settings = settings = settings or Settings()
        self._sweep = {name: values for name, values in (sweep or {}).items() if values}
        refuse_two_qualities(list(self._sweep))
        self.execution = execution = execution or Execution()
        self.cache = Cache(Path(execution.cache or output / DEFAULT_FOLDER))
        if source.resolve() == output.resolve():
            raise InputError(f"{output}: the output folder is the input; choose another")
        self.items = find_items(source, settings, [output, self.cache.folder])
        self._has_one_item = len(self.items) == 1
        self.traces = read_traces(map(Path, settings.traces), settings) if settings.traces else ()
        self.encoder = encoder_for(settings, execution.timeout_seconds)
        self.encoder.check_format(settings.coded_format)
        self.encoder_version = self.encoder.version()

    def part(self, items: list[Item], encoder: Encoder, settings: Settings) -> "Batch":
        """Some of its items, to be coded otherwise."""
        part = copy(self)
        part.items, part.settings = items, settings
        part.encoder, part.encoder_version = encoder, encoder.version()
        return part

    def work(self) -> list[tuple[Item, str, Settings]]:
        """Each store to make, with its name."""
        sweep = {
            f"-{name}{value:g}": replace(self.settings, **{name: value})
            for name, values in self._sweep.items()
            for value in values
        }
        return [
            (item, item.name + suffix if len(sweep) > 1 else item.name, settings)
            for item in self.items
            for suffix, settings in (sweep or {"": self.settings}).items()
        ]

    def item_run(self, item: Item, name: str, settings: Settings, runner: TaskRunner) -> ItemRun:
        followed = Followed(self.goal.structure, self.goal.structure_name) if self.goal.structure else None
        prepared = prepare(item, settings, self.traces, self._has_one_item, self.output / name, followed)
        context = EncodeContext(prepared.scene, self.encoder, self.encoder_version)
        return ItemRun(prepared, settings, context, runner, self.goal, self.output / name)

    def process(self, dry_run: bool = False) -> list[ItemResult]:
        if not dry_run:
            return process_batches([self])
        force = self.execution.force
        return [self.item(*entry, TaskRunner(self.cache, force=force), True) for entry in self.work()]

    def begin(self) -> None:
        make_folder(self.output)
        make_folder(self.cache.folder)
        with OutputFolder.locked(self.output) as folder:
            folder.check_free([SUMMARY])

    def record(self, results: Sequence[ItemResult], is_final: bool) -> None:
        """Write the summary. `rates` changes no store, so it leaves a store's line as it is."""
        tables_only = self.goal.tables_only
        with OutputFolder.locked(self.output) as folder:
            write_summary(
                folder, [r for r in results if not (tables_only and holds_store(self.output / r.name))]
            )
            if is_final and self.goal.has_pages and not tables_only:
                report_batch(folder)

    def item(
        self,
        item: Item,
        name: str,
        settings: Settings,
        runner: TaskRunner,
        dry_run: bool,
        on_start: Callable[[Work], None] = lambda work: None,
    ) -> ItemResult:
        result = ItemResult(
            name=name,
            status="failed",
            source=item.path,
            kind=item.kind,
            mode=settings.mode,
            encoder=self.encoder.description,
        )
        path, made = self.output / name, runner.made
        try:
            if item.path.resolve() == path.resolve():
                raise InputError(f"{path}: the store would be written among its own views; choose another -o")
            job = replace(self.item_run(item, name, settings, runner), on_start=on_start)
            layout, runner.is_small = job.prepared.scene.layout, job.prepared.scene.is_small
            result = replace(result, description=layout.description, units=len(layout.units))
            if dry_run:
                return replace(
                    result, status="planned", store=path, qp=settings.qp, encoded=job.encodes_to_do()
                )
            return replace(result, status="ok", store=path, **job.make(), encoded=runner.made - made)
        except Exception as error:
            runner.abandon_tasks()
            expected = isinstance(error, NavstreamError | OSError | MemoryError)
            message = message_of(error) if expected else f"internal error: {error!r} (--verbose shows where)"
            log.log(self.failure_level, "%s failed: %s", name, message)
            log.debug("%s", name, exc_info=True)
            return replace(
                result, error=message, bad_input=isinstance(error, InputError), encoded=runner.made - made
            )


def process_batches(batches: Sequence[Batch]) -> list[ItemResult]:
    """Process the items of several batches, on the first one's workers and cache."""
    work = [(batch, *entry) for batch in batches for entry in batch.work()]
    for batch in batches:
        batch.begin()
    forecast = Forecast(len(work))

    def make(number: int, runner: TaskRunner) -> ItemResult:
        batch, item, name, settings = work[number]
        if len(work) > 1:
            log.info("[%d/%d] %s", number + 1, len(work), name if len(batches) == 1 else batch.output / name)
        with progress(name, unit=None):  # so that no stage leaves a log silent
            return batch.item(item, name, settings, runner, False, partial(forecast.begin, number))

    ended, execution = {}, batches[0].execution
    with (
        overall_progress(forecast.share),
        TaskRunner(batches[0].cache, execution.jobs, execution.scheduler, execution.force) as runner,
        closing(run_items(runner, [partial(make, number) for number in range(len(work))])) as items,
    ):
        for number, result in items:
            ended[number] = result
            forecast.end(number)
            work[number][0].record([result], is_final=False)  # so that a killed batch leaves its lines
    for batch in batches:
        batch.record([ended[n] for n, entry in enumerate(work) if entry[0] is batch], is_final=True)
    return [ended[number] for number in range(len(work))]
