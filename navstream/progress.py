"""Progress bars, on stderr and only at a terminal."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

DELAY_SECONDS = 0.5  # quicker work shows no bar
TICK_SECONDS = 0.25

_hidden = threading.Event()


class Bar:
    """The work only counts. A thread draws, so the clock runs on even while one step takes long."""

    def __init__(self) -> None:
        self.done = 0

    def update(self, steps: int = 1) -> None:
        self.done += steps


@contextmanager
def progress(label: str, total: int | None = None, unit: str | None = "frame") -> Iterator[Bar]:
    """Without a unit, it shows only the label and the time so far."""
    bar, ended, start = Bar(), threading.Event(), time.time()
    if _hidden.is_set() or not (sys.stderr and sys.stderr.isatty()):
        yield bar
        return

    def draw() -> None:
        if ended.wait(DELAY_SECONDS):
            return
        form = {"unit": unit} if unit else {"bar_format": "{desc} [{elapsed}]"}
        with _tqdm()(desc=label, total=total, leave=False, smoothing=0, **form) as shown:
            shown.start_t = start
            while True:
                shown.n = bar.done
                shown.refresh()
                if ended.wait(TICK_SECONDS):
                    return

    thread = threading.Thread(target=draw, daemon=True)
    thread.start()
    try:
        yield bar
    finally:
        ended.set()
        thread.join()


def hide_progress() -> None:
    """In a worker, whose bars would be drawn over those of the command."""
    _hidden.set()


@cache
def _tqdm() -> Any:
    from tqdm import tqdm

    tqdm.set_lock(threading.RLock())  # the default is a semaphore, which a killed process would leave behind
    return tqdm


def duration(seconds: float) -> str:
    """A rough one, in words."""
    size, unit = next(
        pair
        for pair in ((86400, "day"), (3600, "hour"), (60, "minute"), (1, "second"))
        if seconds >= 2 * pair[0] or pair[0] == 1
    )
    return f"{max(round(seconds / size), 2)} {unit}s"
