"""The decorators, and a kernel's first call."""

import ctypes
import logging
from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any

from navstream.caching import cached_property
from navstream.jit import machine_code
from navstream.jit.arguments import Words, layout_of

_KERNELS: list["Kernel"] = []


class Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function, self.name = function, f"{function.__module__}.{function.__name__}"
        _KERNELS.append(self)

    def __call__(self, *arguments: Any) -> int:
        return self._call(*arguments)

    @cached_property
    def _call(self) -> Callable[..., int]:
        if (code := machine_code.read(self.function)) is None:
            compile_kernels()
            code = machine_code.read(self.function)
        if code is None:
            from navstream.jit.compiler import compiled_in_place

            return compiled_in_place(self.function)
        return partial(self._run, machine_code.link(code), Words(layout_of(self.function)))

    def _run(self, entry: Callable[..., int], words: Words, *arguments: Any) -> int:
        copies: list[tuple[Any, Any]] = []
        result, error = ctypes.c_int64(), ctypes.c_void_p()
        if entry(result, error, words.pack(arguments, copies)):
            raise RuntimeError(f"{self.name} raised an error")
        for original, copy in copies:
            if copy is not original and original.flags.writeable:
                original[...] = copy
        return result.value


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a loop that Python calls. It returns a whole number or nothing, and releases the GIL."""
    return Kernel(function)


def branching_kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel whose loops are short and full of branches. Unrolling those would only slow the compiler."""
    vars(function)["unrolls"] = False
    return Kernel(function)


def subroutine(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let kernels call a function. It is compiled into them, and stays plain Python for other callers."""
    vars(function)["jit"] = "subroutine"
    return function


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A subroutine of an innermost loop."""
    vars(function)["jit"] = "inlined"
    return function


def instructions(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let kernels call LLVM instructions. The function is one for `numba.extending.intrinsic`."""
    vars(function)["jit"] = "instructions"
    return function


def compile_kernels() -> None:
    """Compile every kernel that has been imported and is not yet on disk."""
    if missing := [each.function for each in _KERNELS if machine_code.read(each.function) is None]:
        from navstream.jit.builder import build

        if complaint := build(missing):
            logging.getLogger(__name__).warning(
                "compiled code cannot be kept, so each run compiles it: %s", complaint
            )
