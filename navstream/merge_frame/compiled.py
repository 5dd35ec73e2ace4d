"""Array types and Numba decorators for this package's loops.

Numba notices edits only to a kernel's own file. After editing a function that a kernel in another file
calls, delete this package's `__pycache__`.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from navstream.jit import cached_njit

Bytes = NDArray[np.uint8]
Shorts = NDArray[np.int16]
Ints = NDArray[np.int32]

# No divisor here can be zero, no C caller exists, and no kernel allocates, so none counts references.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def workspace(*shape: int) -> Ints:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    count = math.prod(shape)
    spare = np.zeros(count + 16, np.int32)
    return spare[-spare.ctypes.data % 64 // 4 :][:count].reshape(shape)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a loop that Python calls."""
    return cached_njit(nogil=True, **_OPTIONS)(function)


def subroutine(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let kernels call a function. It is compiled into them, and stays plain Python for other callers."""
    return register_jitable(**_OPTIONS)(function)
