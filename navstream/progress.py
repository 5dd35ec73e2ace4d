"""Progress on stderr: bars at a terminal, and else a line in the log now and then.

Several steps may run at once. They share one line, which shows the newest step that has lasted a while. In a
batch, it shows the whole run with the time left, and only names the step.
"""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache

DELAY_SECONDS = 0.5  # quicker work shows no bar
TICK_SECONDS = 0.25
LOG_SECONDS = 30  # between two lines of a log
FORECAST_SECONDS, FORECAST_SHARE = 5, 0.03  # any sooner, the time left would be a wild guess
USUAL_COLUMNS = 80  # for a terminal that does not know its size


@dataclass(eq=False)
class Bar:
    """One step's count. A thread draws it, so its clock runs even while the count stands still."""

    label: str
    total: int | None
    unit: str | None
    done: int = 0
    start: float = field(default_factory=time.monotonic)

    def update(self, steps: int = 1) -> None:
        self.done += steps

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.start

    def words(self) -> str:
        count = f"{self.done:,} of {self.total:,}, " if self.total else ""
        return f"{self.label}: {count}{duration(self.seconds)}"

    def text(self, columns: int) -> str:
        from tqdm import tqdm

        form = {"unit": self.unit} if self.unit else {"bar_format": "{desc} [{elapsed}]"}
        text = tqdm.format_meter(
            self.done, self.total, self.seconds, columns, self.label, _is_plain(), **form
        )
        return text[:columns]


@dataclass(eq=False)
class Overall:
    """A whole run. `share` estimates how much of it is done."""

    share: Callable[[], float]
    start: float = field(default_factory=time.monotonic)

    def time_left(self) -> str:
        share, seconds = self.share(), time.monotonic() - self.start
        if seconds < FORECAST_SECONDS or share < FORECAST_SHARE:
            return "starting"
        return f"about {duration(seconds * (1 - share) / share)} left"

    def words(self, step: str) -> str:
        return f"{self.share():.0%} done, {self.time_left()} ({step})"

    def text(self, step: str, columns: int) -> str:
        from tqdm import tqdm

        form = "{percentage:3.0f}%|{bar:24}| {desc}"
        label = f"{self.time_left()}; {step}"
        return tqdm.format_meter(self.share(), 1, 0, None, label, _is_plain(), bar_format=form)[:columns]


def _is_plain() -> bool:
    return "utf" not in (sys.stderr.encoding or "").lower()


class _Line:
    """The terminal's last line."""

    def __init__(self) -> None:
        self.bars: list[Bar] = []
        self.overall: Overall | None = None
        self.lock = threading.RLock()
        self.is_hidden = False
        self._width = 0
        self._logged = time.monotonic()

    def log(self) -> None:
        with self.lock:
            if (
                self.bars
                and time.monotonic() - max(self._logged, (self.overall or self.bars[0]).start) >= LOG_SECONDS
            ):
                self._logged = time.monotonic()
                steps = "; ".join(bar.words() for bar in self.bars)
                logging.getLogger(__name__).info(
                    "%s", self.overall.words(self._step) if self.overall else steps
                )

    @property
    def _step(self) -> str:
        """The oldest item, and the newest step."""
        return ": ".join(dict.fromkeys([self.bars[0].label, self.bars[-1].label]))

    def draw(self) -> None:
        columns = USUAL_COLUMNS
        with suppress(OSError):
            columns = os.get_terminal_size(sys.stderr.fileno()).columns or columns
        with self.lock:
            if due := [bar for bar in self.bars if bar.seconds >= DELAY_SECONDS]:
                whole = self.overall
                self._write(whole.text(self._step, columns - 1) if whole else due[-1].text(columns - 1))

    def erase(self) -> None:
        with self.lock:
            if self._width:
                self._write("")

    def _write(self, text: str) -> None:
        with suppress(OSError):  # the terminal may have been closed
            print(f"\r{text:{self._width}}", end="\r", file=sys.stderr, flush=True)
        self._width = len(text)


_line = _Line()


class LogHandler(logging.StreamHandler):
    """Writes each message on a clean line. The bar comes back below it."""

    def emit(self, record: logging.LogRecord) -> None:
        with _line.lock:
            _line.erase()
            super().emit(record)


@contextmanager
def progress(label: str, total: int | None = None, unit: str | None = "frame") -> Iterator[Bar]:
    """Show a bar while the block runs. A bar with no unit shows only its label and the time so far."""
    bar, ended = Bar(label, total, unit), threading.Event()
    if _line.is_hidden:
        yield bar
        return
    show = _line.draw if sys.stderr and sys.stderr.isatty() else _line.log

    def keep_drawing() -> None:
        while not ended.wait(TICK_SECONDS):
            show()

    with _line.lock:
        _line.bars.append(bar)
    threading.Thread(target=keep_drawing, daemon=True).start()
    try:
        yield bar
    finally:
        ended.set()
        with _line.lock:
            _line.bars.remove(bar)
            _line.erase()


@contextmanager
def overall_progress(share: Callable[[], float]) -> Iterator[None]:
    """While the block runs, its steps show how far the whole of it has come."""
    _line.overall = Overall(share)
    try:
        yield
    finally:
        _line.overall = None


def hide_progress() -> None:
    """A worker calls this, since its bars would be drawn over those of the command."""
    _line.is_hidden = True


@cache
def warn_once(message: str) -> None:
    """Warn of something about the installation, which every item of a batch would otherwise repeat."""
    logging.getLogger(__name__).warning("%s", message)


def duration(seconds: float) -> str:
    """A rough duration in words, such as "3 hours"."""
    size, unit = next(
        pair
        for pair in ((86400, "day"), (3600, "hour"), (60, "minute"), (1, "second"))
        if seconds >= 2 * pair[0] or pair[0] == 1
    )
    return f"{max(round(seconds / size), 2)} {unit}s"
