"""Merged mode: P-frames against the one reference of each picture, and M-frames that lead back to it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from navstream.coding import tasks
from navstream.coding.coder import Coder, frame_key
from navstream.coding.measured import Measured
from navstream.coding.scheme import Scheme
from navstream.coding.tasks import Bench, Route
from navstream.files import sha256
from navstream.jobs.workshop import Task, Workshop
from navstream.merge_frame import merged_quality
from navstream.structure import Frame


class MergedCoder(Coder):
    def __init__(self, bench: Bench, workshop: Workshop, prediction: str, qp: int) -> None:
        quality = merged_quality(qp)
        self.predicted_qp = quality.predicted_qp
        layout = bench.scene.layout
        counts = {1, *map(len, layout.units.values())} if prediction == "codec" else set()
        records = workshop.make(
            "stand-ins",
            {
                n: frame_key(bench, "flat", n, layout.width, layout.height, self.predicted_qp)
                for n in sorted(counts)
            },
            lambda missing: (Task([n], tasks.stand_in, (bench, n, self.predicted_qp)) for n in missing),
        )
        stand_ins = {n: tuple(map(bytes.fromhex, record.facts["units"])) for n, record in records.items()}
        scheme = Scheme(layout, bench.installed.codec, "merged", prediction, quality.step, stand_ins)
        super().__init__(bench, workshop, scheme, qp, quality.intra_qp)

    def merge(self, predicted: Mapping[Frame, Measured]) -> dict[Frame, Measured]:
        routes: dict[str, list[Route]] = defaultdict(list)
        for frame in sorted(predicted, key=lambda frame: (frame.reference, frame.picture)):
            routes[frame.picture].append(Route(frame, predicted[frame].data, self._references(frame)))

        def key(name: str) -> str:
            ways = [
                [self.bench.scene.digests[frame.reference], sha256(data), *map(sha256, references)]
                for frame, data, references in routes[name]
            ]
            intra = self.bench.scene.digests[name], sha256(self.yardsticks[name].data)
            return frame_key(self.bench, "M", self.scheme.prediction, self.scheme.merge_step, intra, ways)

        def task(name: str) -> Task[str]:
            intra = self.yardsticks[name]
            return Task([name], tasks.merge, (self.scheme, intra.data, intra.result, routes[name]))

        records = self.workshop.make("M-frames", {name: key(name) for name in routes}, lambda m: map(task, m))
        return {
            Frame("M", name): replace(self.yardsticks[name], data=record.data, qp=None)
            for name, record in records.items()
        }

    def _yardsticks(self) -> dict[str, Measured]:
        return self.intra(self.layout.positions)

    def _predicted(self, frames: Sequence[Frame]) -> dict[Frame, Measured]:
        function = tasks.geometric if self.scheme.prediction == "geometric" else tasks.placed
        return self._attempt(
            dict.fromkeys(frames, self.predicted_qp), self._references, function, self.scheme
        )

    def _references(self, frame: Frame) -> tuple[bytes, ...]:
        return tuple(self.yardsticks[name].data for name in self.scheme.references(frame))
