"""The transform's innermost loop, on 32 values at a time."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from navstream.kernels import vectorised
from navstream.merge_frame.arrays import Ints

if TYPE_CHECKING:
    from navstream.kernels.vectors import Value, Vectors

LANES = 32


def _mix_rows(
    vectors: Vectors,
    weights: Value,
    count: Value,
    rows: Value,
    start: Value,
    pitch: Value,
    shift: Value,
    result: Value,
) -> None:
    build, shift, rows = vectors.builder, vectors.resized(shift, 32), vectors.at(rows, start)

    def add_row(total: Value, n: Value) -> Value:
        weight = vectors.spread(vectors.element(weights, n), LANES)
        return build.add(total, build.mul(weight, vectors.load(vectors.at(rows, build.mul(n, pitch)), LANES)))

    one = shift.type(1)
    half = vectors.spread(build.shl(one, build.sub(shift, one)), LANES)
    total = vectors.accumulated(half, count.type(0), count, add_row)
    vectors.store(result, build.ashr(total, vectors.spread(shift, LANES)))


@vectorised(_mix_rows)
def mix_rows(weights: Ints, count: int, rows: Ints, start: int, pitch: int, shift: int, result: Ints) -> None:
    """A weighted sum of `count` rows, which lie `pitch` apart, less `shift` rounded bits.

    `result` has LANES values, and no index is checked. It is all int32, and wraps.
    """
    for x in range(len(result)):
        result[x] = 1 << (shift - 1)
    for n in range(count):
        weight, first = weights[n], start + n * pitch
        for x in range(len(result)):
            result[x] += weight * rows.flat[np.uintp(first + x)]
    for x in range(len(result)):
        result[x] >>= shift
