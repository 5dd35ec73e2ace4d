"""Inner loops as machine code, which Numba makes once and later runs load without it.

Starting Numba takes over a second in every process, even to read its own cache. That is longer than most
small jobs take. So Numba runs only in processes of its own, and the others link what it made, with llvmlite.

A *kernel* is a function that Python calls. Its annotations give the type and the number of axes of each
array. It never allocates: the caller passes every buffer.
"""

from navstream.jit.arguments import Array1, Array2, Array3, Array4
from navstream.jit.kernels import branching_kernel, compile_kernels, inlined, instructions, kernel, subroutine

__all__ = [
    "Array1",
    "Array2",
    "Array3",
    "Array4",
    "branching_kernel",
    "compile_kernels",
    "inlined",
    "instructions",
    "kernel",
    "subroutine",
]
