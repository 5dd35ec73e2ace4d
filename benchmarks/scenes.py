"""The real scenes, and a store of one of them beside rivals that are encoded whole."""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from measuring import Timed, cpu_seconds, data_folder, navstream

from navstream.compare import flex_slf_ra, tiles, video
from navstream.compare.comparison import Comparison
from navstream.compare.traffic import Viewers
from navstream.encode.interface import Encoder, Run
from navstream.encode.vvenc import VVenC
from navstream.encode.x265 import X265
from navstream.jobs.runner import TaskRunner
from navstream.media.picture import coded_size
from navstream.modes.context import EncodeContext
from navstream.modes.tiles import panorama_of
from navstream.options import recorded_texts
from navstream.pipeline.batch import Batch
from navstream.pipeline.item import Goal
from navstream.pipeline.settings import Execution, Settings
from navstream.store.results import Baseline

LIGHT_FIELDS = "chess", "knights", "lytro", "jelly_beans"
PANORAMAS = "building", "examplepano", "spruit_sunrise_4k"
# How each is read.
SETS = {
    "shoe": {},
    "car": {},
    "mini": {"grid": (6, 20)},
    "earbuds": {"form": "sequence", "background": "black"},
    "volume.cdb": {},
}
QP = 28
FRAMES_ONLY = "--request-bytes", 0, "--no-levels"  # these benchmarks count no requests, and use no page


class VVenCMedium(VVenC):
    """For a video that a sceptic would accept."""

    preset = "medium"

    def version(self) -> str:
        return f"{super().version()}, {self.preset}"


def with_encoder(comparison: Comparison, encoder: Encoder) -> Comparison:
    """The same store, for baselines that another encoder makes."""
    context = EncodeContext(comparison.job.context.scene, encoder, encoder.version())
    return replace(comparison, job=replace(comparison.job, context=context))


class Scene:
    def __init__(self, name: str, output: Path, cache: Path) -> None:
        self.name, self.output, self.cache, self.is_panorama = name, output, cache, name in PANORAMAS
        folder = "sets" if name in SETS else "lightfields"
        self.source = data_folder() / (f"panoramas/{name}.jpg" if self.is_panorama else f"{folder}/{name}")
        self.reading = SETS.get(name, {})

    @property
    def reading_flags(self) -> list[str]:
        return [f"--{flag}={text}" for flag, text in recorded_texts(Settings, self.reading).items()]

    def cold_run(self, mode: str, *options: object) -> Timed:
        """From an empty cache, for its time and memory. Its frames then join the shared cache."""
        cold = self.output / f"cache-{self.name}"
        timed = navstream(
            "run",
            self.source,
            "-o",
            self.output,
            "--mode",
            mode,
            "--no-baselines",
            "--cache",
            cold,
            *FRAMES_ONLY,
            *self.reading_flags,
            *options,
        )
        shutil.copytree(cold, self.cache, dirs_exist_ok=True)
        shutil.rmtree(cold)
        return timed

    @contextmanager
    def comparison(self, mode: str, **options: object) -> Iterator[Comparison]:
        batch = Batch(
            self.source,
            self.output,
            Settings(mode=mode, request_bytes=0, no_levels=True, **self.reading, **options),
            Execution(cache=self.cache),
            Goal(),
        )
        with TaskRunner(batch.cache) as runner:
            run = batch.item_run(*batch.work()[0], runner)
            planner, fit = run.planner, run.prepared.trace_fit
            viewers = Viewers(planner.job.navigation, planner.job.model, fit.paths if fit else ())
            yield Comparison(planner.job, planner.encode(None), viewers, in_full=True)

    def rivals(self, comparison: Comparison) -> Mapping[str, Baseline]:
        """The baselines that can win, with the whole scene first."""
        light_field = video.whole_video, flex_slf_ra.flex_slf_ra
        measures = [tiles.whole_and_tiles] if self.is_panorama else light_field
        return {row.name: row for measure in measures for row in measure(comparison)}

    def intra_seconds(self, comparison: Comparison) -> float:
        """The encoder alone: reading the pictures, and checking the frames, count against navstream."""
        scene = comparison.job.context.scene
        if self.is_panorama:
            whole = panorama_of(comparison.job.context).equirectangular()
            return cpu_seconds(
                X265().encode, Run((whole.padded(*coded_size(whole.width, whole.height)),), QP)
            )
        some = list(scene.layout.positions)[::4]
        return (
            sum(cpu_seconds(X265().encode, Run((scene.picture(name),), QP)) for name in some)
            * len(scene.layout.positions)
            / len(some)
        )
