"""The QP of each view: finer the more is predicted from it, and such that the scene meets its quality."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np

from navstream.modes.aims import is_sampled
from navstream.modes.fitting import ridge_fit
from navstream.modes.layered.view_care import Care, care_of, importance_of, tiers_of
from navstream.modes.layered.view_coder import ViewCoder
from navstream.modes.layered.view_tasks import CodedView
from navstream.modes.measured import Guide, Measured, spread
from navstream.modes.qp_search import LOWEST_QP, QpSearch, steer, valid_qp
from navstream.rates.layered import references_of, waves
from navstream.rates.structure import Frame

SATURATION = 0.35  # how quickly more importance stops making a view finer
LEAF_FLOOR_DB = 0.8  # no view may lie further than this below plain intra of the store's mean quality
LANDMARK_FLOOR_DB = 0.4  # a landmark is coded before that mean is known
FIRST_LEAVES = 1 / 4  # these show how the QP of the others must change
LONGEST_CORRECTION_QPS = 4
PSNR_TOLERANCE_DB, MOST_CODINGS = 0.3, 3
USUAL_DB_PER_QP = np.array([-0.2, -0.2])  # of a view's own QP, and of its references'
PRIOR_WEIGHT = 3  # those count as much as this many views that lie one QP from the rest


@dataclass(frozen=True)
class Cascade:
    leaf_qp: int  # of a view that predicts nothing
    depth_qps: int  # how much finer a view is that predicts very many
    denoises: bool = True  # the views that predict many
    db_per_qp: float = 0.35  # of the scene's mean quality

    def shifted(self, qps: int) -> "Cascade":
        return replace(self, leaf_qp=valid_qp(self.leaf_qp + qps))

    def denoised(self, frames: Collection[Frame]) -> Collection[str]:
        return tiers_of(frames) if self.denoises else ()

    def qps(self, frames: Collection[Frame]) -> dict[Frame, int]:
        importance = importance_of(frames)
        return {
            frame: valid_qp(self.leaf_qp - self.depth_qps * (1 - importance[frame.picture] ** -SATURATION))
            for frame in frames
        }


@dataclass(frozen=True)
class QualityControl:
    coder: ViewCoder
    aims: Mapping[str, float]  # each view's PSNR as plain intra, shifted to meet any --psnr
    counted: Collection[str]  # all but the black views
    is_steered: bool  # a mean that misses the aim is coded again, which a large scene does only for --psnr

    @classmethod
    def of(cls, coder: ViewCoder, guides: Mapping[str, Guide], psnr: float | None) -> "QualityControl":
        counted = dict.fromkeys([name for name, guide in guides.items() if not guide.blank] or guides)
        shift = psnr - fmean(guides[name].psnr for name in counted) if psnr else 0.0
        is_steered = bool(psnr) or not is_sampled(coder.job)
        return cls(coder, {name: guide.psnr + shift for name, guide in guides.items()}, counted, is_steered)

    def attempt(
        self, frames: Collection[Frame], wanted: Collection[Frame], cascade: Cascade
    ) -> dict[str, CodedView]:
        """Some frames of a structure, which must include their own references. None is coded again."""
        qps, views = cascade.qps(frames), dict[str, CodedView]()
        control = self._taking_care(frames, cascade, is_final=False)
        for wave in waves(wanted):
            views |= control._code({frame: qps[frame] for frame in wave}, views)
        return views

    def expected(
        self, frames: Collection[Frame], qps: Mapping[str, int], some: Mapping[str, CodedView]
    ) -> tuple[dict[str, float], float]:
        """What `code` would give, judged by some views: each view's QP, and the mean quality over the aim.

        A view's quality is fitted to its own QP and its references'. One below the floor is lifted.
        """
        terms = {
            f.picture: [qps[f.picture], fmean(qps[name] for name in references_of(f) or [f.picture])]
            for f in frames
            if f.picture in self.counted
        }
        if not (known := [name for name in some if name in terms]):
            return dict(qps), 0.0
        middle = np.mean([terms[name] for name in known], axis=0)
        sampled = np.array([terms[name] for name in known]) - middle
        excess = np.array(self._excess(some, known))
        slopes = ridge_fit(sampled, excess - excess.mean(), USUAL_DB_PER_QP, PRIOR_WEIGHT)
        fitted = excess.mean() + (np.array(list(terms.values())) - middle) @ slopes
        fitted[[list(terms).index(name) for name in known]] = excess
        db_per_qp, lifts = max(-slopes[0], 0.1), np.zeros(len(fitted))
        for _ in range(8):  # lifting raises the mean, and with it the floor
            floor = (fitted + lifts * db_per_qp).mean() - LEAF_FLOOR_DB
            lifts = np.maximum((floor - fitted) / db_per_qp + 0.5, 0)  # whole QPs overshoot by half of one
        lifted = {name: qps[name] - lift for name, lift in zip(terms, lifts.tolist(), strict=True)}
        return {**qps, **lifted}, round(float((fitted + lifts * db_per_qp).mean()), 6)

    def code(self, frames: Collection[Frame], cascade: Cascade) -> dict[str, CodedView]:
        """A whole structure. If it is steered and misses, all QPs are shifted and it is coded again."""
        control = self._taking_care(frames, cascade, is_final=True)
        codings: dict[Cascade, dict[str, CodedView]] = {}

        def excess_db(views: Mapping[str, CodedView]) -> float:
            return fmean(self._excess(views, views))

        while cascade not in codings and len(codings) < MOST_CODINGS:
            codings[cascade] = control._code_all(frames, cascade)
            if self.is_steered and abs(excess := excess_db(codings[cascade])) > PSNR_TOLERANCE_DB:
                cascade = cascade.shifted(round(excess / cascade.db_per_qp))
        return min(codings.values(), key=lambda views: abs(excess_db(views)))

    def _taking_care(self, frames: Collection[Frame], cascade: Cascade, is_final: bool) -> "QualityControl":
        positions = self.coder.job.context.scene.layout.positions
        care = care_of(frames, {name: positions[name] for name in self.counted}, cascade.denoises, is_final)
        return replace(self, coder=replace(self.coder, care=care))

    def _code_all(self, frames: Collection[Frame], cascade: Cascade) -> dict[str, CodedView]:
        """The landmarks come first; the other views then settle the mean quality."""
        qps, views = cascade.qps(frames), dict[str, CodedView]()
        referenced = {name for frame in frames for name in references_of(frame)}
        for wave in waves([frame for frame in frames if frame.picture in referenced]):
            self._code_landmarks({frame: qps[frame] for frame in wave}, views, cascade)
        leaves = [frame for frame in frames if frame.picture not in referenced]
        first = spread(leaves, math.ceil(FIRST_LEAVES * len(leaves)))
        views |= self._code({frame: qps[frame] for frame in first}, views)
        if others := [frame for frame in leaves if frame.picture not in views]:
            # Those that fall through the floor will be lifted to it.
            lifted = (
                max(excess, -LEAF_FLOOR_DB) for excess in self._excess(views, [f.picture for f in first])
            )
            expected = fmean([*lifted] or [0.0])
            surplus = (sum(self._excess(views, referenced)) + expected * len(leaves)) / len(others)
            shift = min(max(surplus / cascade.db_per_qp, -LONGEST_CORRECTION_QPS), LONGEST_CORRECTION_QPS)
            # Coarser views would only be lifted again.
            shift = min(shift, max(expected + 0.75 * LEAF_FLOOR_DB, 0) / cascade.db_per_qp)
            # A fraction of a QP is given to that share of the views.
            steps = (
                math.floor((n + 1) * shift + 0.5) - math.floor(n * shift + 0.5) for n in range(len(others))
            )
            views |= self._code({frame: valid_qp(qps[frame] + next(steps)) for frame in others}, views)
        # Lifting a view raises the mean, and with it the floor.
        while self._lift(
            [f.picture for f in leaves], views, fmean(self._excess(views, views)) - LEAF_FLOOR_DB, cascade
        ):
            pass
        return views

    def _code_landmarks(
        self, qps: Mapping[Frame, int], views: dict[str, CodedView], cascade: Cascade
    ) -> None:
        """Add them to `views`. Where denoising strays from the view, no QP mends that, so it is left out."""
        care, names = self.coder.care, [frame.picture for frame in qps]
        denoised = {frame: qp for frame, qp in qps.items() if care.get(frame.picture, Care()).neighbours}
        views |= self._code(qps, views)
        finest = {frame.picture: valid_qp(qp - LONGEST_CORRECTION_QPS) for frame, qp in denoised.items()}
        self._lift(names, views, -LANDMARK_FLOOR_DB, cascade, finest)
        strayed = {
            f: qp for f, qp in denoised.items() if self._excess(views, [f.picture])[0] < -LANDMARK_FLOOR_DB
        }
        if strayed:
            plain = replace(
                self, coder=replace(self.coder, care={name: Care(care[name].effort) for name in care})
            )
            views |= plain._code(strayed, views)
            plain._lift([frame.picture for frame in strayed], views, -LANDMARK_FLOOR_DB, cascade)

    def alternatives(
        self, frames: Collection[Frame], views: Mapping[str, CodedView]
    ) -> dict[Frame, Measured]:
        """Other frames against these views, each steered to the quality that its own view has."""
        attempts: dict[Frame, dict[int, Measured]] = {frame: {} for frame in frames}
        qps, best = {frame: views[frame.picture].measured.qp or 0 for frame in frames}, {}
        while qps:
            coded, tried, qps = self.coder.code(qps, views), qps, {}
            for frame, qp in tried.items():
                attempts[frame][qp], own = coded[frame].measured, views[frame.picture].measured
                best[frame], following = steer(attempts[frame], own.psnr, own.guide)
                qps |= {} if following is None else {frame: following}
        return {frame: attempts[frame][qp] for frame, qp in best.items()}

    def worst_shortfall_db(self, shown: Mapping[str, Measured]) -> float:
        """The most that a view lies below its plain intra frame, at the same mean quality."""
        excess = [shown[name].psnr - self.aims[name] for name in self.counted]
        return fmean(excess) - min(excess)

    def _lift(
        self,
        names: Collection[str],
        views: dict[str, CodedView],
        floor_db: float,
        cascade: Cascade,
        finest_qps: Mapping[str, int] | None = None,
    ) -> bool:
        """Code again, finer, those that lie below the floor. Returns whether any did."""
        finest = dict.fromkeys(names, LOWEST_QP) | dict(finest_qps or {})
        searches = {
            name: QpSearch(self.aims[name] + floor_db, {}, cascade.db_per_qp)
            for name in names
            if name in self.counted
        }
        lifted = False
        while True:
            qps = {}
            for name, search in searches.items():
                frame, qp = views[name].measured, views[name].measured.qp or 0
                if frame.psnr < search.wanted_psnr and qp > finest[name] and len(search.tried) < 8:
                    search.tried[qp] = frame.psnr
                    qps[views[name].frame] = max(qp - min(max(math.ceil(-search.step), 1), 4), finest[name])
            coded = self._code(qps, views)
            changed = {
                name: view for name, view in coded.items() if view.measured.qp != views[name].measured.qp
            }
            if not changed:
                return lifted
            views |= changed
            lifted = True

    def _code(self, qps: Mapping[Frame, int], views: Mapping[str, CodedView]) -> dict[str, CodedView]:
        return {frame.picture: view for frame, view in self.coder.code(qps, views).items()}

    def _excess(self, views: Mapping[str, CodedView], names: Collection[str]) -> list[float]:
        return [views[name].measured.psnr - self.aims[name] for name in names if name in self.counted]
