"""One item, from its pictures to its folder."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

from navstream.baselines import plain_intra
from navstream.coding.coder import intra_key
from navstream.coding.scheme import Scheme
from navstream.errors import InputError
from navstream.files import OutputFolder, file_sha256, sha256
from navstream.jobs.cache import Record, key_of
from navstream.merge_frame import merged_quality
from navstream.navigation.switches_csv import format_navigation
from navstream.optimize import evaluate
from navstream.pipeline import finishing
from navstream.pipeline.planning import Planner
from navstream.pipeline.reporting import report_item
from navstream.rates.sample import FEWEST_TARGETS, REFERENCES
from navstream.rates.structure_json import structure_to_json
from navstream.rates.table import RateTable
from navstream.store.manifest import COMPRESSED_MANIFEST, MANIFEST
from navstream.store.names import NAVIGATION, RATES, STRUCTURE
from navstream.store.results import EQUAL_QUALITY, FRAME_LIST, RESULTS, Results
from navstream.store.writer import write_store
from navstream.structure import Frame, Structure

log = logging.getLogger(__name__)

Figures = Mapping[str, Any]  # fields of an ItemResult
_PLACES = ("encoder_binary", "encoder_config", "directions", "traces")  # known by content, not by path


@dataclass(frozen=True)
class Goal:
    tables_only: bool = False
    structure: Structure | None = None  # in place of the optimizer's
    structure_name: str = "the structure"


@dataclass(frozen=True)
class Job:
    planner: Planner
    goal: Goal
    path: Path  # the item's own folder

    def make(self) -> Figures:
        if self.goal.structure is not None:
            self._check_structure(self.goal.structure)
        names = [RATES, NAVIGATION, *self.planner.prepared.scene.side_files()]
        names += (
            [] if self.goal.tables_only else [MANIFEST, COMPRESSED_MANIFEST, STRUCTURE, RESULTS, FRAME_LIST]
        )
        with OutputFolder.locked(self.path) as folder:
            folder.check_free(names)
            if (figures := self._finished_before()) is not None:
                log.info("%s: up to date", self.path.name)
                return figures
            self.planner.prepared.scene.check_pictures()
            figures = self._make_tables(folder) if self.goal.tables_only else self._make_store(folder)
            stamp = Record({"figures": figures, "files": folder.written})
            self.planner.workshop.cache.put(self._stamp_key(), stamp)
            return figures

    def encodes_to_do(self) -> int:
        """An estimate: which P-frames a run needs is known only once it has measured some."""
        if self._finished_before() is not None:
            return 0
        planner, settings, scene = self.planner, self.planner.settings, self.planner.prepared.scene
        qp = scene.default_qp if settings.qp is None else settings.qp
        merged = settings.mode == "merged"
        intra = (merged_quality(qp).intra_qp, merged_quality(qp).step) if merged else (qp, 0)
        pictures, units = len(scene.layout.positions), scene.layout.units
        missing = sum(
            not planner.workshop.find(intra_key(planner.bench, p, *intra)) for p in scene.layout.positions
        )
        slots = planner.bench.installed.slots(max(map(len, units.values())))
        sample = min(REFERENCES, len(units)) * min(max(slots, FEWEST_TARGETS), pictures)
        predicted = (pictures - 1) * len(units) if settings.measure == "all" else sample
        if not self.goal.tables_only:
            # Merged: a P-frame, an M-frame and the baseline. Direct: a P-frame and some retries.
            predicted += round(pictures * (3 if merged else 1.5))
        return missing + max(round(predicted * missing / pictures), 0 if self.goal.tables_only else sample)

    def _make_tables(self, folder: OutputFolder) -> Figures:
        survey = self.planner.survey()
        folder.write(finishing.table_files(self.planner.prepared, survey.table()))
        return {"qp": survey.coder.qp, "fit_error": survey.fit_error().share}

    def _make_store(self, folder: OutputFolder) -> Figures:
        planner, given = self.planner, self.goal.structure
        survey = planner.survey()
        choice = planner.choose(survey) if given is None else planner.encode(survey, given)
        manifest = finishing.make_manifest(planner, survey.coder, choice, given is not None)
        results = finishing.measure_results(self.path.name, planner, survey, choice, manifest)
        files = finishing.table_files(planner.prepared, survey.table(choice.frames))
        write_store(
            folder, manifest, choice.frames, files | finishing.result_files(manifest, choice, results)
        )
        report_item(folder, planner, survey, choice)
        return _figures(results)

    def _check_structure(self, structure: Structure) -> None:
        """Find out before anything is encoded."""
        prepared, name = self.planner.prepared, self.goal.structure_name
        layout = prepared.scene.layout
        frames = [
            *(Frame("I", p) for p in sorted(structure.intra)),
            *(Frame("P", *p) for p in sorted(structure.predicted)),
        ]
        for frame in frames:
            if frame.picture not in layout.positions:
                raise InputError(f"{name}: {self.path.name} has no picture {frame.picture!r}")
            if frame.kind == "P" and (
                frame.reference not in layout.units or frame.reference == frame.picture
            ):
                raise InputError(f"{name}: {frame.picture} cannot be predicted from unit {frame.reference!r}")
        _, stranded = Scheme(layout, "", prepared.model.mode, "").decoding_order(frames)
        if stranded:
            raise InputError(
                f"{name}: {stranded[0].picture} is predicted from {stranded[0].reference}, "
                f"which cannot arrive as a reference in {prepared.model.mode} mode; store its frames too"
            )
        sizes = dict.fromkeys([*frames, *(Frame("M", frame.picture) for frame in frames)], 8)
        try:
            evaluate(RateTable.of_frames(layout.units, sizes), prepared.navigation, structure, prepared.model)
        except InputError as error:
            raise InputError(f"{name}: {error}") from error

    def _finished_before(self) -> Figures | None:
        """The figures of a run with the same inputs, if its files are all still there."""
        if (stamp := self.planner.workshop.find(self._stamp_key())) is None:
            return None
        files = ((self.path / name, digest) for name, digest in stamp.facts["files"].items())
        intact = all(path.is_file() and file_sha256(path) == digest for path, digest in files)
        return stamp.facts["figures"] if intact else None

    def _stamp_key(self) -> str:
        planner, prepared, structure = self.planner, self.planner.prepared, self.goal.structure
        return key_of(
            _code_digest(),
            self.path.name,
            {name: value for name, value in vars(planner.settings).items() if name not in _PLACES},
            planner.bench.encoder_version,
            list(prepared.scene.digests.items()),
            sha256(format_navigation(prepared.navigation)),
            prepared.trace_fit and prepared.trace_fit.paths,
            self.goal.tables_only,
            structure and structure_to_json(structure),
        )


def _figures(results: Results) -> Figures:
    shared = (
        "qp",
        "storage_bits",
        "merge_bits",
        "transmission_bits",
        "start_bits",
        "psnr",
        "worst_psnr",
        "fit_error",
    )
    plain = next(b for b in results.baselines if (b.name, b.basis) == (plain_intra.NAME, EQUAL_QUALITY))
    return {name: getattr(results, name) for name in shared} | {
        "landmarks": len(results.landmarks),
        "plain_intra_bits": plain.transmission_bits,
        "traces": results.traces and asdict(results.traces),
    }


@cache
def _code_digest() -> str:
    """After any upgrade, an item is planned again. Its frames still come from the cache."""
    package = Path(__file__).parent.parent
    return key_of([file_sha256(path) for path in sorted(package.rglob("*.py"))])
