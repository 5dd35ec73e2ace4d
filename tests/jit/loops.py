"""A kernel that takes every kind of argument."""

from typing import Annotated, Any, NamedTuple

import numpy as np

from navstream.jit import Array1, Array2, kernel, subroutine

STATE = np.dtype([("calls", np.int64)])


class Scale(NamedTuple):
    factor: float
    negates: bool
    offsets: tuple[Array1[np.int16], int]


@subroutine
def scaled(value, scale):
    return value * (-scale.factor if scale.negates else scale.factor)


@kernel
def scale_rows(values: Array2[np.float64], scale: Scale, state: Annotated[Any, STATE]) -> int:
    for row in range(values.shape[0]):
        for column in range(values.shape[1]):
            values[row, column] = scaled(values[row, column], scale) + scale.offsets[0][row]
    state.calls += 1
    return values.size - scale.offsets[1]
