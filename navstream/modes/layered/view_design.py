"""Choose a light field's *design*: its lattice of landmarks, and how much finer they are coded.

A design's *pilot* is a few real frames of each level, from which the sizes of all its frames are estimated.
The search moves to a neighbouring design while the objective at equal quality falls.
"""

import logging
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple, TypeVar

from navstream.modes.layered.cascade import Cascade
from navstream.modes.layered.lattice import Lattice, largest_stride, smallest_stride
from navstream.modes.layered.view_choice import PILOT_EFFORT, choose_for
from navstream.modes.layered.view_forecast import forecast
from navstream.modes.layered.view_quality import QualityControl
from navstream.modes.layered.view_sizes import ViewSizes
from navstream.modes.measured import RdPoint
from navstream.modes.planner import Job
from navstream.modes.qp_search import valid_qp
from navstream.navigation.visits import likeliest_start
from navstream.optimize.layered.problem import LayeredProblem
from navstream.optimize.model import objective_of
from navstream.rates.layered import FLAT, HIERARCHY, LayeredTable, references_of
from navstream.rates.structure import Frame
from navstream.scene.layout import AxisLayout

log = logging.getLogger(__name__)

USUAL_STRIDE, USUAL_DEPTH_QPS = 4, 12
DEPTH_STEP, DEEPEST_QPS = 4, 24
DEPTH_PER_LEAF_QP = 2  # this much more depth makes up for leaves that are one QP coarser
USUAL_LEAF_QPS = 3  # above the QP of plain intra frames of the same mean quality
GUESSED_DEPTH_QPS = 7  # from the root to the last level, before anything is measured
PILOT_VIEWS = 4  # of each level
CALIBRATION_QPS = 2
MATERIAL_GAIN = 0.02  # a design that promises less is within the pilots' error
# Two pilots can give any slope by chance, so each is held within what real scenes have.
DB_PER_QP_RANGE = 0.1, 0.8
COST_PER_DB_RANGE = 0.05, 0.8

Number = TypeVar("Number", int, float)


class Pilot(NamedTuple):
    sizes: ViewSizes
    cascade: Cascade
    table: LayeredTable
    excess_db: float  # of the mean quality over the aim; this and the next are estimated for the whole scene
    objective: float


Step = Callable[[Pilot], Pilot | None]  # to a neighbouring design, if there is one in that direction


