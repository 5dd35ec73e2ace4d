"""The CPU time of `publish`, over that of an ordinary encoder on the same files.

NAVSTREAM_DATA=data python benchmarks/publishing.py OUT [SCENE...] [--demo OTHER_CHECKOUT]

A light field or a picture set is set against one libaom video at cpu-used 4, and a panorama against one AVIF.
Both read their files. Every cache starts empty, so OUT must be new.
"""

import argparse
import os
import tempfile
from pathlib import Path

from measuring import Timed, compile_everything, cpu_seconds, navstream, print_header, print_target
from PIL import Image
from scenes import LIGHT_FIELDS, PANORAMAS, QP, SETS, Scene

from navstream.encode.aom import DEFAULT_SPEED, Aom, quantizer_of
from navstream.encode.interface import Video
from navstream.pipeline.preparation import open_scene
from navstream.pipeline.settings import Settings
from navstream.scene.layout import AxisLayout
from navstream.sources.items import find_items

OVER_VIDEO, OVER_AVIF, ON_KNIGHTS, TWO_JOBS, DEMO = 2.0, 1.7, 1.2, 1.5, 0.6
REPOSITORY = Path(__file__).resolve().parents[1]


def published(scene: Scene, jobs: int) -> Timed:
    folder = scene.output / f"jobs-{jobs}"
    places = "-o", folder / "site", "--work", folder / "work", "--decoder", REPOSITORY
    return navstream("publish", scene.source, *places, *scene.reading_flags, "--jobs", jobs)


def video_seconds(scene: Scene) -> float:
    settings = Settings(**scene.reading)
    pictures, _ = open_scene(find_items(scene.source, settings)[0], settings)
    assert isinstance(pictures.layout, AxisLayout)
    (setup,) = Aom.video_setups
    video = Video(pictures.layout.scan_order(), pictures.picture, QP - setup.finer_qps, setup)
    return cpu_seconds(lambda: list(Aom().encode_video(video)))


def avif_seconds(scene: Scene) -> float:
    """At the speed and the quantizer of navstream's tiles."""
    options = {"speed": DEFAULT_SPEED + 1, "max_threads": 1, "advanced": {"tune": "psnr"}}
    quality = round(100 - quantizer_of(QP) * 100 / 63)
    return cpu_seconds(lambda: Image.open(scene.source).save(os.devnull, "AVIF", quality=quality, **options))


def against_an_encoder(scene: Scene) -> None:
    timed, theirs = published(scene, 2), (avif_seconds if scene.is_panorama else video_seconds)(scene)
    limit = OVER_AVIF if scene.is_panorama else ON_KNIGHTS if scene.name == "knights" else OVER_VIDEO
    ratio, (item,) = timed.cpu_seconds / theirs, timed.json["items"]
    detail = f"{timed.cpu_seconds:.0f} s, {theirs:.0f} s; {item['store_bytes'] / 1000:,.0f} kB"
    detail += f"; {timed.peak_gib:.2f} GiB"
    print_target(scene.name, f"≤ {limit:g}", f"{ratio:.2f} ({detail})", ratio <= limit)
    if scene.name == "shoe":
        gain = published(scene, 1).seconds / timed.seconds
        print_target("shoe: two jobs over one, in speed", f"≥ {TWO_JOBS}", f"{gain:.2f}", gain >= TWO_JOBS)


def first_demo_seconds(checkout: Path) -> float:
    """With nothing compiled yet, as on a fresh clone. Installing the dependencies is left out."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = f"{folder}/compiled"
        try:
            return navstream("demo", "-o", f"{folder}/out", checkout=checkout).cpu_seconds
        finally:
            del os.environ["NUMBA_CACHE_DIR"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("scenes", nargs="*", default=[*LIGHT_FIELDS, *SETS, *PANORAMAS])
    parser.add_argument("--demo", type=Path, metavar="OTHER_CHECKOUT")
    arguments = parser.parse_args()
    print_header("What", "Target", "Measured", "")
    if arguments.demo:
        ours, theirs = map(first_demo_seconds, (REPOSITORY, arguments.demo))
        detail = f"{ours / theirs:.2f} ({ours:.0f} s, {theirs:.0f} s)"
        print_target("The first demo", f"≤ {DEMO}", detail, ours <= DEMO * theirs)
        return
    compile_everything()
    for name in arguments.scenes:
        against_an_encoder(Scene(name, arguments.output, arguments.output / "cache"))


if __name__ == "__main__":
    main()
