import io
import logging
import re
import sys
import time

from tiny import wait_for as wait_until

from navstream import progress
from navstream.pipeline.forecast import Forecast, Work


class Stream(io.StringIO):
    is_terminal = True

    def isatty(self):
        return self.is_terminal


def wait_for(stream, text):
    deadline = time.monotonic() + 10
    while text not in stream.getvalue():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_bar_appears_during_one_long_step_and_only_at_a_terminal(monkeypatch):
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    monkeypatch.setattr(sys, "stderr", stream := Stream())
    with progress.progress("optimizing", unit=None):
        wait_for(stream, "optimizing [00:0")
    with progress.progress("P-frames", 3) as bar:
        bar.update(2)
        wait_for(stream, "2/3")
    stream.is_terminal = False
    with progress.progress("in a log"):
        time.sleep(0.05)
    assert "in a log" not in stream.getvalue()


def screen(text):
    """What a terminal shows after this text."""
    rows = []
    for row in text.split("\n"):
        shown = ""
        for part in row.split("\r"):
            shown = part + shown[len(part) :]
        rows.append(shown.rstrip())
    return rows


def test_steps_that_overlap_share_a_line_and_leave_only_the_messages(monkeypatch):
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    monkeypatch.setattr(progress, "TICK_SECONDS", 0.01)
    monkeypatch.setattr(sys, "stderr", stream := Stream())
    with progress.progress("a step with a long name", 10):
        wait_for(stream, "0/10")
        with progress.progress("tiles", unit=None):
            wait_for(stream, "tiles [")
            assert screen(stream.getvalue())[0].endswith("]")
            progress.LogHandler().handle(logging.makeLogRecord({"msg": "a note"}))
    assert screen(stream.getvalue()) == ["a note", ""]


def test_a_log_gets_a_line_now_and_then(monkeypatch, caplog):
    monkeypatch.setattr(progress, "LOG_SECONDS", 0)
    caplog.set_level(logging.INFO)
    with progress.progress("chess", unit=None), progress.progress("P-frames", 3000) as bar:
        bar.update(1200)
        wait_until(lambda: re.search(r"chess: \d+ seconds; P-frames: 1,200 of 3,000, ", caplog.text))


def test_a_batch_shows_one_bar_with_the_time_left(monkeypatch, caplog):
    for name in "DELAY_SECONDS", "LOG_SECONDS", "FORECAST_SECONDS":
        monkeypatch.setattr(progress, name, 0)
    caplog.set_level(logging.INFO)
    forecast = Forecast(4)
    forecast.end(0)  # it was up to date
    forecast.begin(1, Work(100, lambda: 1000))
    forecast.begin(2, Work(300, lambda: 50))
    assert forecast.share() == (95 + 50) / 600
    forecast.end(1)
    with progress.overall_progress(forecast.share), progress.progress("shoe", unit=None):
        with progress.progress("frames", 1):
            wait_until(lambda: re.search(r"25% done, about \d+ seconds left \(shoe: frames\)", caplog.text))
        monkeypatch.setattr(sys, "stderr", stream := Stream())
        with progress.progress("tiles", 1):
            wait_until(
                lambda: re.search(r" 25%\|#{6} {18}\| about \d+ seconds left; shoe", stream.getvalue())
            )
