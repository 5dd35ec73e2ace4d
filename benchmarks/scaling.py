"""More workers and more items. It needs two idle cores, and Dask.

NAVSTREAM_DATA=data python benchmarks/scaling.py
"""

import tempfile
from pathlib import Path

from distributed import LocalCluster
from measuring import Timed, compile_everything, data_folder, navstream, print_header, print_target

from navstream.media.images import png_bytes, read_rgb
from navstream.sources.light_field import find_light_field

FEW_ITEMS = 3  # as many as run at once on two workers
MANY_ITEMS = 12


def frames(output: Path) -> dict[str, bytes]:
    return {file.name: file.read_bytes() for file in output.glob("*/frames/*")}


def one_job_and_two(what: str, folder: Path, *job: object) -> Timed:
    """Print the gain, and return a run with two jobs. The order 1, 2, 2, 1 cancels a drift in the machine."""
    runs = [
        navstream(*job, "-o", folder / f"run{number}", "--jobs", jobs)
        for number, jobs in enumerate((1, 2, 2, 1))
    ]
    one, two = runs[0].seconds + runs[3].seconds, runs[1].seconds + runs[2].seconds
    times = ", ".join(f"{run.seconds:.0f} s on {run.cpu_seconds / run.seconds:.2f} cores" for run in runs)
    print_target(
        f"Two jobs against one, on {what}", "≥ 1.8×", f"{one / two:.2f}× ({times})", one >= 1.8 * two
    )
    return runs[1]


def workers(folder: Path) -> None:
    job = "run", data_folder() / "lightfields" / "chess", "--views", "4:13,4:13"
    one_job_and_two("Chess's central 9×9 views", folder, *job)
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:
        navstream(*job, "-o", folder / "dask", "--scheduler", cluster.scheduler_address)
    first, *others = (frames(folder / name) for name in ("run0", "run1", "dask"))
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
    for count in (FEW_ITEMS, MANY_ITEMS):
        for item in range(count):
            (views := folder / f"{count} items" / f"item{item}").mkdir(parents=True)
            for row, column in ((r, c) for r in range(4) for c in range(4)):
                view = read_rgb(field.files[f"r{row + 6}c{column + 6}"])[item : item + 232]
                (views / f"view_{row}_{column}.png").write_bytes(png_bytes(view))
    few = navstream("run", folder / f"{FEW_ITEMS} items", "-o", folder / "few", "--jobs", 2)
    many = one_job_and_two(f"{MANY_ITEMS} small light fields", folder, "run", folder / f"{MANY_ITEMS} items")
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
        workers(Path(name, "workers"))
        items(Path(name, "items"))


if __name__ == "__main__":
    main()
