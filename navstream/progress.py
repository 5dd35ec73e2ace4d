"""Progress bars, on stderr and only at a terminal."""

import threading

from tqdm import tqdm

# The default lock is a semaphore, which a worker that is killed would leave behind.
tqdm.set_lock(threading.RLock())


def progress(label: str, total: int | None = None, unit: str = "frame") -> tqdm:
    return tqdm(desc=label, total=total, unit=unit, leave=False, disable=None, delay=0.5)


def duration(seconds: float) -> str:
    """A rough one, in words."""
    size, unit = next(
        pair
        for pair in ((86400, "day"), (3600, "hour"), (60, "minute"), (1, "second"))
        if seconds >= 2 * pair[0] or pair[0] == 1
    )
    return f"{max(round(seconds / size), 2)} {unit}s"
