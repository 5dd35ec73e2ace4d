"""Direct mode: fine landmarks, and P-frames steered to the quality of plain intra."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from navstream.coding import steering, tasks
from navstream.coding.coder import Coder, code_intra, frame_key
from navstream.coding.matching import mean_psnr
from navstream.coding.measured import Measured
from navstream.coding.scheme import Scheme
from navstream.coding.tasks import Bench
from navstream.jobs.workshop import Task, Workshop
from navstream.structure import Frame


class DirectCoder(Coder):
    def __init__(
        self,
        bench: Bench,
        workshop: Workshop,
        prediction: str,
        qp: int,
        landmark_qp: int,
        psnr: float | None = None,
    ) -> None:
        scheme = Scheme(bench.scene.layout, bench.installed.codec, "direct", prediction)
        super().__init__(bench, workshop, scheme, qp, landmark_qp)
        self._shift_db = psnr - mean_psnr(self.yardsticks.values()) if psnr else 0.0
        self._settled: dict[Frame, int] = {}
        # Log distances and QPs of the first frames steered. Only those inform later first guesses,
        # so that a frame comes out the same whichever others were chosen before it.
        self._pilot: list[tuple[float, int]] = []

    def wanted_psnr(self, name: str) -> float:
        intra = self.yardsticks[name]
        return min(intra.psnr + self._shift_db, (intra.psnr + intra.ceiling_psnr) / 2)

    def _yardsticks(self) -> dict[str, Measured]:
        return code_intra(self.bench, self.workshop, dict.fromkeys(self.layout.positions, self.qp))

    def _predicted(self, frames: Sequence[Frame]) -> dict[Frame, Measured]:
        units = dict.fromkeys(frame.reference for frame in frames)
        landmarks = self._landmarks(list(units))
        streams = {
            unit: tuple(landmarks[f].data for f in self.scheme.landmark_frames(unit)) for unit in units
        }
        return landmarks | self._steer([frame for frame in frames if frame not in landmarks], streams)

    def _landmarks(self, units: Sequence[str]) -> dict[Frame, Measured]:
        digests = self.bench.scene.digests
        keys = {
            frame: frame_key(
                self.bench, "inner", [digests[p] for p in self.layout.units[unit]], n, self.intra_qp
            )
            for unit in units
            for n, frame in enumerate(self.scheme.landmark_frames(unit)[1:])
        }

        def plan(missing: list[Frame]) -> list[Task[Frame]]:
            by_unit = defaultdict(list)
            for frame in missing:
                by_unit[frame.reference].append(frame)
            return [
                Task(inner, tasks.landmark, (self.bench, unit, self.intra_qp, [f.picture for f in inner]))
                for unit, inner in by_unit.items()
            ]

        coded = {frame: Measured.of(r) for frame, r in self.workshop.make("landmarks", keys, plan).items()}
        return coded | {Frame("I", unit): measured for unit, measured in self.intra(units).items()}

    def _steer(
        self, frames: Sequence[Frame], streams: Mapping[str, tuple[bytes, ...]]
    ) -> dict[Frame, Measured]:
        attempts: dict[Frame, dict[int, Measured]] = {frame: {} for frame in frames}
        qps = {frame: self._settled.get(frame, self._first_guess(frame)) for frame in frames}
        while qps:
            for frame, measured in self._attempt_at(qps, streams).items():
                attempts[frame][qps[frame]] = measured
            proposals = {
                f: steering.next_qp(attempts[f], self.wanted_psnr(f.picture), self.yardsticks[f.picture])
                for f in qps
                if f not in self._settled
            }
            qps = {frame: qp for frame, qp in proposals.items() if qp is not None}
        best = {f: steering.best_qp(attempts[f], self.wanted_psnr(f.picture)) for f in frames}
        self._settled |= best
        self._pilot = self._pilot or [
            (self._log_distance(f), qp) for f, qp in best.items() if not self.yardsticks[f.picture].blank
        ]
        return {frame: attempts[frame][qp] for frame, qp in best.items()}

    def _attempt_at(
        self, qps: Mapping[Frame, int], streams: Mapping[str, tuple[bytes, ...]]
    ) -> dict[Frame, Measured]:
        def stream(frame: Frame) -> tuple[bytes, ...]:
            return streams[frame.reference]

        if self.scheme.is_chained:
            return self._attempt(qps, stream, tasks.chained, self.intra_qp, self.intra_qp)
        return self._attempt(qps, stream, tasks.geometric, self.scheme, self.bench.scene.window_degrees)

    def _first_guess(self, frame: Frame) -> int:
        if not self._pilot:
            return self.qp
        here = self._log_distance(frame)
        nearest = sorted(self._pilot, key=lambda point: abs(point[0] - here))[:5]
        return round(float(np.median([qp for _, qp in nearest])))

    def _log_distance(self, frame: Frame) -> float:
        return float(np.log1p(self.layout.separation(frame.picture, frame.reference)[0]))
