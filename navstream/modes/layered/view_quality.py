"""Code a structure so that the scene meets its quality, and no view falls far below the others.

A view's *excess* is its PSNR less its aim. To *lift* it is to code it again at a finer QP.
"""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from navstream.modes.aims import is_sampled
from navstream.modes.context import axes_of
from navstream.modes.layered.cascade import Cascade
from navstream.modes.layered.view_coder import ViewCoder
from navstream.modes.layered.view_importance import Tuning, tunings_of
from navstream.modes.layered.view_tasks import CodedView
from navstream.modes.measured import Measured, RdPoint, spread
from navstream.modes.qp_search import LOWEST_QP, QpSearch, steer, valid_qp
from navstream.rates.layered import references_of, waves
from navstream.rates.structure import Frame

FLOOR_DB = 0.8  # no view may lie further than this below plain intra of the store's mean quality
PLENO_FLOOR_DB = 3.0  # those conditions count only the mean
LANDMARK_FLOOR = 0.5  # of that, below its aim; a landmark is coded before the mean is known
FIRST_LEAVES = 1 / 4  # these show how the QP of the others must change
LONGEST_CORRECTION_QPS = 4
LOWEST_LEAF_AIM = 0.75  # of the floor. With a lower aim, most leaves would fall through it and be lifted
MOST_LIFTS = 8  # of one view at one floor; that is enough to cross most of the range of QPs
# A mean that misses its aim by more is coded again. --qp names a quality only roughly.
PSNR_TOLERANCE_DB, QP_TOLERANCE_DB, MOST_CODINGS = 0.3, 1.0, 3

Views = dict[str, CodedView]


