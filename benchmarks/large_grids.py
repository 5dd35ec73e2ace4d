"""The CPU time for each view of a large grid, over that of 17x17 views, and the memory.

python benchmarks/large_grids.py [MODE...] [--grids 33x33 21x101]

The views have 64x64 pixels, so that coding them hides nothing. Each run has the defaults:
the paper's lifetime, the baselines and the report.
"""

import argparse
import tempfile
from pathlib import Path

from measuring import Timed, compile_everything, navstream, print_header, print_target
from photographs import light_field

from navstream.media.images import png_bytes
from navstream.modes import MODES

BASE = "17x17"
MOST_TIMES = {"33x33": 2, "21x101": 2, "65x65": 3}
LAYERED_ONLY = "65x65"
MOST_GIB = 2


def timed_run(scratch: Path, grid: str, mode: str) -> tuple[Timed, float]:
    """The run, and its CPU seconds for each view."""
    rows, columns = map(int, grid.split("x"))
    if not (source := scratch / grid).exists():
        source.mkdir()
        for name, view in light_field(rows, columns, 64, 64).items():
            (source / name).write_bytes(png_bytes(view))
    timed = navstream("run", source, "-o", scratch / f"{mode}-{grid}", "--mode", mode)
    return timed, timed.cpu_seconds / (rows * columns)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modes", nargs="*", default=list(MODES))
    parser.add_argument("--grids", nargs="+", default=list(MOST_TIMES), choices=list(MOST_TIMES))
    arguments = parser.parse_args()
    compile_everything()
    print_header("What", "Target", "Measured", "")
    with tempfile.TemporaryDirectory() as scratch:
        for mode in arguments.modes:
            base, base_seconds = timed_run(Path(scratch), BASE, mode)
            for grid in (grid for grid in arguments.grids if grid != LAYERED_ONLY or mode == "layered"):
                timed, seconds = timed_run(Path(scratch), grid, mode)
                times, most = seconds / base_seconds, MOST_TIMES[grid]
                measured = f"{times:.2f} ({timed.cpu_seconds:.0f} s, {base.cpu_seconds:.0f} s)"
                print_target(f"{mode}, {grid}: CPU time for each view", f"≤ {most}", measured, times <= most)
                memory = timed.peak_gib
                print_target(f"{mode}, {grid}: GiB", f"≤ {MOST_GIB}", f"{memory:.2f}", memory <= MOST_GIB)


if __name__ == "__main__":
    main()
