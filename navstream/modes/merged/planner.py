"""Merged mode: P-frames against the one reference of each picture, and M-frames that lead back to it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from navstream.caching import cached_property
from navstream.encode.placement import Placement
from navstream.io.files import sha256
from navstream.jobs.runner import Task
from navstream.media.picture import coded_size
from navstream.merge_frame import MergedQuality, merged_quality
from navstream.modes.buffered import tasks
from navstream.modes.buffered.coder import Coder
from navstream.modes.buffered.planner import BufferedPlanner
from navstream.modes.buffered.survey import Survey
from navstream.modes.buffered.tasks import MergeInput
from navstream.modes.context import code_intra, frame_key
from navstream.modes.measured import Measured, RdPoint
from navstream.modes.planner import Job
from navstream.modes.preambles import code_preambles
from navstream.modes.qp_search import valid_qp
from navstream.playback.buffered import MERGED
from navstream.rates.structure import Frame

# The paper codes light fields under the low-delay common test conditions of HM 16.0, and panoramas under
# those of VTM 9.2. From `encoder_lowdelay_main.cfg` and `encoder_lowdelay_vtm.cfg`, these are the QP offsets
# of the I-frame and of the picture that follows it.
HM_OFFSETS, VTM_OFFSETS = (0, 3), (-1, 5)


def quality_of(job: Job, qp: int) -> MergedQuality:
    quality = merged_quality(qp)
    if not job.settings.frame_qps:
        return quality
    offsets = VTM_OFFSETS if job.context.scene.layout.is_panorama else HM_OFFSETS
    intra_qp, predicted_qp = (valid_qp(qp + offset) for offset in offsets)
    return replace(quality, intra_qp=intra_qp, predicted_qp=predicted_qp)


class MergedPlanner(BufferedPlanner):
    rules = MERGED
    encodes_per_picture = 3  # a P-frame, an M-frame and the baseline

    def intra_coding(self, qp: int) -> tuple[int, int]:
        quality = quality_of(self.job, qp)
        return quality.intra_qp, quality.step

    def pilot(self) -> Survey:
        job, qp = self.job, round(self.quality_qp())
        intra_qp, step = self.intra_coding(qp)
        intra_qps = dict.fromkeys(job.context.scene.layout.positions, intra_qp)
        # The first of each pair keeps one worker busy. What the second codes is later found in the cache.
        works: list[Any] = [
            partial(MergedCoder, job, self.prediction, qp),
            partial(code_intra, job.context, job.runner, intra_qps, step),
        ]
        coder = job.runner.together(works)[0]
        works = [partial(self.sampled, coder), partial(coder.code, self.further_sample(coder))]
        return job.runner.together(works)[0]


class MergedCoder(Coder):
    def __init__(self, job: Job, prediction: str, qp: int) -> None:
        context, quality = job.context, quality_of(job, qp)
        self.predicted_qp = quality.predicted_qp
        layout = context.scene.layout
        counts = {1, *map(len, layout.units.values())} if prediction == "codec" else set()
        placement = Placement(coded_size(layout.width, layout.height), self.predicted_qp, is_exact=False)
        preambles = code_preambles(job, placement, counts)
        scheme = job.scheme(MERGED.name, prediction, merge_step=quality.step, preambles=preambles)
        super().__init__(job, MERGED, scheme, qp, quality.intra_qp)

    @cached_property
    def intra_frames(self) -> dict[str, Measured]:
        """Every picture's I-frame. Its reference is made from that, whether or not the frame is stored."""
        return self.intra(self.layout.positions)

    @cached_property
    def guides(self) -> Mapping[str, RdPoint]:
        return {name: frame.guide for name, frame in self.intra_frames.items()}

    def merge(self, predicted: Mapping[Frame, Measured]) -> dict[Frame, Measured]:
        inputs: dict[str, list[MergeInput]] = defaultdict(list)
        for frame in sorted(predicted, key=lambda frame: (frame.reference, frame.picture)):
            inputs[frame.picture].append(MergeInput(frame, predicted[frame].data, self._references(frame)))

        def key(name: str) -> str:
            ways = [
                [self.context.scene.digests[frame.reference], sha256(data), *map(sha256, references)]
                for frame, data, references in inputs[name]
            ]
            intra = self.context.scene.digests[name], sha256(self.intra_frames[name].data)
            return frame_key(self.context, "M", self.scheme.prediction, self.scheme.merge_step, intra, ways)

        def task(name: str) -> Task[str]:
            intra = self.intra_frames[name]
            return Task(
                [name],
                tasks.merge,
                (self.scheme, self.rules.operation(self.scheme), intra.data, intra.result, inputs[name]),
            )

        records = self.runner.make("M-frames", {name: key(name) for name in inputs}, lambda m: map(task, m))
        return {
            Frame("M", name): replace(self.intra_frames[name], data=record.data, qp=None)
            for name, record in records.items()
        }

    def _predicted(self, frames: Sequence[Frame]) -> dict[Frame, Measured]:
        function = tasks.geometric if self.scheme.prediction == "geometric" else tasks.placed
        return self._attempt(
            dict.fromkeys(frames, self.predicted_qp), self._references, function, self.scheme
        )

    def _references(self, frame: Frame) -> tuple[bytes, ...]:
        return tuple(self.intra_frames[name].data for name in self.references(frame))
