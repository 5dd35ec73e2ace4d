"""How the optimizer's loops are compiled.

Kernels never allocate: their callers pass every buffer. That lets them do without reference counting,
which would otherwise dominate both their run time and their compile time.
"""

from numba import njit

kernel = njit(cache=True, error_model="numpy", no_cfunc_wrapper=True, _nrt=False)

# For functions that only kernels call, from their innermost loops.
inlined = njit(
    error_model="numpy", no_cfunc_wrapper=True, no_cpython_wrapper=True, forceinline=True, _nrt=False
)
