"""Progress bars, on stderr and only at a terminal."""

import threading

from tqdm import tqdm

# The default lock is a semaphore, which a worker that is killed would leave behind.
tqdm.set_lock(threading.RLock())


def progress(label: str, total: int | None = None, unit: str = "frame") -> tqdm:
    return tqdm(desc=label, total=total, unit=unit, leave=False, disable=None, delay=0.5)
