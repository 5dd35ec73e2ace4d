"""Integer polyphase filters, and the sum that applies a pair of them."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from navstream.kernels import vectorised
from navstream.projection.trigonometry import sin_pi

if TYPE_CHECKING:
    from navstream.kernels.vectors import Value, Vectors

PHASE_BITS = 6
PHASES = 1 << PHASE_BITS
WEIGHT_BITS = 10
STEPS_PER_UNIT = 8
STEPS = 3 * STEPS_PER_UNIT + 1  # low-pass filters for shrinking by 1, 1.125, ... 4

Weights = NDArray[np.int32]


@cache
def filter_bank(taps: int) -> Weights:
    """(STEPS, PHASES, taps): sinc under a Lanczos window. Each filter sums to 2 ** WEIGHT_BITS."""
    distance = np.arange(1 - taps // 2, 1 + taps // 2) - np.arange(PHASES)[:, None] / PHASES
    shrink = 1 + np.arange(STEPS)[:, None, None] / STEPS_PER_UNIT
    # Rounding the running sum keeps the total exact.
    running = np.cumsum(_sinc(distance / shrink) * _sinc(distance / (taps // 2)), axis=2)
    rounded = np.rint(running / running[..., -1:] * (1 << WEIGHT_BITS))
    return np.diff(rounded, axis=2, prepend=0).astype(np.int32)


def filter_step(shrink: NDArray[np.float64]) -> NDArray[np.intp]:
    """The bank's filter for this many source samples to one output sample."""
    return np.clip(np.rint((shrink - 1) * STEPS_PER_UNIT), 0, STEPS - 1).astype(np.intp)


def _sinc(x: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.divide(sin_pi(x), x * np.pi, out=np.ones_like(x), where=x != 0)


def _weighted_sum(
    taps: int,
    vectors: Vectors,
    samples: Value,
    start: Value,
    stride: Value,
    bank: Value,
    across: Value,
    down: Value,
) -> Value:
    build = vectors.builder
    columns = vectors.spread(bank.type.pointee(0), taps)
    for i in range(taps):
        first = build.add(start, build.mul(stride, stride.type(i)))
        row = vectors.resized(vectors.load(vectors.at(samples, first), taps), 32, signed=False)
        weight = vectors.element(vectors.at(bank, down), i)
        columns = build.add(columns, build.mul(row, vectors.spread(weight, taps)))
    weights = vectors.load(vectors.at(bank, across), taps)
    if samples.type.pointee.width > 8:  # deep samples under both filters can pass 32 bits
        columns, weights = vectors.resized(columns, 64), vectors.resized(weights, 64)
    return vectors.total(build.mul(columns, weights))


def _weighted_sum_of(taps: int) -> Callable[..., int]:
    @vectorised(partial(_weighted_sum, taps))
    def weighted_sum(
        samples: NDArray[np.unsignedinteger[Any]],
        start: int,
        stride: int,
        bank: Weights,
        across: int,
        down: int,
    ) -> int:
        """A square of samples under a filter across and a filter down. The indices are flat and unchecked."""
        total = 0
        for i in range(taps):
            row = np.int32(0)
            for j in range(taps):
                sample = np.int32(samples.flat[np.uintp(start + i * stride + j)])
                row = np.int32(row + sample * bank.flat[np.uintp(across + j)])
            total += int(row) * int(bank.flat[np.uintp(down + i)])
        return total

    return weighted_sum


weighted_sum_of_8, weighted_sum_of_16 = _weighted_sum_of(8), _weighted_sum_of(16)
