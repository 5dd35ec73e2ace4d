"""What a mode is given to code a scene, and what it hands back."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from navstream.caching import cached_property
from navstream.errors import OutOfReach
from navstream.jobs.runner import TaskRunner
from navstream.modes.context import EncodeContext, code_intra
from navstream.modes.likeness import Likeness
from navstream.modes.measured import Measured, RdPoint, mean_psnr, spread
from navstream.modes.motion import Motion
from navstream.modes.qp_search import matching_qp
from navstream.modes.settings import CodingSettings
from navstream.navigation.switches import Navigation
from navstream.optimize.model import Cost, CostModel
from navstream.playback.graph import Graph, Scheme
from navstream.progress import duration
from navstream.rates.structure import Frame, Structure
from navstream.rates.tables import Table

QUALITY_SAMPLE = 8
MANY_FRAMES = 4  # for each picture


@dataclass(frozen=True)
class Job:
    context: EncodeContext
    runner: TaskRunner
    settings: CodingSettings
    navigation: Navigation
    model: CostModel  # with its lifetime
    name: str = ""  # of the store, for the log

    @cached_property
    def motion(self) -> Motion:
        return Motion.measured(self.context, self.runner)

    @cached_property
    def likeness(self) -> Likeness:
        return Likeness.measured(self.context, self.runner)

    @property
    def most_decodes(self) -> int | None:
        return self.settings.most_decodes or self.context.scene.most_decodes

    def scheme(self, mode: str, prediction: str = "codec", **more: Any) -> Scheme:
        """That of the scene's own layout and pixel format, and the encoder's codec."""
        scene = self.context.scene
        return Scheme(
            scene.layout, self.context.installed.codec, mode, prediction, format=scene.format, **more
        )


class FitError(NamedTuple):
    """Estimates against the sizes measured afterwards: summed absolute error over summed size."""

    share: float | None
    pairs: int

    @classmethod
    def of(cls, sizes: Sequence[tuple[float, float]]) -> "FitError":
        """The error over pairs of an estimated and a measured size."""
        error = sum(abs(estimate - real) for estimate, real in sizes)
        return cls(error / sum(real for _, real in sizes) if sizes else None, len(sizes))


class Rates(NamedTuple):
    table: Table
    qp: int
    fit_error: FitError


@dataclass(frozen=True, kw_only=True)
class Encoded:
    """A structure with its real frames and their cost."""

    rates: Rates
    structure: Structure
    cost: Cost
    graph: Graph
    frames: Mapping[Frame, Measured]
    shown: Mapping[str, Measured]  # each picture's quality, where several frames give it the worst
    sources: Mapping[str, Sequence[Frame]]  # and the frames that show it so
    landmarks: tuple[str, ...]
    intra_qp: int
    guide_frames: Mapping[str, RdPoint]  # of every picture: what a sample of other frames is scaled up by
    effort_pixels: float  # the encoding took about as long as this many pixels of intra frames do
    worst_shortfall_db: float | None = None  # the most that a picture lies below its aim, if it has one
    notes: Mapping[str, Any] = field(default_factory=dict)  # further settings for the manifest to record
    warnings: tuple[str, ...] = ()  # for the results to record; they have been logged
    packs: Sequence[Sequence[Frame]] = ()  # the frames of each file, unless each has its own


@dataclass(frozen=True)
class Planner(ABC):
    job: Job

    @abstractmethod
    def encodes_to_do(self, tables_only: bool) -> int:
        """Estimate how many frames are left to encode, for a dry run."""

    @property
    def pixels_per_encode(self) -> float:
        layout = self.job.context.scene.layout
        return layout.width * layout.height

    @abstractmethod
    def check(self, structure: Structure) -> None:
        """Refuse a structure that this scene cannot have, before anything is encoded."""

    @abstractmethod
    def measure(self) -> Rates:
        """The sizes of the frames to choose from."""

    @abstractmethod
    def encode(self, structure: Structure | None) -> Encoded:
        """Encode this structure, or the best one if none is given."""

    @abstractmethod
    def sample_psnr(self, qp: int) -> float:
        """The mean PSNR that this QP gives, as a sample of frames shows it."""

    def matching_qp(self, default: int, remedy: str = "ask for less") -> float:
        """The QP that --qp gives, or the one at which the sample meets --psnr."""
        qp, wanted = self.job.settings.qp, self.job.settings.psnr
        if wanted is None:
            return default if qp is None else qp
        found = matching_qp(self.sample_psnr, wanted, default)
        if found == 0 and (finest := self.sample_psnr(0)) < wanted:
            raise OutOfReach(
                f"--psnr {wanted:g} is out of reach: the finest coding gives {finest:.1f} dB; {remedy}"
            )
        return found


def warn_of_many_frames(job: Job, frames: int, remedy: str) -> None:
    """Before encoding far more frames than the scene has pictures, say how many and about how long."""
    layout, speed = job.context.scene.layout, job.context.installed.usual_seconds_per_megapixel
    if frames > MANY_FRAMES * len(layout.positions):
        # Checking and merging a frame take about as long again.
        time = duration(2 * speed * frames * layout.width * layout.height / 1e6)
        logging.getLogger(__name__).warning(
            "%s frames to encode for %d pictures: about %s of CPU time, less what is cached; %s",
            f"{frames:,}",
            len(layout.positions),
            time,
            remedy,
        )


def intra_psnr(job: Job, qp: int, merge_step: int = 0) -> float:
    """The mean PSNR of a sample of intra frames."""
    sample = spread(list(job.context.scene.layout.positions), QUALITY_SAMPLE)
    return mean_psnr(code_intra(job.context, job.runner, dict.fromkeys(sample, qp), merge_step).values())
