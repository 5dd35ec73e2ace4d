"""The arrays that this package's loops work on."""

import math

import numpy as np

from navstream.jit import Array1, Array2

Data = Array1[np.uint8]  # coded bytes
Bytes = Array2[np.uint8]
Shorts = Array2[np.int16]
Ints = Array2[np.int32]


def workspace(*shape: int) -> Ints:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    count = math.prod(shape)
    spare = np.zeros(count + 16, np.int32)
    return spare[-spare.ctypes.data % 64 // 4 :][:count].reshape(shape)
