"""The speed of projection and reprojection against their peers, and the quality of view synthesis.

    NAVSTREAM_DATA=data python benchmarks/projection.py

It needs panoramas/building.jpg (8192x4096) and lightfields/* in that folder. Times are CPU seconds.
"""

from pathlib import Path

import ffmpeg
import numpy as np
from measuring import cpu_seconds, data_folder, print_header, print_row, print_target

from navstream.encode.interface import Run
from navstream.encode.registry import open_encoder
from navstream.io.ffmpeg_binary import QUICK_SECONDS, ffmpeg_command, find_ffmpeg, scratch_folder
from navstream.io.process import run_process
from navstream.media.picture import Picture
from navstream.media.quality import psnr
from navstream.projection.cubemap import AHEAD, Cubemap, default_face_size
from navstream.projection.directions import DEFAULT_DIRECTIONS
from navstream.projection.projector import Projector, render_view_luma, reproject, view_size
from navstream.projection.synthesis import synthesise
from navstream.sources.light_field import find_light_field
from navstream.sources.panorama import open_panorama


def project_all(equirect: Picture, cubemap: Cubemap) -> None:
    projector = Projector(equirect, cubemap)
    for direction in DEFAULT_DIRECTIONS.values():
        projector.viewport(direction)


def v360_seconds(equirect: Picture, cubemap: Cubemap) -> float:
    """Thirty cubic renders on one thread, less the time to start FFmpeg and read the panorama."""
    with scratch_folder({"in.yuv": equirect.to_bytes()}) as folder:
        size = f"{equirect.width}x{equirect.height}"
        source = ffmpeg.input(str(folder / "in.yuv"), f="rawvideo", pix_fmt="yuv420p", s=size)

        def seconds(stream: ffmpeg.Stream) -> float:
            output = stream.output("-", f="null").global_args("-filter_complex_threads", "1")
            return cpu_seconds(run_process, ffmpeg_command(find_ffmpeg(), output), QUICK_SECONDS)

        overhead = min(seconds(source) for _ in range(3))
        shape = {"w": cubemap.width, "h": cubemap.height}
        return sum(
            seconds(source.filter("v360", "e", "c3x2", "cubic", yaw=yaw, pitch=pitch, **shape)) - overhead
            for yaw, pitch in DEFAULT_DIRECTIONS.values()
        )


def print_speed(path: Path) -> None:
    equirect = open_panorama(path).read()
    cubemap = Cubemap(default_face_size(equirect.width))
    viewport = Projector(equirect, cubemap).viewport(AHEAD)  # also compiles the kernels
    ours, theirs = cpu_seconds(project_all, equirect, cubemap), v360_seconds(equirect, cubemap)
    targets = list(DEFAULT_DIRECTIONS.values())[1::4]
    slowest = max(cpu_seconds(reproject, viewport, cubemap, AHEAD, target) for target in targets)
    intra = cpu_seconds(open_encoder("x265").encode, Run((viewport,), 19))
    size = view_size(equirect.width)
    view = cpu_seconds(render_view_luma, viewport, cubemap, size)
    print_header("What", "Target", "Measured", "")
    measured = f"{theirs / ours:.1f}× ({ours:.1f} s, {theirs:.1f} s)"
    print_target("30 viewports against 30 cubic v360 renders", "≥ 3× faster", measured, theirs / ours >= 3)
    what = f"The slowest of {len(targets)} reprojections against x265's I-frame at QP 19"
    print_target(
        what, "≤ 0.1×", f"{slowest / intra:.3f}× ({slowest:.2f} s, {intra:.2f} s)", slowest / intra <= 0.1
    )
    print_row(f"The luma of a {size}×{size} view", "", f"{view:.2f} s", "")


def print_synthesis(folders: list[Path]) -> None:
    """Predict real views from their four diagonal neighbours, which are twice as far apart as a unit's."""
    print("\n| Light field | Blended | Synthesised |\n|---|--:|--:|")
    for folder in folders:
        field, scores = find_light_field(folder), []
        for thirds_down, thirds_across in ((1, 1), (1, 2), (2, 1), (2, 2)):
            row, column = (field.rows - 1) * thirds_down // 3, (field.columns - 1) * thirds_across // 3
            views = [field.read(f"r{row + i}c{column + j}") for i in (-1, 1) for j in (-1, 1)]
            blend = np.rint(np.mean([view.y for view in views], axis=0)).astype(np.uint8)
            truth = field.read(f"r{row}c{column}").y
            scores.append((psnr(truth, blend), psnr(truth, synthesise(views, 0.5, 0.5).y)))
        blended, synthesised = np.mean(scores, axis=0)
        print(f"| {folder.name} | {blended:.1f} dB | {synthesised:.1f} dB |")


def main() -> None:
    print_speed(data_folder() / "panoramas" / "building.jpg")
    print_synthesis(sorted(path for path in (data_folder() / "lightfields").iterdir() if path.is_dir()))


if __name__ == "__main__":
    main()
