"""This checkout's speed over another's, such as the last release, with the two timed in turn.

NAVSTREAM_DATA=data python benchmarks/speed.py OTHER_CHECKOUT [PART...] [--rounds N]

Times are wall-clock, so keep the machine quiet. `fresh-demo` installs both checkouts anew. The other parts
run each checkout's source with this Python's packages.
"""

import argparse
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

LONGEST_DELAY_SECONDS = 1.5  # of a short command


class Checkout:
    def __init__(self, folder: Path, scratch: Path) -> None:
        self.folder, self.scratch = folder.resolve(), scratch
        scratch.mkdir()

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
        return self.seconds("run", source, "-o", self.scratch / name, "--no-baselines", *options)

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


# What is timed, how, and the longest that it may take given the other checkout's time.
Measure = tuple[str, Callable[[Checkout], float], Callable[[float], float]]


def fresh_demo() -> Iterator[Measure]:
    yield "`make demo` on a fresh clone", Checkout.fresh_demo_seconds, lambda theirs: 1.3 * theirs


def short_commands() -> Iterator[Measure]:
    def seconds(words: list[str], checkout: Checkout) -> float:
        demo = checkout.demo_scenes().parent
        return min(checkout.seconds(*(word.format(demo=demo, case=CASE) for word in words)) for _ in range(3))

    for words in (
        ["optimize", "{case}", "--lambda", "0.1"],
        ["verify", "{demo}/merged/still_life", "--viewers", "2"],
        ["play", "{demo}/direct/gallery", "--path", "v00,v01", "-o", "{demo}/played"],
    ):
        yield f"`{words[0]}`", partial(seconds, words), lambda theirs: theirs + LONGEST_DELAY_SECONDS


def chess(mode: str) -> Iterator[Measure]:
    def seconds(checkout: Checkout) -> float:
        checkout.demo_scenes()
        return checkout.run_seconds(data_folder() / "lightfields" / "chess", mode, "--mode", mode)

    yield f"Chess in {mode} mode", seconds, lambda theirs: 1.05 * theirs


def main() -> None:
    parts = {"fresh-demo": fresh_demo, "short-commands": short_commands}
    parts |= {f"chess-{mode}": partial(chess, mode) for mode in ("layered", "direct", "merged")}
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
            for what, seconds, longest in parts[name]():
                pairs = [[seconds(checkout) for checkout in checkouts] for _ in range(arguments.rounds)]
                theirs, ours = map(median, zip(*pairs, strict=True))
                print_target(
                    what,
                    f"≤ {longest(theirs) / theirs:.2f}",
                    f"{ours / theirs:.2f} ({ours:.2f} s, {theirs:.2f} s)",
                    ours <= longest(theirs),
                )


if __name__ == "__main__":
    main()
