"""Run the compiler on some kernels, in a process for each core."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from navstream.jit import machine_code
from navstream.progress import progress

MOST_PROCESSES = 4
POLL_SECONDS = 0.02
# Numba only tidies each function. The whole kernel is optimized afterwards.
_ENVIRONMENT = {"NUMBA_OPT": "1", "NUMBA_DISABLE_JIT": "0", "OPENBLAS_NUM_THREADS": "1"}


def build(functions: Sequence[Callable[..., Any]]) -> str:
    """Compile the functions to disk. Returns the reason if that failed, and otherwise an empty string.

    Another run may be compiling them at the same time.
    """
    if (folder := next(filter(_is_writable, machine_code.folders()), None)) is None:
        return "set NUMBA_CACHE_DIR to a writable folder"
    lock = FileLock(folder / "kernels.lock")
    with ExitStack() as stack, progress("compiling, on first use only", len(functions), "loop") as bar:

        def missing() -> list[Callable[..., Any]]:
            left = [function for function in functions if machine_code.read(function) is None]
            bar.update(len(functions) - len(left) - bar.done)
            return left

        while not lock.is_locked and missing():
            with suppress(Timeout):
                stack.enter_context(lock.acquire(10 * POLL_SECONDS))
        if not (names := [f"{function.__module__}:{function.__name__}" for function in missing()]):
            return ""
        claims = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="navstream-")))
        output = stack.enter_context((claims / "output").open("wb"))
        processes = []
        count = min(_cores(), len(names), MOST_PROCESSES)
        # Neighbours share subroutines, so each process starts as far from the others as it can.
        for number in range(count):
            start = len(names) * (number + number % 2) // count
            order = (names[start:] + names[:start])[:: -1 if number % 2 else 1]
            try:
                process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "navstream.jit", folder, claims, *order],
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    env=os.environ | _ENVIRONMENT | {"PYTHONPATH": os.pathsep.join(sys.path)},
                )
            except OSError as error:
                return f"{sys.executable}: {error.strerror}"
            stack.callback(process.wait)
            stack.callback(process.kill)
            processes.append(process)
        while missing() and any(process.poll() is None for process in processes):
            time.sleep(POLL_SECONDS)
        printed = (claims / "output").read_text(errors="replace").strip()
        return printed[-2000:] or "the compiler was stopped" if missing() else ""


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
