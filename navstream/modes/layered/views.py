"""Layered mode for a light field: choose the depth, the QPs and the references, and code them.

A *design* is a lattice of landmarks and how much finer they are coded than other views. Its *pilot* is a few
real frames of each level, from which the sizes of all its frames are estimated. The design with the lowest
objective at equal quality is optimized in full, and coded.
"""

import logging
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

from navstream.caching import cached_property
from navstream.encode.placement import Placement
from navstream.errors import InputError
from navstream.media.picture import coded_size
from navstream.modes.aims import SAMPLE, plain_intra
from navstream.modes.context import intra_key
from navstream.modes.graph import Scheme, layered_graph
from navstream.modes.layered import DEFAULT_QP, Layered
from navstream.modes.layered.lattice import Lattice, largest_stride, smallest_stride
from navstream.modes.layered.view_choice import PILOT_EFFORT, choose_frames
from navstream.modes.layered.view_coder import ViewCoder, waves
from navstream.modes.layered.view_quality import Cascade, QualityControl
from navstream.modes.layered.view_sizes import ViewSizes
from navstream.modes.measured import Guide, Measured
from navstream.modes.planner import Encoded, FitError, Planner, Rates, quality_qp, warn_of_many_frames
from navstream.navigation.visits import likeliest_start
from navstream.optimize.layered.problem import LayeredProblem
from navstream.optimize.layered.solve import solution_of
from navstream.optimize.model import objective_of
from navstream.progress import progress
from navstream.rates.layered import (
    FLAT,
    HIERARCHY,
    MAX_DEPTH,
    MAX_REFERENCES,
    LayeredTable,
    Offer,
    references_of,
)
from navstream.rates.structure import Frame, Structure, frames_of
from navstream.scene.layout import Grid

log = logging.getLogger(__name__)

USUAL_STRIDE, USUAL_DEPTH_QPS = 4, 7
DEPTH_STEP, DEEPEST_QPS = 3, 13
PILOT_VIEWS = 4  # of each level
CALIBRATION_QPS = 2
MATERIAL_GAIN = 0.02  # a design that promises less is within the pilots' error
RELATIVE_EFFORT = 2.0  # of a whole run, over coding each view as intra


