"""A time limit for an encoder that runs in this process."""

import multiprocessing
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def watchdog(encoder_name: str, seconds: float) -> Iterator[None]:
    timer = threading.Timer(seconds, _abandon_worker, [encoder_name])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _abandon_worker(encoder_name: str) -> None:
    """End this worker, so that its pool reports the hang. A call into a library cannot be interrupted."""
    if multiprocessing.parent_process() is not None:
        print(f"{encoder_name} did not finish in time (--timeout allows longer)", file=sys.stderr, flush=True)
        os._exit(1)
