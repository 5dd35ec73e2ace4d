"""This checkout's speed over another's, such as the last release, with the two timed in turn.

NAVSTREAM_DATA=data python benchmarks/speed.py OTHER_CHECKOUT [PART...] [--rounds N]

Times are wall-clock, so keep the machine quiet. `fresh-demo` installs both checkouts anew. The other parts
run each checkout's source with this Python's packages.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

from measuring import data_folder, print_header, print_target

HERE = Path(__file__).resolve().parents[1]
CASE = HERE / "tests" / "optimize" / "cases" / "grid_3x4"

LARGE_TABLE = """
import sys, time
sys.path.insert(0, "tests")
from navstream import optimize_structure
from optimize.made_up_tables import grid_problem
optimize_structure(*grid_problem(2), 0.1)
problem, start = grid_problem(30, "paper"), time.monotonic()
print([optimize_structure(*problem, 0.1).objective, time.monotonic() - start])
"""
SECOND_VIEW = """
import sys, time
from navstream import Player
player = Player(sys.argv[1])
player.show(player.unit_at(8.5, 8.5))
player.view_at(8.5, 8.5)
start = time.monotonic()
for step in range(1, 6):
    player.view_at(8.1 + step / 10, 8.3)
print((time.monotonic() - start) / 5)
"""


class Checkout:
    def __init__(self, folder: Path, scratch: Path) -> None:
        self.folder, self.scratch = folder.resolve(), scratch
        scratch.mkdir()
        self.skip_baselines = ["--no-baselines"] * (
            "--no-baselines" in self.python("-m", "navstream", "run", "-h")
        )

    def python(self, *words: object, **environment: str) -> str:
        command = [sys.executable, *map(str, words)]
        variables = os.environ | {"PYTHONPATH": str(self.folder), **environment}
        done = subprocess.run(command, cwd=self.folder, env=variables, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{self.folder}: {' '.join(command)} failed: {done.stderr}")
        return done.stdout

    def seconds(self, *words: object, **environment: str) -> float:
        start = time.monotonic()
        self.python("-m", "navstream", *words, **environment)
        return time.monotonic() - start

    def run_seconds(self, source: Path, name: str, *options: object) -> float:
        """With a cold cache of frames."""
        shutil.rmtree(self.scratch / name, ignore_errors=True)
        return self.seconds("run", source, "-o", self.scratch / name, *self.skip_baselines, *options)

    def fresh_demo_seconds(self) -> float:
        shutil.rmtree(clone := self.scratch / "clone", ignore_errors=True)
        subprocess.run(["git", "clone", self.folder, clone], check=True, capture_output=True)
        start = time.monotonic()
        environment = os.environ | {"PYTHONPATH": ""}
        done = subprocess.run(["make", "demo"], cwd=clone, env=environment, capture_output=True, text=True)
        if done.returncode:
            sys.exit(f"{self.folder}: make demo failed: {done.stderr}")
        return time.monotonic() - start

    def demo_scenes(self) -> Path:
        """The first call also compiles every kernel."""
        if not (self.scratch / "demo").exists():
            self.seconds("demo", "-o", self.scratch / "demo")
        return self.scratch / "demo" / "scenes"


Measure = tuple[str, float, Callable[[Checkout], float]]  # what, its greatest ratio, and how it is timed


def fresh_demo() -> Iterator[Measure]:
    yield "`make demo` on a fresh clone", 0.5, Checkout.fresh_demo_seconds


def direct_demo() -> Iterator[Measure]:
    yield (
        "The demo's scenes in direct mode",
        0.3,
        lambda c: c.run_seconds(c.demo_scenes(), "direct", "--mode", "direct"),
    )


def small_table() -> Iterator[Measure]:
    def seconds(checkout: Checkout) -> float:
        words = "optimize", CASE / "rates.csv", "--navigation", CASE / "navigation.csv", "--lambda", 0.1
        return checkout.seconds(*words, NUMBA_CACHE_DIR=str(checkout.scratch / "kernels"))

    def first_seconds(checkout: Checkout) -> float:
        shutil.rmtree(checkout.scratch / "kernels", ignore_errors=True)
        return seconds(checkout)

    yield "`optimize` on 12 units, the first use", 0.5, first_seconds
    yield "The same, later uses", 0.25, lambda checkout: min(seconds(checkout) for _ in range(3))


def large_table() -> Iterator[Measure]:
    objectives = []

    def seconds(checkout: Checkout) -> float:
        objective, taken = json.loads(checkout.python("-c", LARGE_TABLE))
        objectives.append(objective)
        return taken

    yield "`best` on 900 units", 0.33, seconds
    ratio = objectives[1] / objectives[0]
    print_target("Its objective", "≤ 1.005", f"{ratio:.4f}", ratio <= 1.005)


def chess() -> Iterator[Measure]:
    source = data_folder() / "lightfields" / "chess"

    def seconds(mode: str, checkout: Checkout) -> float:
        checkout.demo_scenes()
        return checkout.run_seconds(source, mode, "--mode", mode)

    for mode in ("direct", "merged"):
        yield f"Chess in {mode} mode", 0.75, partial(seconds, mode)
    yield (
        "`view_at` on Chess, again in one unit",
        0.1,
        lambda c: float(c.python("-c", SECOND_VIEW, c.scratch / "direct" / "chess")),
    )


def main() -> None:
    parts = {
        part.__name__.replace("_", "-"): part
        for part in (fresh_demo, direct_demo, small_table, large_table, chess)
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("other", type=Path)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--rounds", type=int, default=1, help="time each pair this often, and take medians")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - parts.keys():
        parser.error(f"there is no part {min(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        checkouts = Checkout(arguments.other, Path(scratch, "other")), Checkout(HERE, Path(scratch, "this"))
        print_header("What", "Target", "This over the other", "")
        for name in arguments.parts or parts:
            for what, most, seconds in parts[name]():
                pairs = [[seconds(checkout) for checkout in checkouts] for _ in range(arguments.rounds)]
                theirs, ours = map(median, zip(*pairs, strict=True))
                print_target(
                    what,
                    f"≤ {most}",
                    f"{ours / theirs:.2f} ({ours:.2f} s, {theirs:.2f} s)",
                    ours <= most * theirs,
                )


if __name__ == "__main__":
    main()
