"""Measure a sample, optimize on it, encode the choice, and repeat while that pays."""

import logging
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from navstream.encode.frames import for_runs
from navstream.errors import InputError
from navstream.modes.aims import SAMPLE, is_sampled
from navstream.modes.buffered.coder import Coder
from navstream.modes.buffered.survey import (
    FEWEST_TARGETS,
    REFERENCES,
    Survey,
    sample_frames,
    sample_references,
)
from navstream.modes.context import intra_key
from navstream.modes.measured import Measured, as_shown, worst_frames
from navstream.modes.planner import Encoded, Planner, Rates, intra_psnr, warn_of_many_frames
from navstream.navigation.visits import expected_visits, likeliest_start
from navstream.optimize.cost import evaluate
from navstream.optimize.model import Cost, Solution, objective_of
from navstream.optimize.settings import planned_growth
from navstream.optimize.solve import optimize_structure
from navstream.playback.buffered import BufferedRules, is_inner
from navstream.progress import progress
from navstream.rates.structure import Frame, Structure, frames_of
from navstream.rates.table import RateTable
from navstream.wording import counted

log = logging.getLogger(__name__)

MOST_ROUNDS = 4
MOST_UNIT_SWITCHES = 2_500_000  # with the default lifetime, about 53x53 views
MATERIAL_GAIN = 0.02  # of the objective; a smaller one is within the estimates' error


@dataclass(frozen=True)
class Choice:
    """A structure with its real frames and their cost."""

    structure: Structure
    frames: Mapping[Frame, Measured]
    cost: Cost
    objective: float


