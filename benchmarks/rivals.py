"""Stores of the real light fields against their baselines, and how well those are estimated.

NAVSTREAM_DATA=data python benchmarks/rivals.py OUT [SCENE...] [--modes MODE...] [--encoder NAME]

The baselines that can win are encoded whole. `--videos` adds the whole scene as a video from other encoders.
Frames are cached in OUT, so a second run is quick.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from measuring import print_header, print_row
from scenes import LIGHT_FIELDS, Scene, with_encoder

from navstream.compare import flex_slf_ra, video
from navstream.encode.registry import open_encoder
from navstream.modes.measured import mean_psnr
from navstream.scene.light_field import LightFieldScene

BASELINES = LightFieldScene.whole_name, flex_slf_ra.KEEPING


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("scenes", nargs="*", default=LIGHT_FIELDS)
    parser.add_argument("--modes", nargs="+", default=["layered"])
    parser.add_argument("--encoder", default="x265")
    parser.add_argument("--videos", nargs="+", default=[], metavar="ENCODER")
    arguments = parser.parse_args()
    print_header(
        *("Scene", "Mode", "PSNR", "A visit (kB)", "Stored", "Over the rival"),
        *(f"{name} (kB; its estimate over that)" for name in BASELINES),
        *(f"A video from {encoder} (kB)" for encoder in arguments.videos),
    )
    for name in arguments.scenes:
        scene = Scene(name, arguments.output, arguments.output / "cache")
        for mode in arguments.modes:
            with scene.comparison(mode, encoder=arguments.encoder) as comparison:
                estimates, real = (
                    scene.rivals(replace(comparison, in_full=whole)) for whole in (False, True)
                )
                videos = [
                    next(video.whole_video(with_encoder(comparison, open_encoder(encoder))))
                    for encoder in arguments.videos
                ]
            cost, rival = comparison.encoded.cost, min(row.transmission_bits for row in real.values())
            visit, stored = cost.transmission_bits, cost.storage_bits + cost.merge_bits
            theirs = [(real[each].transmission_bits, estimates[each].transmission_bits) for each in BASELINES]
            print_row(
                *(name, mode, f"{mean_psnr(comparison.counted.values()):.2f}"),
                *(f"{bits / 8000:,.1f}" for bits in (visit, stored)),
                f"{visit / rival:.2f}",
                *(f"{bits / 8000:,.1f}; {estimate / bits:.2f}" for bits, estimate in theirs),
                *(f"{row.transmission_bits / 8000:,.1f}" for row in videos),
            )


if __name__ == "__main__":
    main()
