"""Measure a sample, optimize on it, encode the choice, and repeat while that pays."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass

from navstream.coding.coder import Coder, code_intra
from navstream.coding.direct import DirectCoder
from navstream.coding.matching import HIGHEST_QP, matching_qp, mean_psnr, spread
from navstream.coding.measured import Measured
from navstream.coding.merged import MergedCoder
from navstream.coding.tasks import Bench
from navstream.errors import InputError
from navstream.jobs.workshop import Workshop
from navstream.merge_frame import merged_quality
from navstream.navigation.visits import expected_visits
from navstream.optimize import Cost, Solution, evaluate, optimize
from navstream.pipeline.preparation import Prepared
from navstream.pipeline.settings import Settings
from navstream.rates.sample import sample_frames, sample_references
from navstream.rates.survey import MERGE_GROWTH, Survey
from navstream.rates.table import RateTable
from navstream.structure import Frame, Structure

log = logging.getLogger(__name__)

MOST_ROUNDS = 4
MATERIAL_GAIN = 0.02  # of the objective; a smaller one is within the estimates' error
LANDMARK_QP_STEP = 3
LEVELLING_GAIN = 0.05  # after a step that gains less, the bottom is too near to repay another pilot
QUALITY_SAMPLE = 8


@dataclass(frozen=True)
class Choice:
    """A structure, really encoded."""

    structure: Structure
    frames: Mapping[Frame, Measured]
    cost: Cost


@dataclass(frozen=True)
class Planner:
    prepared: Prepared
    settings: Settings
    bench: Bench
    workshop: Workshop

    def survey(self) -> Survey:
        qp = self._qp()
        if self.settings.mode == "merged":
            survey = self._pilot(MergedCoder(self.bench, self.workshop, self._prediction, qp))
        else:
            survey = self._best_direct_pilot(qp)
        navigation = self.prepared.navigation
        assert navigation.lifetime is not None
        others = sample_references(
            survey.coder, self.prepared.start, expected_visits(navigation, navigation.lifetime)
        )
        frames = [frame for unit in others[1:] for frame in sample_frames(survey.coder, unit)]
        survey.measure(frames, merge=False)
        if self.settings.measure == "all":
            survey.measure_all()
        return survey

    def choose(self, survey: Survey) -> Choice:
        structure = self._optimize(survey.planning_table()).structure
        choices = []
        for number in range(1, MOST_ROUNDS + 1):
            choices.append(self.encode(survey, structure))
            log.debug("round %d: objective %.0f on real sizes", number, self._real_objective(choices[-1]))
            if number == MOST_ROUNDS or choices[-1] is not min(choices, key=self._real_objective):
                break
            table = survey.planning_table()
            following = self._optimize(table, structure)
            present = self._objective(
                evaluate(table, self.prepared.navigation, structure, self.prepared.model)
            )
            # A change that needs no new frames is free, so any gain will do.
            free = (
                following.structure.intra <= structure.intra
                and following.structure.predicted <= structure.predicted
            )
            if following.objective >= present * (1 - (0 if free else MATERIAL_GAIN)):
                break
            structure = following.structure
        return min(choices, key=self._real_objective)

    def encode(self, survey: Survey, structure: Structure) -> Choice:
        log.info("encoding %d I- and %d P-frames", len(structure.intra), len(structure.predicted))
        frames = survey.measure_structure(structure)
        table = RateTable.of_frames(survey.coder.layout.units, {f: m.bits for f, m in frames.items()})
        return Choice(
            structure, frames, evaluate(table, self.prepared.navigation, structure, self.prepared.model)
        )

    @property
    def _prediction(self) -> str:
        return "codec" if self.settings.prediction == "codec" else self.prepared.scene.default_prediction

    def _objective(self, cost: Cost) -> float:
        return cost.transmission_bits + self.settings.storage_price * cost.storage_bits

    def _real_objective(self, choice: Choice) -> float:
        return self._objective(choice.cost)

    def _optimize(self, table: RateTable, start: Structure | None = None) -> Solution:
        problem = table, self.prepared.navigation, self.settings.storage_price, self.prepared.model
        if self.settings.strategy != "best":
            return optimize(*problem, self.settings.strategy)
        return optimize(
            *problem, start=start, merge_growth=MERGE_GROWTH if self.settings.mode == "merged" else 0
        )

    def _pilot(self, coder: Coder) -> Survey:
        survey = Survey(coder, self.prepared.start)
        survey.measure(sample_frames(coder, self.prepared.start))
        return survey

    def _best_direct_pilot(self, qp: int) -> Survey:
        """Climb through the landmarks' QPs while the estimated objective falls."""
        pilots: dict[int, tuple[float, Survey]] = {}

        def objective(landmark_qp: int) -> float:
            if not 0 <= landmark_qp <= qp:
                return math.inf
            if landmark_qp not in pilots:
                survey = pilot(landmark_qp)
                pilots[landmark_qp] = self._optimize(survey.planning_table()).objective, survey
                log.debug(
                    "landmarks at QP %d: objective %.0f, estimated", landmark_qp, pilots[landmark_qp][0]
                )
            return pilots[landmark_qp][0]

        def pilot(landmark_qp: int) -> Survey:
            coder = DirectCoder(
                self.bench, self.workshop, self._prediction, qp, landmark_qp, self.settings.psnr
            )
            return self._pilot(coder)

        if self.settings.landmark_qp is not None:
            return pilot(self.settings.landmark_qp)
        assert self.prepared.model.lifetime is not None
        # Long visits repay finer landmarks, so their search starts further down.
        steps = min(int(math.log2(1 + self.prepared.model.lifetime.mean) / 2.5), qp // LANDMARK_QP_STEP)
        best = qp - LANDMARK_QP_STEP * steps
        for step in (LANDMARK_QP_STEP, -LANDMARK_QP_STEP):  # coarser pilots are the quicker
            while (gain := 1 - objective(best + step) / objective(best)) > 0:
                best += step
                if gain < LEVELLING_GAIN:
                    return pilots[best][1]
        return pilots[best][1]

    def _qp(self) -> int:
        """The QP that names the quality."""
        scene, wanted = self.prepared.scene, self.settings.psnr
        if wanted is None:
            return scene.default_qp if self.settings.qp is None else self.settings.qp
        sample = spread(list(scene.layout.positions), QUALITY_SAMPLE)

        def psnr_at(qp: int) -> float:
            quality = merged_quality(qp)
            intra_qp, step = (quality.intra_qp, quality.step) if self.settings.mode == "merged" else (qp, 0)
            return mean_psnr(
                code_intra(self.bench, self.workshop, dict.fromkeys(sample, intra_qp), step).values()
            )

        qp = matching_qp(psnr_at, wanted, scene.default_qp)
        if qp == 0 and psnr_at(0) < wanted:
            raise InputError(
                f"--psnr {wanted:g} is out of reach: the finest coding gives {psnr_at(0):.1f} dB; "
                "ask for less or, for a panorama, raise --face-size"
            )
        # Direct mode steers P-frames to the exact figure, but its landmarks must not fall short of it.
        return min(round(qp) if self.settings.mode == "merged" else math.floor(qp), HIGHEST_QP)
