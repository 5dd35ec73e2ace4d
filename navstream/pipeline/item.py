"""One item, from its pictures to its folder."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from navstream.compare.shown import check_vmaf
from navstream.errors import InputError
from navstream.io.files import OutputFolder, file_sha256, sha256
from navstream.jobs.cache import Record, code_digest, key_of
from navstream.jobs.runner import TaskRunner
from navstream.modes import MODES
from navstream.modes.context import EncodeContext
from navstream.modes.planner import Job, Planner
from navstream.navigation.switches_csv import format_navigation
from navstream.pipeline import finishing
from navstream.pipeline.finishing import report_item
from navstream.pipeline.preparation import Prepared
from navstream.pipeline.settings import Settings
from navstream.pipeline.summary import figures_of
from navstream.rates.structure import Structure, structure_to_json
from navstream.store.manifest import COMPRESSED_MANIFEST, MANIFEST, NAVIGATION, RATES, STRUCTURE
from navstream.store.results import FRAME_LIST, RESULTS
from navstream.store.writer import build_store, write_store

log = logging.getLogger(__name__)

Figures = Mapping[str, Any]  # fields of an ItemResult
_PLACES = ("encoder_binary", "encoder_config", "directions", "traces")  # known by content, not by path


@dataclass(frozen=True)
class Goal:
    tables_only: bool = False
    structure: Structure | None = None  # in place of the optimizer's
    structure_name: str = "the structure"


@dataclass(frozen=True)
class ItemRun:
    prepared: Prepared
    settings: Settings
    context: EncodeContext
    runner: TaskRunner
    goal: Goal
    path: Path  # the item's own folder

    @cached_property
    def planner(self) -> Planner:
        job = Job(self.context, self.runner, self.settings, self.prepared.navigation, self.prepared.model)
        return MODES[self.settings.mode].planner(job)

    def make(self) -> Figures:
        if self.goal.structure is not None:
            try:
                self.planner.check(self.goal.structure)
            except InputError as error:
                raise InputError(f"{self.goal.structure_name}, for {self.path.name}: {error}") from error
        names = [RATES, NAVIGATION, *self.prepared.scene.side_files()]
        if not self.goal.tables_only:
            names += [MANIFEST, COMPRESSED_MANIFEST, STRUCTURE, RESULTS, FRAME_LIST]
        with OutputFolder.locked(self.path) as folder:
            folder.check_free(names)
            if (figures := self._finished_before()) is not None:
                log.info("%s: up to date", self.path.name)
                return figures
            self.prepared.scene.check_pictures()
            if self.settings.vmaf and not self.goal.tables_only:
                check_vmaf()
            figures = self._make_tables(folder) if self.goal.tables_only else self._make_store(folder)
            stamp = Record({"figures": figures, "files": folder.written})
            self.runner.cache.put(self._stamp_key(), stamp)
            return figures

    def encodes_to_do(self) -> int:
        return 0 if self._finished_before() else self.planner.encodes_to_do(self.goal.tables_only)

    def _make_tables(self, folder: OutputFolder) -> Figures:
        rates = self.planner.measure()
        folder.write(finishing.table_files(self.prepared, rates.table))
        return {"qp": rates.qp, "fit_error": rates.fit_error.share}

    def _make_store(self, folder: OutputFolder) -> Figures:
        job, given = self.planner.job, self.goal.structure
        encoded = self.planner.encode(given)
        details = finishing.store_details(job, self.settings, encoded, given is not None)
        manifest, files = build_store(encoded.graph, encoded.frames, details)
        results = finishing.measure_results(
            self.path.name,
            job,
            self.settings,
            self.prepared,
            encoded,
            manifest,
            len(files[COMPRESSED_MANIFEST]),
        )
        files |= finishing.table_files(self.prepared, encoded.rates.table)
        write_store(folder, files | finishing.result_files(manifest, encoded, results))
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
            structure and structure_to_json(structure),
        )
