"""Fit the sizes of a picture set's frames, and the QP that meets its aim, to a few real frames."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from statistics import fmean

from navstream.modes.layered.cascade import Cascade
from navstream.modes.layered.set_candidates import SetCandidates
from navstream.modes.layered.view_choice import PILOT_EFFORT, choose_for
from navstream.modes.layered.view_design import Pilot, pilot_of
from navstream.modes.layered.view_quality import QualityControl
from navstream.modes.layered.view_sizes import ViewSizes
from navstream.modes.measured import RdPoint, spread
from navstream.modes.planner import Job
from navstream.navigation.visits import likeliest_start, next_units
from navstream.rates.layered import references_of, waves
from navstream.rates.structure import Frame
from navstream.scene.layout import AxisLayout

DEPTH_QPS = 12
DEPTH_PER_LEAF_QP = 4
DB_PER_QP = 0.7  # much of a set's picture is coded afresh, so its quality follows its own QP
EFFORT = 2  # it saves about a tenth, and a set needs no search for its design
LEAF_EXCESS_DB = -0.2  # leaves are aimed here, or many would fall through the floor and be coded again
PILOT_SHARE, FEWEST_PILOT_FRAMES, MOST_PILOT_FRAMES = 1 / 10, 6, 80
INHERITED_NOVELTY = 0.7  # of a frame's errors, this share is its own if all of its picture has changed


def set_pilot(
    job: Job, layout: AxisLayout, control: QualityControl, guides: Mapping[str, RdPoint], qp: int
) -> Pilot:
    """`guides` are plain intra frames at `qp`, whose quality the pictures must have."""
    candidates = SetCandidates(
        layout, likeliest_start(job.navigation), job.likeness, next_units(job.navigation)
    )
    sizes = ViewSizes(candidates, guides, qp)

    def inherited(frame: Frame) -> float:
        return 1 - INHERITED_NOVELTY * candidates.novelty(frame)

    cascade = Cascade(qp, DEPTH_QPS, denoises=False, db_per_qp=DB_PER_QP, inherited=inherited, effort=EFFORT)
    frames = choose_for(job, sizes.table(dict.fromkeys(layout.positions, qp), {}), PILOT_EFFORT)
    count = min(max(math.ceil(PILOT_SHARE * len(frames)), FEWEST_PILOT_FRAMES), MOST_PILOT_FRAMES)
    sample = _sample(frames, layout, count)
    pilot = pilot_of(job, control, sizes, cascade, frames, sample)
    # Each QP that the leaves must be finer is taken from the landmarks' lead, which keeps the mean.
    excess, qps = control.excess_db(control.attempt(frames, sample, cascade)), cascade.qps(frames)
    leaf_db = [
        excess[f.picture] - DB_PER_QP * (qp - qps[f]) for f in sample if f.reference and f.picture in excess
    ]
    finer = max(round((LEAF_EXCESS_DB - fmean(leaf_db or [0])) / DB_PER_QP), 0)
    if finer:
        cascade = replace(cascade, depth_qps=max(DEPTH_QPS - DEPTH_PER_LEAF_QP * finer, 0))
    return pilot._replace(cascade=cascade.shifted(-finer or round(pilot.excess_db / DB_PER_QP)))


def _sample(frames: Collection[Frame], layout: AxisLayout, count: int) -> list[Frame]:
    """Frames that step along each axis by turns, with all that they are predicted from."""
    by_picture = {frame.picture: frame for frame in frames}
    routes: dict[str, dict[str, None]] = {}
    for frame in (frame for wave in waves(frames) for frame in wave):
        before = (name for reference in references_of(frame) for name in routes[reference])
        routes[frame.picture] = dict.fromkeys([*before, frame.picture])
    taken: dict[str, None] = {}
    on_axes = [
        [f.picture for f in frames if any(layout.offset(f.picture, name)[axis] for name in references_of(f))]
        for axis in range(len(layout.axis_lengths))
    ]
    queues = [spread(names, count) for names in (*on_axes, list(by_picture)) if names]
    while len(taken) < count and any(queues):
        for queue in filter(None, queues):
            # The longest route that still fits, since quality settles only some way along a chain.
            room = max((count - len(taken)) // 2, 2)
            name = min(queue, key=lambda each: abs(len(routes[each].keys() - taken.keys()) - room))
            queue.remove(name)
            taken |= routes[name]
    return [by_picture[name] for name in taken]
