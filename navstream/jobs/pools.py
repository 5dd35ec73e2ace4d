"""Local processes as a standard `Executor`."""

import gc
import logging
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import loky
import psutil

from navstream.io.files import write_atomically
from navstream.io.process import is_alive, kill_descendants
from navstream.jobs.parcels import Packer, run_parcel
from navstream.limits import GARBAGE_THRESHOLD
from navstream.progress import hide_progress

_WORKER_ENVIRONMENT = {
    # A worker is one core's worth of work.
    **dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"], "1"),
    # loky would take a loaded panorama for a leak, and restart the worker that holds it.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "16e9",
}


class _LocalPool(Executor):
    """Local worker processes. Objects that many tasks share reach them as files."""

    def __init__(self, processes: Any, folder: str) -> None:
        self._processes, self._folder = processes, folder
        self._packer = Packer(
            lambda digest, data: write_atomically(Path(folder, digest), data, durable=False)
        )

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **_: Any) -> Future[Any]:
        parcel = self._packer.pack(function, arguments)
        with _without_interrupts():
            return self._processes.submit(run_parcel, parcel, _read_file, self._folder)

    def kill(self) -> None:
        self._processes.shutdown(kill_workers=True)


@contextmanager
def _without_interrupts() -> Iterator[None]:
    """A worker that is started meanwhile inherits this, so Ctrl-C cannot strike it while it imports."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class LocalWorkers:
    """A pool that starts when it is first needed, and again after it has been closed."""

    def __init__(self, jobs: int | None) -> None:
        self.count = jobs or loky.cpu_count()
        self.items = 0  # that are using it side by side
        self.is_spoiled = False  # one of those failed, and may have left tasks running or broken the pool
        self._pool: Executor | None = None
        self._stack = ExitStack()

    def submit(self, function: Callable[..., Any], /, *arguments: Any) -> Future[Any]:
        if self._pool is None:
            self._pool = self._stack.enter_context(local_pool(self.count))
        return self._pool.submit(function, *arguments)

    def close(self, at_once: bool) -> None:
        """Stop the workers. With `at_once`, running tasks are ended and not waited for."""
        pool, self._pool, self.is_spoiled = self._pool, None, False
        if at_once and isinstance(pool, _LocalPool):
            pool.kill()
        self._stack.close()


@contextmanager
def local_pool(jobs: int) -> Iterator[Executor]:
    """A pool of processes. Even one job gets one, so that a crash fails an item and not the batch."""
    level = logging.getLogger("navstream").getEffectiveLevel()
    # Workers that are killed cannot remove their encoders' files, so those go in a folder of ours.
    with tempfile.TemporaryDirectory(prefix="navstream-", ignore_cleanup_errors=True) as scratch:
        pool = loky.ProcessPoolExecutor(
            jobs,
            initializer=_start_worker,
            initargs=(os.getpid(), level, scratch),
            env=_WORKER_ENVIRONMENT,
        )
        with pool:
            yield _LocalPool(pool, scratch)


def _read_file(folder: str, name: str) -> bytes:
    return Path(folder, name).read_bytes()


def _start_worker(parent: int, log_level: int, scratch: str) -> None:
    tempfile.tempdir = scratch
    gc.set_threshold(GARBAGE_THRESHOLD)
    hide_progress()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C too, and ends us
    if log_level <= logging.DEBUG:
        logging.basicConfig(format="%(message)s")
        logging.getLogger("navstream").setLevel(log_level)
    threading.Thread(target=_follow_parent, args=(parent, scratch), daemon=True).start()


def _follow_parent(parent: int, scratch: str) -> None:
    """End this worker and its encoders when the parent dies, since a killed parent cannot do that.

    `os.getppid` would not do: on Windows it goes on naming a parent that has died.
    """
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)  # which is not fooled when the number is used again
        while is_alive(process):
            time.sleep(0.5)
    kill_descendants(os.getpid())
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)
