"""How alike any two pictures of a set are, from a small sketch of each.

Places say little about that: a step along one axis may change a corner, and along another everything.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from navstream.caching import cached_property
from navstream.jobs.cache import Record
from navstream.jobs.runner import Task, TaskRunner
from navstream.modes.context import EncodeContext, frame_key

Cells = NDArray[np.float32]

CELLS = 4096  # about this many in a sketch
TASK_PICTURES = 16
NOTICED_LEVELS = 2  # a cell that differs by this much counts as half changed
STEP_LEVELS = 8  # about a quantizer's step; a flatter cell costs next to nothing


@dataclass(frozen=True, eq=False)
class Likeness:
    names: Sequence[str]
    means: Cells  # (pictures, cells), of the luma
    spreads: Cells  # its standard deviation in each cell

    @classmethod
    def measured(cls, context: EncodeContext, runner: TaskRunner) -> "Likeness":
        names = list(context.scene.layout.positions)
        records = runner.make(
            "sketches",
            {name: frame_key(context, "sketch", context.scene.digests[name], CELLS) for name in names},
            lambda missing: (
                Task(missing[n : n + TASK_PICTURES], _sketch, (context, missing[n : n + TASK_PICTURES]))
                for n in range(0, len(missing), TASK_PICTURES)
            ),
            frames=False,
        )
        sketches = np.array([np.frombuffer(records[name].data, np.uint8).reshape(2, -1) for name in names])
        return cls(names, sketches[:, 0].astype(np.float32), sketches[:, 1].astype(np.float32))

    @cached_property
    def distances(self) -> NDArray[np.float64]:
        """(pictures, pictures): the root mean square difference of their sketches, in levels."""
        means = self.means.astype(np.float64)  # whole numbers, so the sums are exact on every machine
        squares = np.square(means).sum(axis=1)
        return np.asarray(np.sqrt((squares + squares[:, None] - 2 * means @ means.T) / means.shape[1]))

    def distance(self, first: str, second: str) -> float:
        return float(self.distances[self._numbers[first], self._numbers[second]])

    def most_alike(self, picture: str, count: int) -> list[str]:
        order = np.argsort(self.distances[self._numbers[picture]], kind="stable")[: count + 1]
        return [self.names[number] for number in order if self.names[number] != picture][:count]

    def novelty(self, picture: str, references: Sequence[str]) -> float:
        """About what share of the picture's bits lies where none of these shows the same."""
        own, others = self._numbers[picture], [self._numbers[name] for name in references]
        levels = np.abs(self.means[others] - self.means[own]) + np.abs(
            self.spreads[others] - self.spreads[own]
        )
        squares = np.square(levels.min(axis=0))
        changed = squares / (squares + NOTICED_LEVELS**2)
        return round(float(np.average(changed, weights=self._bits[own])), 3)

    @cached_property
    def _bits(self) -> Cells:
        """A guide to what each cell costs."""
        return np.asarray(np.log2(1 + np.square(self.spreads / STEP_LEVELS)) + 0.01, np.float32)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}


def _sketch(context: EncodeContext, names: Sequence[str]) -> list[Record]:
    records = []
    for picture in map(context.scene.picture, names):
        side = max(round(math.sqrt(picture.y.size / CELLS)), 4)
        rows, columns = picture.height // side, picture.width // side
        cells = picture.grey[: rows * side, : columns * side].reshape(rows, side, columns, side)
        sketch = np.rint([cells.mean(axis=(1, 3)), cells.std(axis=(1, 3))]).astype(np.uint8)
        records.append(Record({}, sketch.tobytes()))
    return records
