"""Ask for frames by name, and get them from the cache or the workers."""

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from navstream.encode.frames import for_runs
from navstream.io.files import sha256
from navstream.jobs.cache import Record
from navstream.jobs.runner import Task
from navstream.modes.buffered.tasks import FrameRequest
from navstream.modes.context import code_intra, frame_key
from navstream.modes.measured import Measured, RdPoint
from navstream.modes.planner import Encoded, Job
from navstream.playback.buffered import BufferedRules
from navstream.playback.graph import Scheme
from navstream.rates.structure import Frame


class Coder(ABC):
    """The frames of one scene at one quality. There is a subclass for each mode."""

    def __init__(self, job: Job, rules: BufferedRules, scheme: Scheme, qp: int, intra_qp: int) -> None:
        self.job, self.context, self.runner, self.rules = job, job.context, job.runner, rules
        self.scheme = scheme
        self.layout = scheme.layout
        self.qp = qp
        self.intra_qp = intra_qp

    @property
    @abstractmethod
    def guides(self) -> Mapping[str, RdPoint]:
        """An intra frame of every picture. Other frames' sizes are estimated as shares of these."""

    def code(self, frames: Collection[Frame]) -> dict[Frame, Measured]:
        """Encode these I- and P-frames."""
        intra = self.intra(frame.picture for frame in frames if frame.kind == "I")
        coded = {Frame("I", name): measured for name, measured in intra.items()}
        coded |= self._predicted([frame for frame in frames if frame.kind == "P"])
        return {frame: coded[frame] for frame in frames}

    def intra(self, names: Iterable[str]) -> dict[str, Measured]:
        return code_intra(
            self.context, self.runner, dict.fromkeys(names, self.intra_qp), self.scheme.merge_step
        )

    def merge(self, predicted: Mapping[Frame, Measured]) -> dict[Frame, Measured]:
        """An M-frame for each picture that these P-frames deliver, in a mode that has them."""
        return {}

    def annotated(self, encoded: Encoded) -> Encoded:
        """Add the figures and notes that only this mode has."""
        return encoded

    def references(self, frame: Frame) -> tuple[str, ...]:
        return self.rules.references(self.layout, frame)

    def slot(self, frame: Frame) -> int:
        return self.layout.slot_hint(frame.picture) % self.slots(frame)

    def slots(self, frame: Frame) -> int:
        """How many P-frames like this one share an encoder run."""
        return for_runs(self.context.installed).slots(len(self.references(frame)))

    def search_pixels(self, frame: Frame) -> int:
        return self.job.motion.search_pixels([frame.picture], self.references(frame))

    @abstractmethod
    def _predicted(self, frames: Sequence[Frame]) -> dict[Frame, Measured]: ...

    def _attempt(
        self,
        qps: Mapping[Frame, int],
        references: Callable[[Frame], tuple[bytes, ...]],
        function: Callable[..., Sequence[Record]],
        setting: Any,
        *ingredients: Any,
    ) -> dict[Frame, Measured]:
        """P-frames at these QPs, by `function(context, requests, setting, the references' frames)`."""
        digests = self.context.scene.digests
        groups = {
            frame: (frame.reference, self.references(frame), self.search_pixels(frame)) for frame in qps
        }
        data = {group: references(frame) for group, frame in {g: f for f, g in groups.items()}.items()}
        # A reference's bytes do not say which way it faces, and its source does not say how it was coded.
        known_as = {g: [*map(digests.get, g[1]), *map(sha256, data[g]), g[2]] for g in data}
        keys = {
            frame: frame_key(
                self.context,
                (function.__name__, self.scheme.merge_step, *ingredients),
                (digests[frame.picture], known_as[groups[frame]], qp, self.slot(frame)),
            )
            for frame, qp in qps.items()
        }

        def plan(missing: list[Frame]) -> Iterator[Task[Frame]]:
            runs: dict[Any, list[FrameRequest]] = defaultdict(list)
            taken: Counter[Any] = Counter()
            for frame in missing:
                slot = self.slot(frame)
                runs[groups[frame], taken[groups[frame], slot]].append(FrameRequest(frame, qps[frame], slot))
                taken[groups[frame], slot] += 1
            for (group, _), requests in runs.items():
                yield Task(
                    [request.frame for request in requests],
                    function,
                    (self.job.motion.searching(group[2]), requests, setting, data[group]),
                )

        return {frame: Measured.of(r) for frame, r in self.runner.make("P-frames", keys, plan).items()}
