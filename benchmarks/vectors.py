"""Each stage that has hand-written vector instructions, against the same stage with Numba's own code.

NAVSTREAM_DATA=data python benchmarks/vectors.py

Instructions are kept only while they make a stage at least a third faster.
"""

import multiprocessing
import os
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

from measuring import cpu_seconds, data_folder, print_header, print_target

from navstream import kernels
from navstream.media.colour import from_rgb
from navstream.media.images import read_rgb
from navstream.merge_frame import merged_quality, to_reference
from navstream.projection.cubemap import Cubemap, Direction
from navstream.projection.projector import Projector

ROUNDS = 25
LEAST_GAIN = 4 / 3
STEP = merged_quality(28).step


def viewport() -> Callable[[], object]:
    panorama = from_rgb(read_rgb(data_folder() / "panoramas" / "examplepano.jpg"))
    return partial(Projector(panorama, Cubemap(480, 0.4)).viewport, Direction(10, 20))


def reference() -> Callable[[], object]:
    views = sorted((data_folder() / "lightfields" / "chess").glob("*.jpg"))
    return partial(to_reference, from_rgb(read_rgb(views[len(views) // 2])), STEP)


STAGES = (
    ("Drawing a viewport", viewport, "weighted_sum"),
    ("Making a merged reference", reference, "mix_rows"),
)


def leave_to_numba(name: str, cache_folder: str) -> None:
    os.environ["NUMBA_CACHE_DIR"] = cache_folder  # the usual cache holds the other kind of code
    kernels.unregistered[:] = [
        each._replace(instructions=None) if each.function.__name__ == name else each
        for each in kernels.unregistered
    ]


def seconds_of(stage: Callable[[], Callable[[], object]]) -> float:
    return cpu_seconds(prepared(stage))


@cache
def prepared(stage: Callable[[], Callable[[], object]]) -> Callable[[], object]:
    return stage()


def main() -> None:
    print_header("Stage", "Target", "Times as fast with the instructions", "")
    for title, stage, name in STAGES:
        with (
            tempfile.TemporaryDirectory() as folder,
            ProcessPoolExecutor(
                1, multiprocessing.get_context("spawn"), leave_to_numba, (name, folder)
            ) as plain,
        ):
            pairs = [(plain.submit(seconds_of, stage).result(), seconds_of(stage)) for _ in range(ROUNDS)]
        without, with_them = map(min, zip(*pairs, strict=True))
        print_target(
            f"{title}: `{name}`",
            f"≥ {LEAST_GAIN:.2f}",
            f"{without / with_them:.2f} ({1000 * with_them:.0f} ms, {1000 * without:.0f} ms)",
            without >= LEAST_GAIN * with_them,
        )


if __name__ == "__main__":
    main()
