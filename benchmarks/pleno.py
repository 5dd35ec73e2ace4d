"""Stores made with `--conditions pleno`, against videos of the same views, in PSNR-YUV against the source.

NAVSTREAM_DATA=data python benchmarks/pleno.py OUT [SCENE...] [--videos NAME...]

Knights also has the points in anchors/knights.csv. The curves and plots are left in OUT/<scene>-compared.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from measuring import navstream, print_header, print_row
from scenes import Scene, VVenCMedium

from navstream.encode.aom import Aom
from navstream.encode.interface import Encoder, Video, VideoSetup
from navstream.encode.video import decode_video
from navstream.encode.x265 import X265
from navstream.io.spreadsheet import format_csv
from navstream.media.colour import for_measuring
from navstream.media.quality import psnr
from navstream.pipeline.preparation import open_scene
from navstream.pipeline.settings import Settings
from navstream.scene.layout import AxisLayout
from navstream.sources.items import find_items

QPS = {"knights": (51, 44, 37, 28, 21), "jelly_beans": (44, 37, 30, 23), "chess": (42, 33, 24)}


class Rival(NamedTuple):
    encoder: Encoder
    setup: VideoSetup
    pixel_format: str  # the deepest that it takes
    finer_qps: int  # than the store's, for about the same quality


VIDEOS = {
    "x265": Rival(X265(preset="slow"), VideoSetup("", 0, 0, "crf={qp}"), "yuv444p10", 7),
    "libaom": Rival(Aom(), Aom.video_setups[0], "yuv444p10", -2),
    "VVenC": Rival(VVenCMedium(), VVenCMedium.video_setups[0], "yuv420p10", 2),
}


def video_point(source: Path, name: str, qp: int) -> list[float]:
    """The bits per pixel of a serpentine video with one key frame, and its PSNRs."""
    rival = VIDEOS[name]
    settings = Settings(conditions="pleno", pixel_format=rival.pixel_format)
    scene, _ = open_scene(find_items(source, settings)[0], settings)
    assert isinstance(scene.layout, AxisLayout)
    order, size = scene.layout.scan_order(), np.s_[: scene.layout.height, : scene.layout.width]
    video = Video(order, scene.picture, min(qp - rival.finer_qps, 51), rival.setup)
    frames, decoded = decode_video(rival.encoder, video)
    figures = []
    for view, (_, picture) in zip(order, decoded, strict=True):
        planes = zip(for_measuring(picture).planes, scene.original(view).planes, strict=True)
        figures.append([psnr(ours[size], theirs[size], 1023) for ours, theirs in planes])
    return [8 * sum(map(len, frames)) / scene.source_pixels, *np.mean(figures, axis=0).tolist()]


def measure(scene: Scene, videos: list[str]) -> None:
    name, qps = scene.name, QPS[scene.name]
    words = "--conditions", "pleno", "--no-baselines", "--qp", *qps
    items = navstream("run", scene.source, "-o", scene.output / name, *words).json["items"]
    print_header(name, "bpp", "PSNR-Y", "PSNR-YUV", "SSIM", "Random access")
    for item in items:
        keys = "source_psnr_y", "source_psnr_yuv", "source_ssim", "random_access"
        print_row(f"QP {item['qp']}", f"{item['bpp']:.4f}", *(f"{item[key]:.3f}" for key in keys))
    with ProcessPoolExecutor() as pool:
        points = {
            (video, qp): pool.submit(video_point, scene.source, video, qp) for video in videos for qp in qps
        }
    rows = [[name, f"{video} video", *point.result()] for (video, _), point in points.items()]
    table = scene.output / f"{name}-videos.csv"
    table.write_bytes(format_csv(["scene", "method", "bpp", "psnr_y", "psnr_u", "psnr_v"], rows))
    anchors = Path(__file__).with_name("anchors").glob(f"{name}.csv")
    places = scene.output / name, table, *anchors, "-o", scene.output / f"{name}-compared"
    print_header("Against", "Metric", "BD-rate", "From (dB)", "To")
    for rate in navstream("compare", *places, "--export", "svg").json["bd_rates"]:
        print_row(
            rate["anchor"], rate["metric"], *(f"{rate[key]:.1f}" for key in ("percent", "lowest", "highest"))
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("scenes", nargs="*", default=list(QPS))
    parser.add_argument("--videos", nargs="+", choices=VIDEOS, default=list(VIDEOS))
    arguments = parser.parse_args()
    for name in arguments.scenes:
        measure(Scene(name, arguments.output, arguments.output / "cache"), arguments.videos)


if __name__ == "__main__":
    main()