class Pilot(NamedTuple):
    sizes: ViewSizes
    cascade: Cascade
    table: LayeredTable
    excess_db: float  # of the mean quality over the aim; this and the next are estimated for the whole scene
    objective: float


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

    def measure(self) -> Rates:
        return Rates(self._table, self._qp, FitError(None, 0))

    def encode(self, structure: Structure | None) -> Encoded:
        settings, pilot = self.job.settings, self._pilot
        with progress("optimizing", unit=None):
            frames = frames_of(structure) if structure else self._choose(self._table)
        log.info("%s: encoding %d views, %d levels deep", self.job.name, len(frames), len(waves(frames)))
        views = self._control.code(frames, pilot.cascade)
        coded = {view.frame: view.measured for view in views.values()}
        qps = {name: view.measured.qp or 0 for name, view in views.items()}
        table = pilot.sizes.with_real(pilot.sizes.table(qps, coded), {**self._every_frame, **coded})
        found = solution_of(self._problem(table), frames, settings.storage_price)
        estimates = [
            (self._table.offers[f].bits, coded[f].bits)
            for f in frames
            if f in self._table.offers and self._table.offers[f].estimated
        ]
        stand_ins = self._control.coder.stand_ins({len(references_of(frame)) for frame in frames} - {0})
        scheme = Scheme(self._grid, self.job.context.installed.codec, Layered.name, "codec", 0, stand_ins)
        shown = {name: views[name].measured for name in self._grid.positions}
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
            {"landmark_stride": pilot.sizes.lattice.stride, "qps_from_root_to_leaf": pilot.cascade.depth_qps},
        )

    @property
    def _grid(self) -> Grid:
        assert isinstance(self.job.context.scene.layout, Grid)
        return self.job.context.scene.layout

    @cached_property
    def _qp(self) -> int:
        return round(quality_qp(self.job, lambda qp: (qp, 0)))

    @cached_property
    def _guides(self) -> Mapping[str, Guide]:
        return plain_intra(self.job, self._qp)

    @cached_property
    def _control(self) -> QualityControl:
        size = coded_size(self._grid.width, self._grid.height)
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
            offered, self._control.code(self._choose(self._pilot.table), self._pilot.cascade)
        )

    @cached_property
    def _pilot(self) -> Pilot:
        """Try the neighbouring designs while the objective falls: first the lattice, then the QPs."""
        grid, strategy = self._grid, self.job.settings.strategy
        start, blank = (
            grid.positions[likeliest_start(self.job.navigation)],
            {n for n, guide in self._guides.items() if guide.blank},
        )
        root = min(grid.positions, key=lambda name: (name in blank, math.dist(grid.positions[name], start)))
        fewest, most = smallest_stride(grid), largest_stride(grid, root)
        fewest, most = {HIERARCHY: (most, most), FLAT: (1, 1), "all-intra": (1, 1)}.get(
            strategy, (min(fewest, most), most)
        )
        sizes = cache(lambda stride: ViewSizes(Lattice(grid, root, stride, blank), self._guides, self._qp))
        first = self._try(sizes(max(min(USUAL_STRIDE, most), fewest)), Cascade(self._qp + 1, USUAL_DEPTH_QPS))

        # A second pilot, a little finer or coarser, shows what a decibel costs.
        step = CALIBRATION_QPS if first.excess_db > 0 else -CALIBRATION_QPS
        second = self._try(first.sizes, first.cascade.shifted(step))
        db_per_qp = min(max((first.excess_db - second.excess_db) / step, 0.1), 0.8)
        per_db = min(max(math.log(first.objective / second.objective) / step / db_per_qp, 0.05), 0.8)

        def levelled(pilot: Pilot) -> Cascade:
            return replace(pilot.cascade, db_per_qp=db_per_qp).shifted(round(pilot.excess_db / db_per_qp))

        def at_equal_quality(pilot: Pilot) -> float:
            return pilot.objective * math.exp(-per_db * pilot.excess_db)

        def neighbour(pilot: Pilot, stride_factor: float, depth_step: int) -> Pilot | None:
            stride, depth = (
                round(pilot.sizes.lattice.stride * stride_factor),
                pilot.cascade.depth_qps + depth_step,
            )
            if not (fewest <= stride <= most and 0 <= depth <= DEEPEST_QPS):
                return None
            return self._try(
                sizes(stride), replace(levelled(pilot), depth_qps=depth).shifted(depth_step // DEPTH_STEP)
            )

        best = min(first, second, key=lambda pilot: abs(pilot.excess_db))
        best = self._try(best.sizes, levelled(best))
        for directions in (((0.5, 0), (2, 0)), ((1, -DEPTH_STEP), (1, DEPTH_STEP))):
            before = best
            for direction in directions:
                while (other := neighbour(best, *direction)) and at_equal_quality(other) < (
                    1 - MATERIAL_GAIN
                ) * at_equal_quality(best):
                    best = other
                if best is not before:
                    break
        return self._try(best.sizes, levelled(best))

    def _try(self, sizes: ViewSizes, cascade: Cascade) -> Pilot:
        frames = self._first_choices(sizes)
        views = self._control.attempt(frames, _pilot_frames(frames, sizes.lattice), cascade)
        planned = {frame.picture: qp for frame, qp in cascade.qps(frames).items()}
        qps, mean_excess = self._control.expected(frames, planned, views)
        table = sizes.table(qps, {view.frame: view.measured for view in views.values()})
        objective = objective_of(self._problem(table).cost(frames), self.job.settings.storage_price)
        log.debug(
            "stride %d, %s: objective %.0f at %+.2f dB, estimated",
            sizes.lattice.stride,
            cascade,
            objective,
            mean_excess,
        )
        return Pilot(sizes, cascade, table, mean_excess, objective)

    @cached_property
    def _first_choices(self) -> Callable[[ViewSizes], list[Frame]]:
        """A lattice's structure before anything is measured, which its pilots sample."""

        def choose(sizes: ViewSizes) -> list[Frame]:
            levels = sizes.lattice.levels
            last = max(*levels.values(), 1)
            qps = {
                name: self._qp + 1 - USUAL_DEPTH_QPS * (1 - level / last) for name, level in levels.items()
            }
            return self._choose(sizes.table(qps, {}), PILOT_EFFORT)

        return cache(choose)

    def _choose(self, table: LayeredTable, effort: float = 1.0) -> list[Frame]:
        job = self.job
        problem = table, job.navigation, job.model, job.settings.storage_price
        return job.runner.compute(partial(choose_frames, *problem, job.settings.strategy, effort))

    def _problem(self, table: LayeredTable) -> LayeredProblem:
        return LayeredProblem(table, self.job.navigation, self.job.model)


def _pilot_frames(frames: Collection[Frame], lattice: Lattice) -> list[Frame]:
    """A sample for a pilot: a few frames of each level, with short and long gaps.

    It prefers those whose references are already in the sample.
    """
    by_picture = {frame.picture: frame for frame in frames}
    taken: dict[str, Frame] = {}

    def missing(name: str) -> set[str]:
        names = [name]
        for each in names:  # grows as it is read
            names += (r for r in references_of(by_picture[each]) if r not in taken and r not in names)
        return set(names) - taken.keys()

    for level in sorted(set(lattice.levels.values())):
        members = [
            f
            for f in frames
            if lattice.levels[f.picture] == level and (f.picture not in lattice.unusable or not level)
        ]
        members.sort(key=lambda f: (lattice.gap(f), lattice.steepness(f)) if f.reference else (0, 0))
        count = min(PILOT_VIEWS * (1 + (level == max(lattice.levels.values()))), len(members))
        for part in range(count):
            group = members[part * len(members) // count : (part + 1) * len(members) // count]
            easiest = min(group, key=lambda frame: len(missing(frame.picture)))
            taken |= {name: by_picture[name] for name in sorted(missing(easiest.picture))}
    return list(taken.values())
