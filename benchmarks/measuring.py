"""What the benchmarks share: the data folder, clocks, and a table of targets."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # time each command as it usually runs


def data_folder() -> Path:
    if not os.environ.get("NAVSTREAM_DATA"):
        sys.exit("set NAVSTREAM_DATA to the folder that holds lightfields/ and panoramas/")
    return Path(os.environ["NAVSTREAM_DATA"])


def cpu_clock() -> float:
    """Of this process and the programs that it has waited for."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def cpu_seconds(work: Callable[..., object], *arguments: object) -> float:
    start = cpu_clock()
    work(*arguments)
    return cpu_clock() - start


@dataclass(frozen=True)
class Timed:
    json: dict[str, Any]
    seconds: float
    cpu_seconds: float
    peak_gib: float  # resident memory summed over the command and its workers, sampled


def navstream(*words: object, checkout: Path | None = None) -> Timed:
    """Run a command as a user would, perhaps with another checkout's code."""
    command = [sys.executable, "-m", "navstream", *map(str, words), "--json"]
    started, own, peak = time.monotonic(), cpu_clock() - time.process_time(), 0
    with tempfile.TemporaryFile() as output:
        process = psutil.Popen(command, stdout=output, stderr=subprocess.DEVNULL, cwd=checkout)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(
                    peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True)))
                )
            time.sleep(0.1)
        output.seek(0)
        text = output.read().decode()
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed: {text}")
    cpu = cpu_clock() - time.process_time() - own
    return Timed(json.loads(text), time.monotonic() - started, cpu, peak / 2**30)


def compile_everything(checkout: Path | None = None) -> None:
    """That happens once for each install, so it is kept out of the times. The demo calls every kernel."""
    with tempfile.TemporaryDirectory() as folder:
        navstream("demo", "-o", folder, checkout=checkout)


def print_header(*titles: str) -> None:
    print()
    print_row(*titles)
    print("|" + "---|" * len(titles))


def print_row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def print_target(what: str, target: str, measured: str, met: bool) -> None:
    print_row(what, target, measured, "met" if met else "missed")
