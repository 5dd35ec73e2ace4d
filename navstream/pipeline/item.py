"""One item, from its pictures to its folder."""

import logging
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from navstream.caching import cached_property
from navstream.compare.shown import check_vmaf
from navstream.errors import InputError, OutOfReach
from navstream.io.files import OutputFolder, file_sha256, sha256
from navstream.jobs.cache import Record, key_of
from navstream.jobs.code import code_digest
from navstream.jobs.runner import TaskRunner
from navstream.modes import MODES
from navstream.modes.context import EncodeContext, check_pictures
from navstream.modes.measured import mean_psnr
from navstream.modes.planner import Encoded, Job, Planner
from navstream.navigation.switches_csv import format_navigation
from navstream.pipeline import finishing
from navstream.pipeline.bpp_search import Attempt, missed_note, psnr_for
from navstream.pipeline.finishing import report_item
from navstream.pipeline.forecast import Work
from navstream.pipeline.made_with import measuring_settings, record_of_item
from navstream.pipeline.preparation import Prepared
from navstream.pipeline.settings import Settings
from navstream.pipeline.summary import figures_of
from navstream.rates.made_with import NAVIGATION_DIGEST, MadeWith, as_chosen, as_measured, differences
from navstream.rates.structure import Structure, frames_of, structure_of, structure_to_json
from navstream.rates.tables import Table
from navstream.store.finished import finished_results, holds_store, store_made_with, tables_made_with
from navstream.store.manifest import Manifest
from navstream.store.names import COMPRESSED_MANIFEST, MANIFEST, NAVIGATION, RATES, STRUCTURE
from navstream.store.reader import Store
from navstream.store.results import FRAME_LIST, RESULTS, Results
from navstream.store.writer import build_store, write_store

log = logging.getLogger(__name__)

USUAL_BPP_ATTEMPTS = 3
WITH_BASELINES = 1.5  # times the work of the store alone
Figures = Mapping[str, Any]  # fields of an ItemResult
_PLACES = (
    "encoder_binary",
    "encoder_config",
    "directions",
    "traces",
    "navigation",
)  # known by content, not by path


@dataclass(frozen=True)
class Goal:
    tables_only: bool = False
    structure: Structure | None = None  # in place of the optimizer's
    structure_name: str = "the structure"
    has_pages: bool = True  # the reports
    measures_source: bool = True  # the quality against the source itself, for which every picture is decoded


