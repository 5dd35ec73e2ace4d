"""How the optimizer's loops are compiled.

Kernels never allocate: their callers pass every buffer. That lets them do without reference counting,
which would otherwise dominate both their run time and their compile time.
"""

from typing import Any

import numpy as np
from numba import njit

from navstream.jit import cached_njit

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}

kernel = cached_njit(**_OPTIONS)

# For functions that only kernels call, from their innermost loops.
_INLINED: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}
inlined = njit(forceinline=True, **_INLINED)

# Numba compiles a callee once more for each integer literal passed to it. This hides that it is one.
variable: Any = np.int64
