"""Layered AV1 stores against another checkout's x265 stores, and against libaom's own video.

NAVSTREAM_DATA=data python benchmarks/av1.py OUT OTHER_CHECKOUT [SCENE...]

Each scene is coded at the default QP and at one two steps away. Sizes at another PSNR lie on the line through
those two, by their logarithms. The first store of each checkout is made with a cold cache, for its time.
"""

import argparse
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from measuring import compile_everything, navstream, print_header, print_row, print_target
from scenes import FRAMES_ONLY, LIGHT_FIELDS, PANORAMAS, QP, Scene

from navstream.compare import video
from navstream.media.quality import yuv_psnr

Figures = Mapping[str, Any]  # of a store or a baseline

AOM = "--encoder", "aom"
OVER_X265 = {"chess": 0.68} | dict.fromkeys(LIGHT_FIELDS[1:], 0.80) | dict.fromkeys(PANORAMAS, 1.05)
OVER_VIDEO = {"transmission_bits": ("a visit", 0.52), "storage_bits": ("the store", 1.0)}
WITH_VIDEO_TARGETS, TIMED = ("chess", "knights"), "chess"
CHROMA_ALLOWANCE = 0.05
QUALITIES: Mapping[str, Callable[[Figures], float]] = {
    "luma": lambda figures: figures["psnr"],
    "YUV": lambda figures: yuv_psnr(figures["psnr"], figures["psnr_u"], figures["psnr_v"]),
}


def at_most(what: str, limit: float | None, value: float, detail: str = "") -> None:
    measured = f"{value:.3f}" + (f" ({detail})" if detail else "")
    if limit is None:
        print_row(what, "", measured, "")
    else:
        print_target(what, f"≤ {limit:g}", measured, value <= limit)


def compare(what: str, limit: float | None, ours: list[Figures], key: str, theirs: Figures) -> None:
    """Our size under `key`, over their visit, at their quality."""
    for kind, quality in QUALITIES.items():
        share = (quality(theirs) - quality(ours[0])) / (quality(ours[1]) - quality(ours[0]))
        bits = ours[0][key] * math.pow(ours[1][key] / ours[0][key], share)
        detail = (
            f"{bits / 8000:,.1f} kB, {theirs['transmission_bits'] / 8000:,.1f} kB, {quality(theirs):.2f} dB"
        )
        allowed = limit and round(limit + CHROMA_ALLOWANCE if kind == "YUV" else limit, 2)
        at_most(f"{what}, at equal {kind} PSNR", allowed, bits / theirs["transmission_bits"], detail)


def measure(scene: Scene, other: Path) -> None:
    name, words = scene.name, ("run", scene.source, "--mode", "layered", "--no-baselines")
    x265 = navstream(*words, "-o", scene.output / "other", checkout=other)
    timed = scene.cold_run("layered", *AOM)
    (theirs,), (first,) = x265.json["items"], timed.json["items"]
    qp = QP + (2 if first["psnr"] > theirs["psnr"] else -2)
    second = navstream(
        *words, *AOM, *FRAMES_ONLY, "--qp", qp, "-o", scene.output / "second", "--cache", scene.cache
    )
    ours = [first, *second.json["items"]]
    compare(f"{name}: a visit over x265's", OVER_X265[name], ours, "transmission_bits", theirs)

    check = navstream("verify", first["store"]).json
    at_most(f"{name}: mismatches", 0, check["mismatches"])
    at_most(f"{name}: decodes for each frame", 1.5, check["decodes_per_frame"])
    at_most(f"{name}: decodes in the worst switch", None if scene.is_panorama else 24, check["most_decodes"])
    seconds = f"{timed.cpu_seconds:.0f} s, {x265.cpu_seconds:.0f} s; {timed.peak_gib:.1f} GiB"
    limit = 1.5 if name == TIMED else None
    at_most(f"{name}: CPU time over x265's", limit, timed.cpu_seconds / x265.cpu_seconds, seconds)
    if scene.is_panorama:
        return
    at_most(f"{name}: dB that the worst view lies below the mean", 1.3, first["psnr"] - first["worst_psnr"])
    with scene.comparison("layered", encoder="aom") as comparison:
        whole = asdict(next(video.whole_video(comparison)))
    for key, (what, most) in OVER_VIDEO.items():
        limit = most if name in WITH_VIDEO_TARGETS else None
        compare(f"{name}: {what} over libaom's video", limit, ours, key, whole)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("other", type=Path)
    parser.add_argument("scenes", nargs="*", default=[*LIGHT_FIELDS, *PANORAMAS])
    arguments = parser.parse_args()
    output = arguments.output.resolve()
    for checkout in None, arguments.other:
        compile_everything(checkout)
    print_header("What", "Target", "Measured", "")
    for name in arguments.scenes:
        measure(Scene(name, output, output / "cache"), arguments.other)


if __name__ == "__main__":
    main()