@dataclass(frozen=True)
class ItemRun:
    prepared: Prepared
    settings: Settings
    context: EncodeContext
    runner: TaskRunner
    goal: Goal
    path: Path  # the item's own folder
    wanted_bpp: float | None = None  # that the PSNR in `settings` was chosen for
    on_start: Callable[[Work], None] = lambda work: None  # once it is clear that there is work to do

    @cached_property
    def planner(self) -> Planner:
        navigation, model = self.prepared.navigation, self.prepared.model
        job = Job(self.context, self.runner, self._measuring, navigation, model, self.path.name)
        return MODES[self.settings.mode].planner(job)

    @cached_property
    def made_with(self) -> MadeWith:
        measured = record_of_item(self._measuring, self.prepared, self.context.encoder_version)
        return as_chosen(
            measured, {"lambda": self.settings.storage_price, "strategy": self.settings.strategy}
        )

    def make(self) -> Figures:
        if self.settings.bpp:
            return replace(self._at_psnr(self._psnr_for_bpp()), wanted_bpp=self.settings.bpp).make()
        self._check_goal()
        names = self._table_names
        if not self.goal.tables_only:
            names += [MANIFEST, COMPRESSED_MANIFEST, STRUCTURE, RESULTS, FRAME_LIST]
        with ExitStack() as stack:
            with self.runner.waiting():
                folder = stack.enter_context(OutputFolder.locked(self.path))
            folder.check_free(names)
            if self.goal.tables_only and holds_store(self.path):
                return self._keep_store(folder)
            if (figures := self._finished_before()) is not None:
                log.info("%s: up to date", self.path.name)
                return figures
            planner, notes = self.planner, self._announce_replacement()  # a planner may refuse the scene
            if not self.wanted_bpp:
                self._announce_work()
            check_pictures(self.context, self.runner)
            if self.settings.vmaf and not self.goal.tables_only:
                check_vmaf()
            figures = (self._make_tables if self.goal.tables_only else self._make_store)(planner, folder)
            stamp = Record({"figures": figures, "files": folder.written})
            self.runner.cache.put(self._stamp_key(), stamp)
            return {**figures, "notes": [*figures.get("notes", ()), *notes]}

    def encodes_to_do(self) -> int:
        """Estimate the encodes for a dry run. It refuses and warns as a real run would."""
        self._check_goal()
        if self.goal.tables_only and holds_store(self.path):
            self._same_store()
            return 0 if self._has_its_tables(OutputFolder(self.path)) else self.planner.encodes_to_do(False)
        if self._finished_before():
            return 0
        self._announce_replacement()
        return self._encodes_left()

    def _encodes_left(self) -> int:
        if self.settings.bpp:
            return USUAL_BPP_ATTEMPTS * self.planner.encodes_to_do(False)
        return self.planner.encodes_to_do(self.goal.tables_only)

    def _announce_work(self) -> None:
        runner, made, encodes = self.runner, self.runner.made, self._encodes_left()
        each = self.planner.pixels_per_encode
        is_compared = not (self.settings.no_baselines or self.goal.tables_only)
        pixels = each * encodes * (WITH_BASELINES if is_compared else 1)
        self.on_start(Work(pixels, lambda: each * (runner.made - made)))

    def _at_psnr(self, psnr: float | None) -> "ItemRun":
        return replace(self, settings=replace(self.settings, bpp=None, psnr=psnr))

    def _psnr_for_bpp(self) -> float:
        if found := self.runner.find(key := key_of(self._stamp_key(), "psnr")):
            return float(found.facts["psnr"])
        self._check_goal()
        self._announce_work()
        psnr = psnr_for(self.settings.bpp or 0, lambda psnr: self._at_psnr(psnr)._attempt())
        self.runner.cache.put(key, Record({"psnr": psnr}))
        return psnr

    def _attempt(self) -> Attempt | None:
        try:
            encoded = self.planner.encode(self.goal.structure)
        except OutOfReach:
            return None
        _, files = self._built(encoded)
        bpp = finishing.bits_per_pixel(self.planner.job, encoded, len(files[COMPRESSED_MANIFEST]))
        psnr = mean_psnr(encoded.shown.values())
        log.info("%s: %.2f dB takes %.3g bits per pixel", self.path.name, psnr, bpp)
        return Attempt(self.settings.psnr or round(psnr, 2), bpp)

    def _built(self, encoded: Encoded) -> tuple[Manifest, dict[str, bytes]]:
        details = finishing.store_details(
            self.planner.job, self.settings, encoded, self.goal.structure is not None
        )
        return build_store(encoded.graph, encoded.frames, details, encoded.packs)

    def _warn_of_a_miss(self, results: Results) -> list[str]:
        if not self.wanted_bpp:
            return finishing.warn_of_missed_psnr(
                self.path.name, self.settings, results.psnr, results.qp, "the store has"
            )
        if note := missed_note(self.wanted_bpp, results.bpp or 0):
            log.warning("%s: %s", self.path.name, note)
        return [note] if note else []

    @cached_property
    def _measuring(self) -> Settings:
        structure = self.goal.structure
        return measuring_settings(self.settings, structure.made_with) if structure else self.settings

    @property
    def _table_names(self) -> list[str]:
        """A navigation that the user has edited in place is the one in use, and stays as it is."""
        navigation = [] if OutputFolder(self.path).is_edited(NAVIGATION) else [NAVIGATION]
        return [RATES, *navigation, *self.prepared.scene.side_files()]

    def _table_files(self, table: Table, made_with: MadeWith) -> dict[str, bytes]:
        files = finishing.table_files(self.prepared, table, made_with)
        return {name: files[name] for name in self._table_names}

    def _check_goal(self) -> None:
        if (structure := self.goal.structure) is None:
            return
        navigation = {NAVIGATION_DIGEST: self.prepared.navigation.digest}
        if found := differences({**navigation, **structure.made_with}, {**self.made_with, **navigation}):
            log.warning(
                "%s was made with %s, so its figures will not be this store's",
                self.goal.structure_name,
                found,
            )
        try:
            self.planner.check(structure)
        except InputError as error:
            raise InputError(f"{self.goal.structure_name}, for {self.path.name}: {error}") from error

    def _announce_replacement(self) -> list[str]:
        """Warn if this run replaces a store or tables that were made otherwise. Returns the warnings."""
        what, found = "a store" if holds_store(self.path) else "tables", ""
        with suppress(InputError):  # a damaged store is only being repaired
            if holds_store(self.path):
                found = differences(store_made_with(self.path), self.made_with)
            else:
                found = differences(as_measured(tables_made_with(self.path)), as_measured(self.made_with))
        if not found:
            return []
        log.warning("%s: %s", self.path, note := f"this replaces {what} made with {found}")
        return [note]

    def _same_store(self) -> Results:
        """The results of the store in this folder. `rates` is refused unless it has the same settings."""
        results = finished_results(self.path)
        if found := differences(as_measured(store_made_with(self.path)), self.made_with):
            raise self._refusal_to_replace(f"made with {found}")
        if not results or not results.made_with:
            raise self._refusal_to_replace("that does not record all its settings")
        return results

    def _refusal_to_replace(self, how_made: str) -> InputError:
        return InputError(
            f"{self.path}: it holds a store {how_made}, and new tables would not describe its frames; "
            f"give -o another folder (and --cache {self.runner.cache.folder} to reuse its encodes), "
            "or replace the store with `navstream run`"
        )

    def _has_its_tables(self, folder: OutputFolder) -> bool:
        return not self.runner.force and all(map(folder.is_intact, self._table_names))

    def _keep_store(self, folder: OutputFolder) -> Figures:
        """Run `rates` on a finished store. Its own tables stay, since they also have its real frames."""
        results = self._same_store()
        if self._has_its_tables(folder):
            log.info("%s: up to date; these are the tables of its store", self.path.name)
        else:
            store = Store(self.path)
            chosen, was_given = store.manifest.chosen, store.manifest.details.settings.get("strategy") is None
            encoded = self.planner.encode(structure_of(chosen) if was_given else None)
            if structure_of(chosen) != structure_of(frames_of(encoded.structure)) or not all(
                encoded.frames[frame].data == store.fetch(frame) for frame in chosen
            ):
                raise self._refusal_to_replace("whose frames this navstream would code otherwise")
            folder.write(self._table_files(encoded.rates.table, results.made_with))
        return {"qp": results.qp, "fit_error": results.fit_error}

    def _make_tables(self, planner: Planner, folder: OutputFolder) -> Figures:
        rates = planner.measure()
        folder.write(self._table_files(rates.table, self.made_with))
        figures: dict[str, Any] = {"qp": rates.qp, "fit_error": rates.fit_error.share}
        if self.settings.psnr is None or self.wanted_bpp:
            return figures
        psnr = planner.sample_psnr(rates.qp)
        notes = finishing.warn_of_missed_psnr(self.path.name, self.settings, psnr, rates.qp, "a sample has")
        return figures | {"notes": notes}

    def _make_store(self, planner: Planner, folder: OutputFolder) -> Figures:
        job, encoded = planner.job, planner.encode(self.goal.structure)
        manifest, files = self._built(encoded)
        results = finishing.measure_results(
            self.path.name,
            job,
            self.settings,
            self.prepared,
            encoded,
            manifest,
            len(files[COMPRESSED_MANIFEST]),
        )
        if self.goal.measures_source:
            results = finishing.with_source_figures(results, job, self.prepared, encoded)
        notes = *results.notes, *self._warn_of_a_miss(results)
        results = replace(
            results, manifest_sha256=sha256(files[MANIFEST]), made_with=dict(self.made_with), notes=notes
        )
        files |= self._table_files(encoded.rates.table, self.made_with)
        before = finished_results(self.path)
        write_store(folder, files | finishing.result_files(manifest, encoded, results))
        if not before or before.manifest_sha256 != results.manifest_sha256:
            finishing.remove_pages(folder)
        if self.goal.has_pages:
            report_item(folder, job, encoded)
        return figures_of(results) | {"description": manifest.layout.description}

    def _finished_before(self) -> Figures | None:
        """The figures of a run with the same inputs, if its files are all still there."""
        if (stamp := self.runner.find(self._stamp_key())) is None:
            return None
        files = ((self.path / name, digest) for name, digest in stamp.facts["files"].items())
        intact = all(path.is_file() and file_sha256(path) == digest for path, digest in files)
        return stamp.facts["figures"] if intact else None

    def _stamp_key(self) -> str:
        prepared, structure = self.prepared, self.goal.structure
        return key_of(
            code_digest(),
            self.path.name,
            {name: value for name, value in vars(self.settings).items() if name not in _PLACES},
            self.context.encoder_version,
            list(prepared.scene.digests.items()),
            sha256(format_navigation(prepared.navigation)),
            prepared.trace_fit and prepared.trace_fit.paths,
            prepared.notes,
            self.goal.tables_only,
            self.goal.has_pages,
            self.goal.measures_source,
            self.wanted_bpp,
            structure and structure_to_json(structure),
        )
