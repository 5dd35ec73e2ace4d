"""Inner loops, compiled by Numba and kept in its cache.

Numba takes most of a second to start. So the decorators here only take note of a function, and Numba is
imported when the first kernel is called.

A *kernel* is a compiled function that Python calls. A *subroutine* is one that only compiled code calls. What
a kernel calls or reads must lie in its own folder, since it is compiled again when a file there changes.
"""

from collections.abc import Callable
from functools import cache, wraps
from typing import Any, NamedTuple

Function = Callable[..., Any]  # Numba has rules of its own for the types of numbers


class Subroutine(NamedTuple):
    called: Function  # what its callers name
    function: Function
    is_inlined: bool = False
    instructions: Function | None = None


unregistered: list[Subroutine] = []  # those that Numba has not yet been told of


def kernel(function: Function) -> Function:
    """Compile a function when it is first called. It releases the GIL.

    Numba compiles it again for each new combination of types, so pass writable C-contiguous arrays.
    """

    @cache
    def compiled() -> Function:
        from navstream.kernels.compiling import Compiled

        return Compiled(function)

    @wraps(function)
    def call(*arguments: Any) -> Any:
        return compiled()(*arguments)

    unregistered.append(Subroutine(call, function))
    return call


def subroutine(function: Function) -> Function:
    """Let kernels call a function. It stays plain Python for other callers."""
    unregistered.append(Subroutine(function, function))
    return function


def inlined(function: Function) -> Function:
    """A subroutine of an innermost loop."""
    unregistered.append(Subroutine(function, function, is_inlined=True))
    return function


def vectorised(instructions: Function) -> Callable[[Function], Function]:
    """A subroutine that is compiled from hand-written vector instructions, and not from its body.

    `instructions` takes a `vectors.Vectors`, and then the subroutine's arguments. The body says what they
    must do. `benchmarks/vectors.py` times one against the other.
    """

    def note(function: Function) -> Function:
        unregistered.append(Subroutine(function, function, is_inlined=True, instructions=instructions))
        return function

    return note
