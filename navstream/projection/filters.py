"""Integer polyphase filters, and the sum that applies a pair of them."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navstream.jit import Array3, instructions
from navstream.projection.trigonometry import sin_pi

PHASE_BITS = 6
PHASES = 1 << PHASE_BITS
WEIGHT_BITS = 10
STEPS_PER_UNIT = 8
STEPS = 3 * STEPS_PER_UNIT + 1  # low-pass filters for shrinking by 1, 1.125, ... 4

Weights = Array3[np.int32]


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


@instructions
def weighted_sum(
    typing_context: Any, taps: Any, samples: Any, start: Any, stride: Any, bank: Any, across: Any, down: Any
) -> tuple[Any, Callable[..., Any]]:
    """Sum of samples[start + i * stride + j] * bank[down + i] * bank[across + j] for i, j < taps.

    For kernels only, with a literal `taps`, flat indices and no bounds check. Numba does not
    vectorise so short a sum, so it is written in LLVM's portable vectors, a row at a time.
    """
    from llvmlite import ir
    from numba import types
    from numba.core import cgutils

    count = taps.literal_value
    word = ir.IntType(32)
    words, octets = ir.VectorType(word, count), ir.VectorType(ir.IntType(8), count)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, sample_array, first, step, bank_array, horizontal, vertical = arguments
        sample_data = context.make_array(samples)(context, builder, sample_array).data
        bank_data = context.make_array(bank)(context, builder, bank_array).data

        def load(data: Any, index: Any, kind: Any) -> Any:
            return builder.load(builder.bitcast(builder.gep(data, [index]), kind.as_pointer()), align=1)

        zeros = columns = ir.Constant(words, None)
        for i in range(count):
            row = load(sample_data, builder.add(first, builder.mul(step, step.type(i))), octets)
            weight = load(bank_data, builder.add(vertical, vertical.type(i)), word)
            spread = builder.shuffle_vector(builder.insert_element(zeros, weight, word(0)), zeros, zeros)
            columns = builder.add(columns, builder.mul(builder.zext(row, words), spread))
        total = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(word, [words]), f"llvm.vector.reduce.add.v{count}i32"
        )
        return builder.call(total, [builder.mul(columns, load(bank_data, horizontal, words))])

    index = types.intp
    return types.int32(taps, samples, index, index, bank, index, index), generate
