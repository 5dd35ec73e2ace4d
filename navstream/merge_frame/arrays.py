"""The arrays that this package's loops work on."""

import math

import numpy as np
from numpy.typing import NDArray

Data = NDArray[np.uint8]  # coded bytes
Bytes = NDArray[np.uint8]
Shorts = NDArray[np.int16]
Ints = NDArray[np.int32]


def workspace(*shape: int) -> Ints:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    count = math.prod(shape)
    spare = np.zeros(count + 16, np.int32)
    return spare[-spare.ctypes.data % 64 // 4 :][:count].reshape(shape)
