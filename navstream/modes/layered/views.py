"""Layered mode for a light field: choose a design, optimize its references, and code them."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

from navstream.caching import cached_property
from navstream.codec.slots import MOST_DECODES, fits
from navstream.codec.stream import SlottedCodec
from navstream.encode.placement import Placement, why_copies
from navstream.errors import InputError
from navstream.media.picture import coded_size
from navstream.modes.aims import SAMPLE, plain_intra
from navstream.modes.context import intra_key
from navstream.modes.layered import DEFAULT_QP, Layered
from navstream.modes.layered.view_choice import choose_for
from navstream.modes.layered.view_coder import ViewCoder
from navstream.modes.layered.view_design import USUAL_DEPTH_QPS, DesignSearch, Pilot
from navstream.modes.layered.view_quality import QualityControl
from navstream.modes.measured import Guide, Measured
from navstream.modes.planner import Encoded, FitError, Planner, Rates, intra_psnr, warn_of_many_frames
from navstream.modes.preambles import code_preambles
from navstream.optimize.layered.packs import choose_packs
from navstream.optimize.layered.problem import LayeredProblem
from navstream.optimize.layered.solve import solution_of
from navstream.playback.graph import Scheme, layered_graph
from navstream.progress import progress, warn_once
from navstream.rates.layered import MAX_DEPTH, MAX_REFERENCES, LayeredTable, Offer, references_of, waves
from navstream.rates.structure import Frame, Structure, frames_of
from navstream.scene.layout import Grid
from navstream.wording import counted

log = logging.getLogger(__name__)

RELATIVE_EFFORT = 2.0  # of a whole run, over coding each view as intra


@dataclass(frozen=True)
class ViewPlanner(Planner):
    def encodes_to_do(self, tables_only: bool) -> int:
        job, views = self.job, len(self._grid.positions)
        qp = DEFAULT_QP if job.settings.qp is None else job.settings.qp
        is_new = not any(job.runner.find(intra_key(job.context, name, qp)) for name in self._grid.positions)
        pilots = is_new * (min(views, SAMPLE) + min(6 * views, 100))
        return pilots + (
            17 * views if job.settings.measure == "all" else 0 if tables_only else round(1.1 * views)
        )

    def check(self, structure: Structure) -> None:
        frames = frames_of(structure)
        for frame in frames:
            for name in (
                name for name in (frame.picture, *references_of(frame)) if name not in self._grid.positions
            ):
                raise InputError(f"the scene has no picture {name!r}")
            if (
                len(set(references_of(frame))) != len(references_of(frame))
                or len(references_of(frame)) > MAX_REFERENCES
            ):
                raise InputError(
                    f"{frame.picture} may have at most {MAX_REFERENCES} references, each named once"
                )
        self._problem(LayeredTable(self._grid.units, dict.fromkeys(frames, Offer(8)))).demand(frames)
        if len(waves(frames)) > MAX_DEPTH:
            raise InputError(f"a chain of references is more than {MAX_DEPTH} frames long; shorten it")
        if isinstance(codec := self.job.context.installed.codec, SlottedCodec):
            references = {frame.picture: references_of(frame) for frame in frames}
            for name in (name for name in references if not fits(name, references.__getitem__, codec.slots)):
                raise InputError(
                    f"{codec.title} cannot decode {name} from one I-frame, in {codec.slots} slots and "
                    f"at most {MOST_DECODES} frames; give it or its ancestors fewer references"
                )

    def measure(self) -> Rates:
        return Rates(self._table, self._qp, FitError(None, 0))

    def encode(self, structure: Structure | None) -> Encoded:
        settings, pilot = self.job.settings, self._pilot
        with progress("optimizing", unit=None):
            frames = frames_of(structure) if structure else choose_for(self.job, self._table)
        sizes = counted(len(frames), "view"), counted(len(waves(frames)), "level")
        log.info("%s: encoding %s, %s deep", self.job.name, *sizes)
        views = self._control.code(frames, pilot.cascade)
        coded = {view.frame: view.measured for view in views.values()}
        qps = {name: view.measured.qp or 0 for name, view in views.items()}
        fitted = pilot.sizes.table(qps, coded, frames, pilot.cascade.denoised(frames))
        table = pilot.sizes.with_real(fitted, {**self._every_frame, **coded})
        found = solution_of(self._problem(table), frames, settings.storage_price)
        estimates = [
            (self._table.offers[f].bits, coded[f].bits)
            for f in frames
            if f in self._table.offers and self._table.offers[f].estimated
        ]
        counts = {len(references_of(frame)) for frame in frames} - {0}
        preambles = code_preambles(self.job, self._control.coder.placement, counts)
        scheme = Scheme(self._grid, self.job.context.installed.codec, Layered.name, "codec", 0, preambles)
        shown = {name: views[name].measured for name in self._grid.positions}
        notes: dict[str, object] = {
            "landmark_stride": pilot.sizes.lattice.stride,
            "qps_from_root_to_leaf": pilot.cascade.depth_qps,
            "denoised_landmarks": pilot.cascade.denoises,
        }
        if not self._control.coder.placement.is_exact:
            notes["references"] = "near copies"
        return Encoded(
            Rates(table, self._qp, FitError.of(estimates)),
            found.structure,
            found.cost,
            layered_graph(scheme, coded),
            coded,
            shown,
            {name: [view.frame] for name, view in views.items()},
            found.landmarks,
            min(frame.qp or 0 for frame in coded.values()),
            self._guides,
            RELATIVE_EFFORT * len(shown) * self._grid.width * self._grid.height,
            self._control.worst_shortfall_db(shown),
            notes,
            tuple(filter(None, [why_copies(self.job.context.installed)])),
            choose_packs(self._problem(table), {frame: measured.bits for frame, measured in coded.items()}),
        )

    def sample_psnr(self, qp: int) -> float:
        return intra_psnr(self.job, qp)

    @property
    def _grid(self) -> Grid:
        assert isinstance(self.job.context.scene.layout, Grid)
        return self.job.context.scene.layout

    @cached_property
    def _qp(self) -> int:
        return round(self.matching_qp(DEFAULT_QP))

    @cached_property
    def _guides(self) -> Mapping[str, Guide]:
        return plain_intra(self.job, self._qp)

    @cached_property
    def _control(self) -> QualityControl:
        size = coded_size(self._grid.width, self._grid.height)
        if cause := why_copies(self.job.context.installed):
            warn_once(cause)
        coder = ViewCoder(
            self.job, Placement.of(self.job.context.installed, size, self._qp - USUAL_DEPTH_QPS // 2)
        )
        return QualityControl.of(coder, self._guides, self.job.settings.psnr)

    @cached_property
    def _table(self) -> LayeredTable:
        return self._pilot.sizes.with_real(self._pilot.table, self._every_frame)

    @cached_property
    def _every_frame(self) -> Mapping[Frame, Measured]:
        """For --measure all, encode every candidate against the views of a first choice."""
        if self.job.settings.measure != "all":
            return {}
        offered = self._pilot.sizes.lattice.frames
        warn_of_many_frames(self.job, len(offered), "--measure sample encodes a few")
        return self._control.alternatives(
            offered, self._control.code(choose_for(self.job, self._pilot.table), self._pilot.cascade)
        )

    @cached_property
    def _pilot(self) -> Pilot:
        return DesignSearch(self.job, self._grid, self._control, self._guides, self._qp).best()

    def _problem(self, table: LayeredTable) -> LayeredProblem:
        return LayeredProblem(
            table, self.job.navigation, self.job.model, self.job.settings.request_price_bytes
        )
