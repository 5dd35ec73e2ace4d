"""A camera array with 100 pixels between its views: a default run against hand-tuned motion searches.

NAVSTREAM_DATA=data python benchmarks/wide_baseline.py [MODE...]

The scene is a wall that moves 100 pixels a view, behind a card that moves 60. Both are cut from a panorama.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from measuring import data_folder, navstream, print_header, print_row, print_target

from navstream.media.images import png_bytes, read_rgb

SIDE, WIDTH, HEIGHT = 5, 640, 400
WALL_PIXELS, CARD_PIXELS = 100, 60
PSNR = 38
TUNED, UNTUNED = "merange=250:me=star", "merange=57:me=hex"


def write_scene(folder: Path) -> None:
    photograph = read_rgb(data_folder() / "panoramas" / "examplepano.jpg")
    wall, card = photograph[800:, 1500:], photograph[1200:1340, 300:520]
    folder.mkdir()
    for row, column in np.ndindex(SIDE, SIDE):
        view = wall[WALL_PIXELS * row :, WALL_PIXELS * column :][:HEIGHT, :WIDTH].copy()
        top, left = 250 - CARD_PIXELS * row, 330 - CARD_PIXELS * column
        view[top : top + card.shape[0], left : left + card.shape[1]] = card
        (folder / f"view_{row}_{column}.png").write_bytes(png_bytes(view))


def main() -> None:
    print_header("What", "Target", "Measured", "")
    with tempfile.TemporaryDirectory() as scratch:
        write_scene(source := Path(scratch, "wide"))
        for mode in sys.argv[1:] or ["layered"]:
            words = "run", source, "-o", Path(scratch, mode), "--mode", mode, "--psnr", PSNR, "--no-baselines"
            default, tuned, untuned = (
                navstream(*words, *options).json["items"][0]
                for options in ([], ["--x265-params", TUNED], ["--x265-params", UNTUNED])
            )

            def over(other: dict, default: dict = default) -> tuple[float, str]:
                ratio = default["transmission_bits"] / other["transmission_bits"]
                return ratio, f"{ratio:.2f} at {default['psnr'] - other['psnr']:+.2f} dB"

            print_target(
                f"{mode}: a visit over that with {TUNED}", "≤ 1.1", over(tuned)[1], over(tuned)[0] <= 1.1
            )
            print_row(f"{mode}: over that with x265's usual search", "", over(untuned)[1], "")


if __name__ == "__main__":
    main()