class DesignSearch:
    """`guides` are plain intra frames at `qp`, whose quality the views must have."""

    def __init__(
        self, job: Job, layout: AxisLayout, control: QualityControl, guides: Mapping[str, RdPoint], qp: int
    ) -> None:
        self._job, self._control, self._qp = job, control, qp
        blank = {name for name, guide in guides.items() if guide.blank}
        start = layout.units[likeliest_start(job.navigation)][0]
        root = min(layout.positions, key=lambda name: (name in blank, layout.distance(name, start)))
        most_references = job.context.installed.most_references
        self._shortest, self._longest = _stride_range(layout, root, job.settings.strategy)
        self._sizes = cache(
            lambda stride: ViewSizes(Lattice(layout, root, stride, blank, most_references), guides, qp)
        )
        self._first_choice = cache(self._choose_unmeasured)
        self._db_per_qp = self._cost_per_db = math.nan  # `_calibrate` sets these

    def best(self) -> Pilot:
        """Try the neighbouring designs: first the lattice, then the denoising, and then the QPs."""
        pilot = self._calibrate()
        pilot = self._descend(pilot, *(partial(self._with_stride, factor) for factor in (0.5, 2)))
        pilot = self._descend(pilot, self._without_denoising)
        pilot = self._descend(pilot, *(partial(self._with_depth, steps) for steps in (1, -1)))
        return self._try(pilot.sizes, self._level_cascade(pilot))

    def _calibrate(self) -> Pilot:
        """Try the usual design at two QPs, which show what a decibel costs. Returns the nearer pilot."""
        sizes = self._sizes(_within(USUAL_STRIDE, self._shortest, self._longest))
        first = self._try(sizes, Cascade(valid_qp(self._qp + USUAL_LEAF_QPS), USUAL_DEPTH_QPS))
        step = CALIBRATION_QPS if first.excess_db > 0 else -CALIBRATION_QPS
        second = self._try(sizes, first.cascade.shifted(step))
        self._db_per_qp = _within((first.excess_db - second.excess_db) / step, *DB_PER_QP_RANGE)
        cost_per_qp = math.log(first.objective / second.objective) / step
        self._cost_per_db = _within(cost_per_qp / self._db_per_qp, *COST_PER_DB_RANGE)
        return min(first, second, key=lambda pilot: abs(pilot.excess_db))

    def _descend(self, start: Pilot, *directions: Step) -> Pilot:
        """Follow the first direction that pays, for as long as it does.

        Where one direction gains at all, the opposite one cannot, so it is not tried.
        """
        best = start
        for step in directions:
            gain = -math.inf
            while (other := step(best)) and (gain := self._gain(best, other)) > MATERIAL_GAIN:
                best = other
            if best is not start or gain > 0:
                break
        return best

    def _gain(self, before: Pilot, after: Pilot) -> float:
        return 1 - self._at_equal_quality(after) / self._at_equal_quality(before)

    def _with_stride(self, factor: float, pilot: Pilot) -> Pilot | None:
        stride = round(lattice_of(pilot.sizes).stride * factor)
        if not self._shortest <= stride <= self._longest:
            return None
        return self._try(self._sizes(stride), self._level_cascade(pilot))

    def _without_denoising(self, pilot: Pilot) -> Pilot | None:
        """In a scene with little noise and much fine detail, averaging only blurs."""
        if not pilot.cascade.denoises:
            return None
        return self._try(pilot.sizes, replace(self._level_cascade(pilot), denoises=False))

    def _with_depth(self, steps: int, pilot: Pilot) -> Pilot | None:
        """Each step makes the landmarks finer, and the other views coarser to keep the mean."""
        depth = pilot.cascade.depth_qps + steps * DEPTH_STEP
        if not 0 <= depth <= DEEPEST_QPS:
            return None
        cascade = replace(self._level_cascade(pilot), depth_qps=depth)
        return self._try(pilot.sizes, cascade.shifted(steps * DEPTH_STEP // DEPTH_PER_LEAF_QP))

    def _level_cascade(self, pilot: Pilot) -> Cascade:
        """The pilot's QPs, shifted to meet the aim."""
        shift = round(pilot.excess_db / self._db_per_qp)
        return replace(pilot.cascade, db_per_qp=self._db_per_qp).shifted(shift)

    def _at_equal_quality(self, pilot: Pilot) -> float:
        return pilot.objective * math.exp(-self._cost_per_db * pilot.excess_db)

    def _try(self, sizes: ViewSizes, cascade: Cascade) -> Pilot:
        frames, lattice = self._first_choice(sizes), lattice_of(sizes)
        pilot = pilot_of(self._job, self._control, sizes, cascade, frames, _pilot_frames(frames, lattice))
        figures = lattice.stride, cascade, pilot.objective, pilot.excess_db
        log.debug("stride %d, %s: objective %.0f at %+.2f dB, estimated", *figures)
        return pilot

    def _choose_unmeasured(self, sizes: ViewSizes) -> list[Frame]:
        """A lattice's structure before anything is measured, which its pilots sample."""
        levels = lattice_of(sizes).levels
        last = max(*levels.values(), 1)
        qps = {name: self._qp + 1 - GUESSED_DEPTH_QPS * (1 - level / last) for name, level in levels.items()}
        return choose_for(self._job, sizes.table(qps, {}), PILOT_EFFORT)


def lattice_of(sizes: ViewSizes) -> Lattice:
    assert isinstance(sizes.candidates, Lattice)
    return sizes.candidates


def pilot_of(
    job: Job,
    control: QualityControl,
    sizes: ViewSizes,
    cascade: Cascade,
    frames: list[Frame],
    sample: list[Frame],
) -> Pilot:
    """Code a sample of a structure's frames, and estimate the rest."""
    views = control.attempt(frames, sample, cascade)
    planned = {frame.picture: qp for frame, qp in cascade.qps(frames).items()}
    qps, excess_db = forecast(control.excess_db(views), control.counted_of(frames), planned, control.floor_db)
    measured = {view.frame: view.measured for view in views.values()}
    table = sizes.table(qps, measured, frames, cascade.denoised(frames))
    cost = LayeredProblem(table, job.navigation, job.model).cost(frames)
    return Pilot(sizes, cascade, table, excess_db, objective_of(cost, job.settings.storage_price))


def _stride_range(layout: AxisLayout, root: str, strategy: str) -> tuple[int, int]:
    longest = largest_stride(layout, root)
    if strategy == HIERARCHY:
        return longest, longest
    if strategy in (FLAT, "all-intra"):
        return 1, 1
    return min(smallest_stride(layout), longest), longest


def _within(value: Number, lowest: Number, highest: Number) -> Number:
    return min(max(value, lowest), highest)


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
        is_last = level == max(lattice.levels.values())
        count = min(2 * PILOT_VIEWS if is_last else PILOT_VIEWS, len(members))
        for part in range(count):
            group = members[part * len(members) // count : (part + 1) * len(members) // count]
            easiest = min(group, key=lambda frame: len(missing(frame.picture)))
            taken |= {name: by_picture[name] for name in sorted(missing(easiest.picture))}
    return list(taken.values())
