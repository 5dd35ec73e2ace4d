"""Local processes and a Dask cluster, each as a standard `Executor`."""

import logging
import os
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

import loky

from navstream.encode.process import kill_descendants
from navstream.errors import InputError, NavstreamError

CONNECT_SECONDS = 15

_WORKER_ENVIRONMENT = {
    # A worker is one core's worth of work.
    **dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"], "1"),
    # loky would take a loaded panorama for a leak, and restart the worker that holds it.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "16e9",
}


@contextmanager
def local_pool(jobs: int | None) -> Iterator[Executor]:
    """Even one job gets its own process, so that an encoder's crash fails an item and not the batch."""
    level = logging.getLogger("navstream").getEffectiveLevel()
    # Workers that are killed cannot remove their encoders' files, so those go in a folder of ours.
    with tempfile.TemporaryDirectory(prefix="navstream-", ignore_cleanup_errors=True) as scratch:
        pool = loky.ProcessPoolExecutor(
            jobs or loky.cpu_count(),
            initializer=_start_worker,
            initargs=(os.getpid(), level, scratch),
            env=_WORKER_ENVIRONMENT,
        )
        try:
            yield pool
        except BaseException:
            pool.shutdown(kill_workers=True)
            raise
        pool.shutdown()


@contextmanager
def dask_pool(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError('--scheduler needs Dask; in the checkout, run pip install ".[cluster]"') from error
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(f"{address}: not a scheduler address such as tcp://host:8786 ({error})") from error
    except OSError as error:
        raise NavstreamError(
            f"{address}: no Dask scheduler answers; start one with `dask scheduler`"
        ) from error
    with client:
        if not client.nthreads():
            logging.getLogger(__name__).info("%s: waiting for workers", address)
        yield client.get_executor(pure=False)


def _start_worker(parent: int, log_level: int, scratch: str) -> None:
    tempfile.tempdir = scratch
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C too, and ends us
    if log_level <= logging.DEBUG:
        logging.basicConfig(format="%(message)s")
        logging.getLogger("navstream").setLevel(log_level)
    threading.Thread(target=_follow_parent, args=(parent, scratch), daemon=True).start()


def _follow_parent(parent: int, scratch: str) -> None:
    """A parent that is killed outright cannot end its workers and their encoders."""
    while os.getppid() == parent:
        time.sleep(0.5)
    kill_descendants(os.getpid())
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(1)
