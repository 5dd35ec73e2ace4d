"""Layered mode for a light field or a picture set: choose a design and references, and code them."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

from navstream.caching import cached_property
from navstream.encode.placement import Placement, why_copies
from navstream.errors import InputError
from navstream.media.picture import coded_size
from navstream.modes.aims import SAMPLE, plain_intra
from navstream.modes.context import axes_of, intra_key
from navstream.modes.layered import DEFAULT_QP, Layered
from navstream.modes.layered.set_design import set_pilot
from navstream.modes.layered.view_choice import choose_for
from navstream.modes.layered.view_coder import ViewCoder
from navstream.modes.layered.view_design import USUAL_DEPTH_QPS, DesignSearch, Pilot, lattice_of
from navstream.modes.layered.view_limits import with_fewer_references
from navstream.modes.layered.view_quality import QualityControl
from navstream.modes.measured import Measured, RdPoint
from navstream.modes.planner import Encoded, FitError, Planner, Rates, intra_psnr, warn_of_many_frames
from navstream.modes.preambles import code_preambles
from navstream.optimize.layered.packs import choose_packs
from navstream.optimize.layered.problem import LayeredProblem
from navstream.optimize.layered.solve import solution_of
from navstream.playback.graph import layered_graph
from navstream.progress import progress, warn_once
from navstream.rates.layered import MAX_DEPTH, MAX_REFERENCES, Candidate, LayeredTable, references_of, waves
from navstream.rates.structure import Frame, Structure, frames_of
from navstream.scene.layout import AxisLayout
from navstream.wording import counted

log = logging.getLogger(__name__)

RELATIVE_EFFORT = 2.0  # of a whole run, over coding each view as intra
CANDIDATES_PER_VIEW = 17
CODINGS_PER_VIEW = 1.1  # some are coded again, finer


@dataclass(frozen=True)
class ViewPlanner(Planner):
    def encodes_to_do(self, tables_only: bool) -> int:
        job, views = self.job, len(self._layout.positions)
        qp = DEFAULT_QP if job.settings.qp is None else job.settings.qp
        is_begun = any(job.runner.find(intra_key(job.context, name, qp)) for name in self._layout.positions)
        pilots = 0 if is_begun else min(views, SAMPLE) + min(6 * views, 100)
        if job.settings.measure == "all":
            return pilots + CANDIDATES_PER_VIEW * views
        return pilots if tables_only else pilots + round(CODINGS_PER_VIEW * views)

    def check(self, structure: Structure) -> None:
        frames = frames_of(structure)
        for frame in frames:
            references = references_of(frame)
            for name in frame.picture, *references:
                if name not in self._layout.positions:
                    raise InputError(f"the scene has no picture {name!r}")
            if len(set(references)) < len(references) or len(references) > MAX_REFERENCES:
                raise InputError(
                    f"{frame.picture} may have at most {MAX_REFERENCES} references, each named once"
                )
        self._problem(LayeredTable(self._layout.units, dict.fromkeys(frames, Candidate(8)))).demand(frames)
        if len(waves(frames)) > MAX_DEPTH:
            raise InputError(f"a chain of references is more than {MAX_DEPTH} frames long; shorten it")
        graph = {frame.picture: references_of(frame) for frame in self._frames_of(structure)}
        for name in graph:
            if reason := self.job.context.installed.codec.why_undecodable(name, graph.__getitem__):
                raise InputError(f"{name} {reason}; give it or its ancestors fewer references")

    def measure(self) -> Rates:
        return Rates(self._table, self._qp, FitError(None, 0))

    def encode(self, structure: Structure | None) -> Encoded:
        job, pilot, placement = self.job, self._pilot, self._control.coder.placement
        with progress("optimizing", unit=None):
            frames = self._frames_of(structure) if structure else choose_for(job, self._table)
        sizes = counted(len(frames), "view"), counted(len(waves(frames)), "level")
        log.info("%s: encoding %s, %s deep", job.name, *sizes)
        views = self._control.code(frames, pilot.cascade)
        coded = {view.frame: view.measured for view in views.values()}
        qps = {name: view.qp for name, view in views.items()}
        fitted = pilot.sizes.table(qps, coded, frames, pilot.cascade.denoised(frames))
        table = pilot.sizes.with_real(fitted, {**self._every_frame, **coded})
        found = solution_of(self._problem(table), frames, job.settings.storage_price)
        preambles = code_preambles(job, placement, {len(references_of(frame)) for frame in frames} - {0})
        return Encoded(
            rates=Rates(table, self._qp, self._fit_error(coded)),
            structure=found.structure,
            cost=found.cost,
            graph=layered_graph(job.scheme(Layered.name, preambles=preambles), coded),
            frames=coded,
            shown={name: views[name].measured for name in self._layout.positions},
            sources={name: [view.frame] for name, view in views.items()},
            landmarks=found.landmarks,
            intra_qp=min(qps.values()),
            guide_frames=self._guides,
            effort_pixels=RELATIVE_EFFORT * len(views) * self._layout.width * self._layout.height,
            worst_shortfall_db=self._control.worst_shortfall_db(views),
            notes=self._notes(),
            warnings=tuple(filter(None, [self._why_copies])),
            packs=choose_packs(self._problem(table), {frame: each.bits for frame, each in coded.items()}),
        )

    def _frames_of(self, structure: Structure) -> list[Frame]:
        """Those of a structure that the user gave, as far as the encoder can code them."""
        encoder, frames = self.job.context.installed, frames_of(structure)
        fewer = with_fewer_references(frames, encoder.most_references)
        if changed := sum(before != after for before, after in zip(frames, fewer, strict=True)):
            warn_once(
                f"{encoder.name} takes {encoder.most_references} references, so the first is left out of "
                f"{counted(changed, 'frame')} of the structure"
            )
        return fewer

    def _fit_error(self, coded: Mapping[Frame, Measured]) -> FitError:
        offers = self._table.offers
        return FitError.of(
            [(offers[f].bits, real.bits) for f, real in coded.items() if f in offers and offers[f].estimated]
        )

    def _notes(self) -> dict[str, object]:
        notes: dict[str, object] = {
            **({"landmark_stride": lattice_of(self._pilot.sizes).stride} if self._layout.is_even else {}),
            "qps_from_root_to_leaf": self._pilot.cascade.depth_qps,
            "denoised_landmarks": self._pilot.cascade.denoises,
        }
        if self._why_copies:
            notes["references"] = "near copies"
        return notes

    def sample_psnr(self, qp: int) -> float:
        return intra_psnr(self.job, qp)

    @property
    def _layout(self) -> AxisLayout:
        return axes_of(self.job.context)

    @property
    def _why_copies(self) -> str | None:
        return why_copies(self.job.context.installed, self.job.context.scene.format)

    @cached_property
    def _qp(self) -> int:
        return round(self.matching_qp(DEFAULT_QP))

    @cached_property
    def _guides(self) -> Mapping[str, RdPoint]:
        return plain_intra(self.job, self._qp)

    @cached_property
    def _control(self) -> QualityControl:
        context, size = self.job.context, coded_size(self._layout.width, self._layout.height)
        if self._why_copies:
            warn_once(self._why_copies)
        placement = Placement.of(
            context.installed, size, self._qp - USUAL_DEPTH_QPS // 2, context.scene.format
        )
        return QualityControl.of(ViewCoder(self.job, placement), self._guides, self.job.settings.psnr)

    @cached_property
    def _table(self) -> LayeredTable:
        return self._pilot.sizes.with_real(self._pilot.table, self._every_frame)

    @cached_property
    def _every_frame(self) -> Mapping[Frame, Measured]:
        """For --measure all, encode every candidate against the views of a first choice."""
        if self.job.settings.measure != "all":
            return {}
        offered = self._pilot.sizes.candidates.frames
        warn_of_many_frames(self.job, len(offered), "--measure sample encodes a few")
        return self._control.alternatives(
            offered, self._control.code(choose_for(self.job, self._pilot.table), self._pilot.cascade)
        )

    @cached_property
    def _pilot(self) -> Pilot:
        given = self.job, self._layout, self._control, self._guides, self._qp
        return DesignSearch(*given).best() if self._layout.is_even else set_pilot(*given)

    def _problem(self, table: LayeredTable) -> LayeredProblem:
        return LayeredProblem(
            table, self.job.navigation, self.job.model, self.job.settings.request_price_bytes
        )
