"""More workers and more items. It needs two idle cores, and Dask.

NAVSTREAM_DATA=data python benchmarks/scaling.py
"""

import tempfile
from pathlib import Path

from distributed import LocalCluster
from measuring import Timed, compile_everything, data_folder, navstream, print_header, print_target

from navstream.media.images import png_bytes, read_rgb
from navstream.media.light_field import find_light_field

FEW_ITEMS = 3  # as many as run at once on two workers
MANY_ITEMS = 12


def frames(output: Path) -> dict[str, bytes]:
    return {file.name: file.read_bytes() for file in output.glob("*/frames/*")}


def print_gain(what: str, one: Timed, two: Timed) -> None:
    gain, times = one.seconds / two.seconds, f"{two.seconds:.0f} s, {one.seconds:.0f} s"
    print_target(f"Two jobs against one, on {what}", "≥ 1.8×", f"{gain:.2f}× ({times})", gain >= 1.8)


def workers(folder: Path) -> None:
    job = "run", data_folder() / "lightfields" / "chess", "--views", "4:13,4:13"
    one, two = (navstream(*job, "-o", folder / f"{jobs}", "--jobs", jobs) for jobs in (1, 2))
    print_gain("Chess's central 9×9 views", one, two)
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:
        navstream(*job, "-o", folder / "dask", "--scheduler", cluster.scheduler_address)
    first, *others = (frames(folder / name) for name in ("1", "2", "dask"))
    same = bool(first) and all(other == first for other in others)
    print_target(
        "Frames from one job, two jobs and Dask",
        "identical",
        f"{len(first)} files {'identical' if same else 'differ'}",
        same,
    )


def items(folder: Path) -> None:
    """Each item is 4x4 views of Knights that no other item shares, so the cache cannot help."""
    field = find_light_field(data_folder() / "lightfields" / "knights")
    runs = []
    for count in (FEW_ITEMS, MANY_ITEMS):
        for item in range(count):
            (views := folder / f"{count} items" / f"item{item}").mkdir(parents=True)
            for row, column in ((r, c) for r in range(4) for c in range(4)):
                view = read_rgb(field.files[f"r{row + 6}c{column + 6}"])[item : item + 232]
                (views / f"view_{row}_{column}.png").write_bytes(png_bytes(view))
        runs.append(navstream("run", folder / f"{count} items", "-o", folder / f"out{count}", "--jobs", 2))
    few, many = runs
    one = navstream("run", folder / f"{MANY_ITEMS} items", "-o", folder / "one job", "--jobs", 1)
    print_gain(f"{MANY_ITEMS} small light fields", one, many)
    times, growth = many.seconds / few.seconds, many.peak_gib / few.peak_gib - 1
    print_target(
        "Four times the items: time",
        "≤ 4.4×",
        f"{times:.1f}× ({many.seconds:.0f} s, {few.seconds:.1f} s)",
        times <= 4.4,
    )
    measured = f"{growth:+.0%} ({many.peak_gib:.2f} GiB, {few.peak_gib:.2f} GiB)"
    print_target("Four times the items: peak memory", "within 20%", measured, abs(growth) <= 0.2)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        compile_everything()
        print_header("What", "Target", "Measured", "")
        workers(Path(name))
        items(Path(name))


if __name__ == "__main__":
    main()