@dataclass(frozen=True)
class BufferedPlanner(Planner):
    rules: ClassVar[BufferedRules]
    encodes_per_picture: ClassVar[float]  # beyond its intra frame, for a dry run's estimate

    def __post_init__(self) -> None:
        units, switches = len(self.job.navigation.units), len(self.job.model.step_weights()) - 1
        if units * switches > MOST_UNIT_SWITCHES:
            raise InputError(
                f"{units:,} units and visits of up to {switches:,} switches would take hours to plan in "
                f"{self.rules.name} mode; use --mode layered, choose part of the grid with --views, or lower "
                f"--max-lifetime to {MOST_UNIT_SWITCHES // units}"
            )

    @abstractmethod
    def intra_coding(self, qp: int) -> tuple[int, int]:
        """The QP and the merge step of the intra frame that every picture gets at this quality."""

    @abstractmethod
    def pilot(self) -> Survey:
        """The coder at the right quality, with a first sample measured."""

    def encodes_to_do(self, tables_only: bool) -> int:
        job, scene = self.job, self.job.context.scene
        intra = self.intra_coding(scene.default_qp if job.settings.qp is None else job.settings.qp)
        pictures, units = len(scene.layout.positions), scene.layout.units
        missing = sum(not job.runner.find(intra_key(job.context, p, *intra)) for p in scene.layout.positions)
        new_share = missing / pictures
        if not self.rules.has_merge_frames and is_sampled(job):
            new_share = float(missing == pictures)
            missing = round(new_share * SAMPLE)
        slots = for_runs(job.context.installed).slots(max(map(len, units.values())))
        sample = min(REFERENCES, len(units)) * min(max(slots, FEWEST_TARGETS), pictures)
        predicted = (pictures - 1) * len(units) if job.settings.measure == "all" else sample
        predicted += 0 if tables_only else round(pictures * self.encodes_per_picture)
        return missing + max(round(predicted * new_share), 0 if tables_only else sample)

    def check(self, structure: Structure) -> None:
        layout, frames = self.job.context.scene.layout, frames_of(structure)
        for frame in frames:
            if frame.picture not in layout.positions:
                raise InputError(f"the scene has no picture {frame.picture!r}")
            if frame.kind == "P" and (
                frame.reference not in layout.units or frame.reference == frame.picture
            ):
                raise InputError(f"{frame.picture} cannot be predicted from unit {frame.reference!r}")
        scheme = self.job.scheme(self.rules.name, self.prediction)
        for frame in self.rules.graph(scheme, frames).stranded:
            raise InputError(
                f"{frame.picture} is predicted from {frame.reference}, "
                f"which cannot arrive as a reference in {self.rules.name} mode; store its frames too"
            )
        sizes = dict.fromkeys([*frames, *(Frame("M", frame.picture) for frame in frames)], 8)
        evaluate(RateTable.of_frames(layout.units, sizes), self.job.navigation, structure, self.job.model)

    def measure(self) -> Rates:
        survey = self._survey()
        return Rates(survey.table(), survey.coder.qp, survey.fit_error())

    def encode(self, structure: Structure | None) -> Encoded:
        survey = self._survey()
        choice = self._choose(survey) if structure is None else self._encode(survey, structure)
        coder, frames = survey.coder, choice.frames
        predicting = {f.reference for f in frames if f.kind == "P" and not is_inner(coder.layout, f)}
        worst = worst_frames(frames, coder.layout.positions)
        pixels = len(coder.guides) * coder.layout.width * coder.layout.height
        encoded = Encoded(
            rates=Rates(survey.table(frames), coder.qp, survey.fit_error()),
            structure=choice.structure,
            cost=choice.cost,
            graph=self.rules.graph(coder.scheme, frames),
            frames=frames,
            shown={picture: as_shown(frames, frame) for picture, frame in worst.items()},
            sources={picture: [frame] for picture, frame in worst.items()},
            landmarks=tuple(
                unit for unit in coder.layout.units if unit in predicting & choice.structure.intra
            ),
            intra_qp=coder.intra_qp,
            guide_frames=coder.guides,
            effort_pixels=(1 + self.encodes_per_picture) * pixels,
        )
        return coder.annotated(encoded)

    def sample_psnr(self, qp: int) -> float:
        return intra_psnr(self.job, *self.intra_coding(qp))

    def quality_qp(self) -> float:
        """The QP of plain intra frames of the wanted quality."""
        remedy = "ask for less or, for a panorama, raise --face-size"
        return self.matching_qp(self.job.context.scene.default_qp, remedy)

    @property
    def prediction(self) -> str:
        wanted = self.job.settings.prediction
        return wanted if wanted == "codec" else self.job.context.scene.layout.default_prediction

    def optimize(self, table: RateTable, start: Structure | None = None) -> Solution:
        settings = self.job.settings
        problem = table, self.job.navigation, settings.storage_price, self.job.model
        growth = planned_growth(settings, is_own_table=self.rules.has_merge_frames)
        start = start if settings.strategy == "best" else None
        with progress("optimizing", unit=None):
            return self.job.runner.compute(
                partial(optimize_structure, *problem, settings.strategy, start=start, merge_growth=growth)
            )

    def _survey(self) -> Survey:
        survey = self.pilot()
        survey.measure(self.further_sample(survey.coder), merge=False)
        if self.job.settings.measure == "all":
            survey.measure_all()
        return survey

    def _choose(self, survey: Survey) -> Choice:
        structure = self.optimize(survey.planning_table()).structure
        choices = []
        for number in range(1, MOST_ROUNDS + 1):
            choices.append(self._encode(survey, structure))
            log.debug("round %d: objective %.0f on real sizes", number, choices[-1].objective)
            if number == MOST_ROUNDS or choices[-1] is not min(choices, key=lambda choice: choice.objective):
                break
            table = survey.planning_table()
            following = self.optimize(table, structure)
            present = self._objective(evaluate(table, self.job.navigation, structure, self.job.model))
            # A change that needs no new frames is free, so any gain will do.
            free = (
                following.structure.intra <= structure.intra
                and following.structure.predicted <= structure.predicted
            )
            if following.objective >= present * (1 - (0 if free else MATERIAL_GAIN)):
                break
            structure = following.structure
        return min(choices, key=lambda choice: choice.objective)

    def _encode(self, survey: Survey, structure: Structure) -> Choice:
        counts = counted(len(structure.intra), "I-frame"), counted(len(structure.predicted), "P-frame")
        log.info("%s: encoding %s and %s", self.job.name, *counts)
        warn_of_many_frames(
            self.job, len(structure.predicted), "--strategy best or a higher --lambda chooses fewer"
        )
        frames = survey.measure(frames_of(structure))
        table = RateTable.of_frames(survey.coder.layout.units, {f: m.bits for f, m in frames.items()})
        cost = evaluate(table, self.job.navigation, structure, self.job.model)
        return Choice(structure, frames, cost, self._objective(cost))

    def _objective(self, cost: Cost) -> float:
        return objective_of(cost, self.job.settings.storage_price)

    def further_sample(self, coder: Coder) -> list[Frame]:
        """Frames from a few other units than the start."""
        navigation = self.job.navigation
        assert navigation.lifetime is not None
        visits = expected_visits(navigation, navigation.lifetime)
        others = sample_references(coder, likeliest_start(navigation), visits)[1:]
        return [frame for unit in others for frame in sample_frames(coder, unit)]

    def sampled(self, coder: Coder) -> Survey:
        survey = Survey(coder, likeliest_start(self.job.navigation))
        survey.measure(sample_frames(coder, likeliest_start(self.job.navigation)))
        return survey