@dataclass(frozen=True)
class QualityControl:
    coder: ViewCoder
    aims: Mapping[str, float]  # each view's PSNR as plain intra, shifted to meet any --psnr
    counted: Collection[str]  # all but the black views
    tolerance_db: float  # of the mean

    @classmethod
    def of(cls, coder: ViewCoder, guides: Mapping[str, RdPoint], psnr: float | None) -> "QualityControl":
        counted = dict.fromkeys([name for name, guide in guides.items() if not guide.blank] or guides)
        shift = psnr - fmean(guides[name].psnr for name in counted) if psnr else 0.0
        tolerance_db = PSNR_TOLERANCE_DB if psnr else math.inf if is_sampled(coder.job) else QP_TOLERANCE_DB
        return cls(coder, {name: guide.psnr + shift for name, guide in guides.items()}, counted, tolerance_db)

    @property
    def floor_db(self) -> float:
        return PLENO_FLOOR_DB if self.coder.job.settings.conditions else FLOOR_DB

    def attempt(self, frames: Collection[Frame], wanted: Collection[Frame], cascade: Cascade) -> Views:
        """Some frames of a structure, which must include their own references. None is coded again."""
        qps, views = cascade.qps(frames), Views()
        control = self._tuned(frames, cascade, is_final=False)
        for wave in waves(wanted):
            views |= control._code({frame: qps[frame] for frame in wave}, views)
        return views

    def code(self, frames: Collection[Frame], cascade: Cascade) -> Views:
        """A whole structure. If its mean misses, all QPs are shifted and it is coded again."""
        control = self._tuned(frames, cascade, is_final=True)
        codings: dict[Cascade, Views] = {}
        while cascade not in codings and len(codings) < MOST_CODINGS:
            codings[cascade] = control._code_all(frames, cascade)
            excess = self._mean_excess_db(codings[cascade])
            if abs(excess) > self.tolerance_db:
                cascade = cascade.shifted(round(excess / cascade.db_per_qp))
        return min(codings.values(), key=lambda views: abs(self._mean_excess_db(views)))

    def alternatives(self, frames: Collection[Frame], views: Views) -> dict[Frame, Measured]:
        """Other frames against these views, each steered to the quality that its own view has."""
        attempts: dict[Frame, dict[int, Measured]] = {frame: {} for frame in frames}
        qps, best = {frame: views[frame.picture].qp for frame in frames}, {}
        while qps:
            coded, tried, qps = self.coder.code(qps, views), qps, {}
            for frame, qp in tried.items():
                attempts[frame][qp], own = coded[frame].measured, views[frame.picture].measured
                best[frame], following = steer(attempts[frame], own.psnr, own.guide)
                if following is not None:
                    qps[frame] = following
        return {frame: attempts[frame][qp] for frame, qp in best.items()}

    def excess_db(self, views: Views, names: Iterable[str] | None = None) -> dict[str, float]:
        """Of those that count, among these names or else all the views."""
        names = views if names is None else names
        return {name: views[name].measured.psnr - self.aims[name] for name in names if name in self.counted}

    def counted_of(self, frames: Collection[Frame]) -> list[Frame]:
        return [frame for frame in frames if frame.picture in self.counted]

    def worst_shortfall_db(self, views: Views) -> float:
        """The most that a view lies below its plain intra frame, at the same mean quality."""
        return self._mean_excess_db(views) - min(self.excess_db(views).values())

    def _mean_excess_db(self, views: Views) -> float:
        return fmean(self.excess_db(views).values())

    def _tuned(self, frames: Collection[Frame], cascade: Cascade, is_final: bool) -> "QualityControl":
        averaged = self.counted if cascade.denoises else ()
        layout = axes_of(self.coder.job.context)
        tunings = tunings_of(cascade.importance(frames), layout, averaged, is_final, cascade.effort)
        has_roots = sum(frame.kind == "I" for frame in frames) > 1
        return replace(self, coder=replace(self.coder, tunings=tunings, has_several_roots=has_roots))

    def _code_all(self, frames: Collection[Frame], cascade: Cascade) -> Views:
        """The landmarks come first. The leaves, which predict nothing, then settle the mean quality."""
        qps, views = cascade.qps(frames), Views()
        referenced = {name for frame in frames for name in references_of(frame)}
        for wave in waves([frame for frame in frames if frame.picture in referenced]):
            self._code_landmarks({frame: qps[frame] for frame in wave}, views, cascade)
        leaves = [frame for frame in frames if frame.picture not in referenced]
        self._code_leaves({frame: qps[frame] for frame in leaves}, views, cascade)
        self._lift_leaves([frame.picture for frame in leaves], views, cascade)
        return views

    def _code_landmarks(self, qps: Mapping[Frame, int], views: Views, cascade: Cascade) -> None:
        """Add them to `views`. Where denoising strays from the view, no QP mends that, so it is left out."""
        tunings, floor_db = self.coder.tunings, -LANDMARK_FLOOR * self.floor_db
        denoised = {frame: qp for frame, qp in qps.items() if tunings.get(frame.picture, Tuning()).neighbours}
        views |= self._code(qps, views)
        finest = {frame.picture: valid_qp(qp - LONGEST_CORRECTION_QPS) for frame, qp in denoised.items()}
        self._lift([frame.picture for frame in qps], views, floor_db, cascade, finest)
        excess = self.excess_db(views, finest)
        if strayed := {f: qp for f, qp in denoised.items() if excess[f.picture] < floor_db}:
            undenoised = {name: Tuning(tuning.effort) for name, tuning in tunings.items()}
            plain = replace(self, coder=replace(self.coder, tunings=undenoised))
            views |= plain._code(strayed, views)
            plain._lift([frame.picture for frame in strayed], views, floor_db, cascade)

    def _code_leaves(self, qps: Mapping[Frame, int], views: Views, cascade: Cascade) -> None:
        """Add them to `views`, which has the landmarks: some as planned, and the rest to make up the mean."""
        landmarks_db = sum(self.excess_db(views).values())
        first = spread(list(qps), math.ceil(FIRST_LEAVES * len(qps)))
        views |= self._code({frame: qps[frame] for frame in first}, views)
        if not (others := [frame for frame in qps if frame.picture not in views]):
            return
        leaf_db = self._excess_once_lifted(views, first)
        surplus_db = (landmarks_db + leaf_db * len(qps)) / len(others)
        room_db = leaf_db + LOWEST_LEAF_AIM * self.floor_db
        share = len(others) / (len(others) + len(views))
        steps = _whole_steps(leaf_shift(surplus_db, room_db, share, cascade.db_per_qp), len(others))
        views |= self._code(
            {f: valid_qp(qps[f] + step) for f, step in zip(others, steps, strict=True)}, views
        )

    def _excess_once_lifted(self, views: Views, leaves: Sequence[Frame]) -> float:
        """The mean of these leaves, given that those below the floor will be lifted to it."""
        excess = self.excess_db(views, (frame.picture for frame in leaves)).values()
        return fmean(max(each, -self.floor_db) for each in excess) if excess else 0.0

    def _lift_leaves(self, leaves: Sequence[str], views: Views, cascade: Cascade) -> None:
        """Lifting a view raises the mean, and with it the floor. So this goes on until none is lifted."""
        has_changed = True
        while has_changed:
            has_changed = self._lift(leaves, views, self._mean_excess_db(views) - self.floor_db, cascade)

    def _lift(
        self,
        names: Collection[str],
        views: Views,
        floor_db: float,
        cascade: Cascade,
        finest_qps: Mapping[str, int] | None = None,
    ) -> bool:
        """Lift those whose excess is below the floor. Returns whether any was."""
        finest = dict.fromkeys(names, LOWEST_QP) | dict(finest_qps or {})
        searches = {
            name: QpSearch(self.aims[name] + floor_db, {}, cascade.db_per_qp)
            for name in names
            if name in self.counted
        }
        has_changed = False
        while True:
            qps = {
                views[name].frame: _finer_qp(views[name], searches[name], finest[name]) for name in searches
            }
            coded = self._code({frame: qp for frame, qp in qps.items() if qp is not None}, views)
            if not (changed := {name: view for name, view in coded.items() if view.qp != views[name].qp}):
                return has_changed
            views |= changed
            has_changed = True

    def _code(self, qps: Mapping[Frame, int], views: Views) -> Views:
        return {frame.picture: view for frame, view in self.coder.code(qps, views).items()}


def _finer_qp(view: CodedView, search: QpSearch, finest_qp: int) -> int | None:
    """The next QP to try, unless the view is good enough or there is nothing left to try."""
    if view.measured.psnr >= search.wanted_psnr or view.qp <= finest_qp or len(search.tried) >= MOST_LIFTS:
        return None
    search.tried[view.qp] = view.measured.psnr
    step = min(max(math.ceil(-search.step), 1), LONGEST_CORRECTION_QPS)
    return max(view.qp - step, finest_qp)


def leaf_shift(surplus_db: float, room_db: float, share: float, db_per_qp: float) -> float:
    """The change of QP that spends a surplus, for leaves that are this share of all the views.

    They may lose `room_db` if the mean meets its aim. A surplus that is left raises the mean, and the floor.
    """
    room_db -= max(surplus_db - room_db, 0) * share / (1 - share)
    shift = min(max(surplus_db / db_per_qp, -LONGEST_CORRECTION_QPS), LONGEST_CORRECTION_QPS)
    return min(shift, max(room_db, 0) / db_per_qp)


def _whole_steps(mean: float, count: int) -> list[int]:
    """Whole numbers with this mean, so that a fraction of a QP is given to that share of the views."""
    return [math.floor((n + 1) * mean + 0.5) - math.floor(n * mean + 0.5) for n in range(count)]
