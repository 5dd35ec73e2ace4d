"""Ask for frames by name, and get them from the cache or the workers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from navstream.coding import tasks
from navstream.coding.measured import Measured
from navstream.coding.scheme import Scheme
from navstream.coding.tasks import Bench, Order
from navstream.files import sha256
from navstream.jobs.cache import Record, key_of
from navstream.jobs.workshop import Task, Workshop
from navstream.merge_frame.frame import VERSION as MERGE_VERSION
from navstream.structure import Frame

# Raise this with any change that alters a frame's bytes or its measurements, to retire old cache entries.
REVISION = 1


def frame_key(bench: Bench, *ingredients: Any) -> str:
    return key_of(REVISION, MERGE_VERSION, bench.encoder_version, ingredients)


def intra_key(bench: Bench, name: str, qp: int, merge_step: int = 0) -> str:
    return frame_key(bench, "I", bench.scene.digests[name], qp, merge_step)


def code_intra(
    bench: Bench, workshop: Workshop, qps: Mapping[str, int], merge_step: int = 0
) -> dict[str, Measured]:
    """An intra frame of each picture at its QP. Without a merge step, this is plain intra."""
    records = workshop.make(
        "intra frames",
        {name: intra_key(bench, name, qp, merge_step) for name, qp in qps.items()},
        lambda names: (Task([name], tasks.intra, (bench, name, qps[name], merge_step)) for name in names),
    )
    return {name: Measured.of(record) for name, record in records.items()}


class Coder(ABC):
    """The frames of one scene at one quality. There is a subclass for each mode."""

    def __init__(self, bench: Bench, workshop: Workshop, scheme: Scheme, qp: int, intra_qp: int) -> None:
        self.bench = bench
        self.workshop = workshop
        self.scheme = scheme
        self.layout = scheme.layout
        self.qp = qp
        self.intra_qp = intra_qp

    @cached_property
    def yardsticks(self) -> dict[str, Measured]:
        """An intra frame of every picture. Other frames' sizes are estimated as shares of these."""
        return self._yardsticks()

    def code(self, frames: Collection[Frame]) -> dict[Frame, Measured]:
        """I- and P-frames."""
        intra = self.intra(frame.picture for frame in frames if frame.kind == "I")
        coded = {Frame("I", name): measured for name, measured in intra.items()}
        coded |= self._predicted([frame for frame in frames if frame.kind == "P"])
        return {frame: coded[frame] for frame in frames}

    def intra(self, names: Iterable[str]) -> dict[str, Measured]:
        return code_intra(
            self.bench, self.workshop, dict.fromkeys(names, self.intra_qp), self.scheme.merge_step
        )

    def merge(self, predicted: Mapping[Frame, Measured]) -> dict[Frame, Measured]:
        """An M-frame for each picture that these P-frames deliver, in a mode that has them."""
        return {}

    def slot(self, frame: Frame) -> int:
        return self.layout.slot_hint(frame.picture) % self.slots(frame)

    def slots(self, frame: Frame) -> int:
        """How many P-frames like this one share an encoder run."""
        return self.bench.installed.slots(len(self.scheme.references(frame)))

    @abstractmethod
    def _yardsticks(self) -> dict[str, Measured]: ...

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
        """P-frames at these QPs, by `function(bench, orders, setting, the references' frames)`."""
        digests = self.bench.scene.digests
        groups = {frame: (frame.reference, self.scheme.references(frame)) for frame in qps}
        data = {group: references(frame) for group, frame in {g: f for f, g in groups.items()}.items()}
        # A reference's bytes do not say which way it faces, and its source does not say how it was coded.
        known_as = {g: [*map(digests.get, g[1]), *map(sha256, data[g])] for g in data}
        keys = {
            frame: frame_key(
                self.bench,
                (function.__name__, self.scheme.merge_step, *ingredients),
                (digests[frame.picture], known_as[groups[frame]], qp, self.slot(frame)),
            )
            for frame, qp in qps.items()
        }

        def plan(missing: list[Frame]) -> Iterator[Task[Frame]]:
            runs: dict[Any, list[Order]] = defaultdict(list)
            taken: Counter[Any] = Counter()
            for frame in missing:
                slot = self.slot(frame)
                runs[groups[frame], taken[groups[frame], slot]].append(Order(frame, qps[frame], slot))
                taken[groups[frame], slot] += 1
            for (group, _), orders in runs.items():
                yield Task(
                    [order.frame for order in orders], function, (self.bench, orders, setting, data[group])
                )

        return {frame: Measured.of(r) for frame, r in self.workshop.make("P-frames", keys, plan).items()}
