"""Direct mode: fine landmarks, and P-frames steered to the quality of plain intra."""

import logging
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from navstream.jobs.runner import Task
from navstream.modes.aims import plain_intra
from navstream.modes.buffered import tasks
from navstream.modes.buffered.coder import Coder
from navstream.modes.buffered.planner import BufferedPlanner
from navstream.modes.buffered.survey import Survey
from navstream.modes.context import frame_key
from navstream.modes.measured import Measured, RdPoint, counted_frames, mean_psnr
from navstream.modes.planner import Encoded, Job
from navstream.modes.qp_search import steer
from navstream.navigation.switches import Navigation
from navstream.optimize.best import first_design
from navstream.optimize.model import CostModel
from navstream.optimize.problem import Problem
from navstream.optimize.search import Search
from navstream.playback.buffered import DIRECT, landmark_frames
from navstream.rates.structure import Frame
from navstream.rates.table import RateTable

log = logging.getLogger(__name__)

LANDMARK_QP_STEP = 3
LEVELLING_GAIN = 0.05  # stop trying landmark QPs once a step improves the objective by less than this


class DirectPlanner(BufferedPlanner):
    rules = DIRECT
    encodes_per_picture = 1.5  # a P-frame, and some retries

    def intra_coding(self, qp: int) -> tuple[int, int]:
        return qp, 0

    def pilot(self) -> Survey:
        """Try finer or coarser landmarks while the estimated objective falls."""
        # P-frames are steered to the exact PSNR, but the landmarks must not fall short of it.
        qp, lifetime = math.floor(self.quality_qp()), self.job.model.lifetime
        guides = plain_intra(self.job, qp)

        def pilot(landmark_qp: int) -> Survey:
            return self.sampled(DirectCoder(self.job, self.prediction, qp, landmark_qp, guides))

        @cache
        def tried(landmark_qp: int) -> tuple[float, Survey | None]:
            if not 0 <= landmark_qp <= qp:
                return math.inf, None
            objective = self.rough_objective((survey := pilot(landmark_qp)).planning_table())
            log.debug("landmarks at QP %d: objective %.0f, estimated", landmark_qp, objective)
            return objective, survey

        if self.job.settings.landmark_qp is not None:
            return pilot(self.job.settings.landmark_qp)
        assert lifetime is not None
        # Long visits repay finer landmarks, so their search starts further down.
        best = qp - LANDMARK_QP_STEP * min(int(math.log2(1 + lifetime.mean) / 2.5), qp // LANDMARK_QP_STEP)
        # A pilot keeps one worker busy. Two are sure to be needed, and a small scene can risk a third.
        first = [n for n in (best, best + LANDMARK_QP_STEP, best - LANDMARK_QP_STEP) if 0 <= n <= qp]
        self.job.runner.together([partial(tried, n) for n in first[: 2 + self.job.context.scene.is_small]])
        for step in (LANDMARK_QP_STEP, -LANDMARK_QP_STEP):  # coarser pilots are the quicker
            while (gain := 1 - tried(best + step)[0] / tried(best)[0]) > 0:
                best += step
                if gain < LEVELLING_GAIN:
                    break
            if gain > 0:
                break
        survey = tried(best)[1]
        assert survey is not None
        return survey

    def rough_objective(self, table: RateTable) -> float:
        """A quick objective for comparing pilots, which differ by far more than a full search gains."""
        job = self.job
        if job.settings.strategy != "best":
            return self.optimize(table).objective
        problem = table, job.navigation, job.model, job.settings.storage_price
        return job.runner.compute(partial(_first_objective, *problem))


def _first_objective(table: RateTable, navigation: Navigation, model: CostModel, price: float) -> float:
    return first_design(Search(Problem(table, navigation, model), price)).objective


class DirectCoder(Coder):
    def __init__(
        self,
        job: Job,
        prediction: str,
        qp: int,
        landmark_qp: int,
        guides: Mapping[str, RdPoint],
    ) -> None:
        scheme = job.scheme(DIRECT.name, prediction)
        super().__init__(job, DIRECT, scheme, qp, landmark_qp)
        self._guides, psnr = guides, job.settings.psnr
        self._shift_db = psnr - mean_psnr(self.guides.values()) if psnr else 0.0
        # Each run codes its landmark again and must get the same bytes, so a landmark has one search range.
        self._range_of = cache(
            lambda unit: job.motion.search_pixels(self.layout.positions, self.layout.units[unit])
        )
        self._settled: dict[Frame, int] = {}
        # Log distances and QPs of the first frames steered. Only those inform later first guesses,
        # so that a frame comes out the same whichever others were chosen before it.
        self._pilot: list[tuple[float, int]] = []

    @property
    def guides(self) -> Mapping[str, RdPoint]:
        return self._guides

    def wanted_psnr(self, name: str) -> float:
        intra = self.guides[name]
        return min(intra.window_psnr + self._shift_db, (intra.window_psnr + intra.ceiling_psnr) / 2)

    def annotated(self, encoded: Encoded) -> Encoded:
        shortfall = max(
            self.wanted_psnr(name) - frame.window_psnr
            for name, frame in counted_frames(encoded.shown).items()
        )
        notes = {}
        if self.scheme.prediction == "geometric":
            notes["field_of_view"], notes["turn"] = self.context.scene.window_degrees
        return replace(encoded, worst_shortfall_db=shortfall, notes=notes)

    def search_pixels(self, frame: Frame) -> int:
        return self._range_of(frame.reference)

    def _predicted(self, frames: Sequence[Frame]) -> dict[Frame, Measured]:
        units = dict.fromkeys(frame.reference for frame in frames)
        landmarks = self._landmarks(list(units))
        streams = {
            unit: tuple(landmarks[f].data for f in landmark_frames(self.layout, unit)) for unit in units
        }
        return landmarks | self._steer([frame for frame in frames if frame not in landmarks], streams)

    def _landmarks(self, units: Sequence[str]) -> dict[Frame, Measured]:
        digests = self.context.scene.digests
        searching = {unit: self.job.motion.searching(self._range_of(unit)) for unit in units}
        keys = {
            frame: frame_key(
                searching[unit], "inner", [digests[p] for p in self.layout.units[unit]], n, self.intra_qp
            )
            for unit in units
            for n, frame in enumerate(landmark_frames(self.layout, unit)[1:])
        }

        def plan(missing: list[Frame]) -> list[Task[Frame]]:
            by_unit = defaultdict(list)
            for frame in missing:
                by_unit[frame.reference].append(frame)
            return [
                Task(
                    inner, tasks.landmark, (searching[unit], unit, self.intra_qp, [f.picture for f in inner])
                )
                for unit, inner in by_unit.items()
            ]

        coded = {frame: Measured.of(r) for frame, r in self.runner.make("landmarks", keys, plan).items()}
        return coded | {Frame("I", unit): measured for unit, measured in self.intra(units).items()}

    def _steer(
        self, frames: Sequence[Frame], streams: Mapping[str, tuple[bytes, ...]]
    ) -> dict[Frame, Measured]:
        attempts: dict[Frame, dict[int, Measured]] = {frame: {} for frame in frames}
        qps = {frame: self._settled.get(frame, self._first_guess(frame)) for frame in frames}
        best = dict(qps)
        while qps:
            for frame, measured in self._attempt_at(qps, streams).items():
                attempts[frame][qps[frame]] = measured
            steered = {
                f: steer(attempts[f], self.wanted_psnr(f.picture), self.guides[f.picture]) for f in qps
            }
            best |= {frame: qp for frame, (qp, _) in steered.items()}
            qps = {f: qp for f, (_, qp) in steered.items() if qp is not None and f not in self._settled}
        self._settled |= best
        self._pilot = self._pilot or [
            (self._log_distance(f), qp) for f, qp in best.items() if not self.guides[f.picture].blank
        ]
        return {frame: attempts[frame][qp] for frame, qp in best.items()}

    def _attempt_at(
        self, qps: Mapping[Frame, int], streams: Mapping[str, tuple[bytes, ...]]
    ) -> dict[Frame, Measured]:
        def stream(frame: Frame) -> tuple[bytes, ...]:
            return streams[frame.reference]

        if self.scheme.prediction == "codec":
            return self._attempt(qps, stream, tasks.chained, self.intra_qp, self.intra_qp)
        return self._attempt(qps, stream, tasks.geometric, self.scheme, self.context.scene.window_degrees)

    def _first_guess(self, frame: Frame) -> int:
        if not self._pilot:
            return self.qp
        here = self._log_distance(frame)
        nearest = sorted(self._pilot, key=lambda point: abs(point[0] - here))[:5]
        return round(float(np.median([qp for _, qp in nearest])))

    def _log_distance(self, frame: Frame) -> float:
        return float(np.log1p(self.layout.separation(frame.picture, frame.reference)[0]))
