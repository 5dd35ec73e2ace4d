"""Hand a kernel to Numba, and go on without Numba's cache wherever that cannot be used."""

import hashlib
import inspect
import os
import pickle
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from navstream.errors import NavstreamError
from navstream.kernels import Subroutine, unregistered
from navstream.progress import progress, warn_once

try:
    import numba
    from numba.extending import lower_builtin, overload, type_callable
except OSError as error:
    raise NavstreamError(
        f"Numba cannot run compiled code here ({error}); allow this process executable memory"
    ) from error

from navstream.kernels.vectors import Vectors

_OPTIONS: dict[str, Any] = {"error_model": "numpy"}  # no divisor is zero, so none need be checked
_DAMAGE = pickle.UnpicklingError, EOFError
_LONGEST_WAIT_SECONDS = 60  # for another process, which may have been suspended
_registering = threading.Lock()


class Compiled:
    def __init__(self, function: Callable[..., Any]) -> None:
        with _registering:
            while unregistered:
                _register(unregistered.pop())
        # Numba watches only the kernel's own file, but it names the cached code after the function.
        # So a change to a subroutine or a constant in another file must change that name.
        function.__qualname__ = f"{function.__name__}_{_digest(Path(inspect.getfile(function)).parent)}"
        self._function = function
        try:
            self.dispatcher: Any = numba.njit(function, cache=True, nogil=True, **_OPTIONS)
        except RuntimeError:
            self._stop_caching("no folder for it can be written")

    def __call__(self, *arguments: Any) -> Any:
        if self.dispatcher.signatures:
            return self._run(arguments)
        with progress("compiling, on first use only", unit=None), self._once_for_all_processes():
            return self._run(arguments)

    @contextmanager
    def _once_for_all_processes(self) -> Iterator[None]:
        """Let the first process that needs the kernel compile it. The others wait, and then all load it."""
        if (folder := self.dispatcher.stats.cache_path) is None:
            yield
            return
        lock = FileLock(Path(folder, f"{self._function.__name__}.lock"))
        with suppress(OSError, NotImplementedError):  # without the lock, the work is only done twice
            try:
                lock.acquire(timeout=0)
            except Timeout:
                lock.acquire(timeout=_LONGEST_WAIT_SECONDS)
                lock.release()
        try:
            yield
        finally:
            lock.release()

    def _run(self, arguments: tuple[Any, ...]) -> Any:
        """A kernel touches no file, so these errors come from the cache, before the kernel has run."""
        try:
            try:
                return self.dispatcher(*arguments)
            except _DAMAGE:
                self.dispatcher.recompile()  # this empties the kernel's cache
                return self.dispatcher(*arguments)
        except OSError as error:
            self._stop_caching(f"{Path(error.filename or '').parent}: {error.strerror}")
            return self.dispatcher(*arguments)

    def _stop_caching(self, cause: str) -> None:
        warn_once(
            f"compiled code cannot be kept ({cause}), so every run compiles it again; "
            "set NUMBA_CACHE_DIR to a folder of your own"
        )
        self.dispatcher = numba.njit(self._function, nogil=True, **_OPTIONS)


def _register(subroutine: Subroutine) -> None:
    called, function, is_inlined, instructions = subroutine
    if instructions is None:
        options: Any = {"forceinline": is_inlined, **_OPTIONS}
        overload(called, jit_options=options, strict=False)(lambda *arguments: function)
        return
    returns_number = inspect.signature(function, eval_str=True).return_annotation is int

    @wraps(function)
    def result_type(*arguments: Any) -> Any:
        return numba.int64 if returns_number else numba.void

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = Vectors(context, builder)
        return instructions(vectors, *map(vectors.argument, signature.args, values))

    type_callable(called)(lambda context: result_type)
    lower_builtin(called, numba.types.VarArg(numba.types.Any))(generate)


@cache
def _digest(folder: Path) -> str:
    """A hash of all that decides a kernel's code, and that Numba's cache does not check."""
    digest = hashlib.sha256(os.environ.get("NUMBA_BOUNDSCHECK", "").encode())
    for source in sorted([*folder.glob("[!.]*.py"), *Path(__file__).parent.glob("[!.]*.py")]):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:12]
