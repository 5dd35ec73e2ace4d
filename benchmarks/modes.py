"""Merged and direct mode on real data: bits against rivals that are encoded whole, time and memory.

NAVSTREAM_DATA=data python benchmarks/modes.py OUT [SCENE...] [--cache DIR]

Each store is made in OUT/<mode> with a cold cache. The rivals go through --cache, as in `layered.py`.
"""

import argparse
from pathlib import Path

from measuring import compile_everything, cpu_seconds, navstream, print_header, print_row, print_target
from scenes import FRAMES_ONLY, QP, Scene

from navstream.encode.frames import Target, encode_placed
from navstream.encode.x265 import X265
from navstream.sources.light_field import find_light_field

SCENES = "chess", "lytro", "examplepano", "building"
MOST_TIMES_INTRA = {"merged": 5, "direct": 3}  # of Chess's CPU time

Row = tuple[str, str, str, bool]


class OneTargetARun(X265):
    def slots(self, references: int) -> int:
        return 1


def run(scene: Scene, mode: str) -> list[Row]:
    """Make and verify a store, and print its line. Returns its targets."""
    timed = scene.cold_run(mode)
    (item,) = timed.json["items"]
    check = navstream("verify", item["store"]).json
    with scene.comparison(mode) as comparison:
        rivals = [row.transmission_bits for row in scene.rivals(comparison).values()]
        once = scene.intra_seconds(comparison) if scene.name == "chess" else None
    visit, stored = item["transmission_bits"], item["storage_bits"] + item["merge_bits"]
    print_row(
        *(scene.name, mode, f"{item['psnr']:.2f}", f"{visit / min(rivals):.2f}", f"{visit / rivals[0]:.2f}"),
        *(
            f"{bits / 8000:,.0f}"
            for bits in (visit, item["first_picture_bits"], item["largest_switch_bits"], stored)
        ),
        *(f"{timed.cpu_seconds:.0f}", f"{timed.peak_gib:.2f}", f"{check['mismatches']}"),
        f"{(check['replayed_bits'] - check['predicted_bits']) / check['replayed_standard_error']:+.1f}",
    )
    if once is None:
        return []
    times, most = timed.cpu_seconds / once, MOST_TIMES_INTRA[mode]
    measured = f"{times:.2f}× ({timed.cpu_seconds:.0f} s, {once:.0f} s)"
    words = "--mode", mode, "--no-baselines", "--cache", scene.cache, *FRAMES_ONLY
    again = navstream("run", scene.source, "-o", scene.output, *words).seconds
    share = f"{again / timed.seconds:.1%} ({again:.1f} s, {timed.seconds:.0f} s)"
    return [
        (f"chess, {mode}: CPU time over intra", f"≤ {most}×", measured, times <= most),
        (f"chess, {mode}: an unchanged rerun over the first", "≤ 5%", share, again <= 0.05 * timed.seconds),
    ]


def many_targets_a_run(chess: Path) -> Row:
    field = find_light_field(chess)
    references = [field.read(name) for name in ("r8c8", "r8c9", "r9c8", "r9c9")]
    pictures = [field.read(f"r{n}c{7 * n % 17}") for n in range(16)]
    together = [Target(picture, QP, slot) for slot, picture in enumerate(pictures)]
    batched = cpu_seconds(encode_placed, X265(), references, together) / 16
    alone = (
        sum(cpu_seconds(encode_placed, OneTargetARun(), references, [Target(p, QP)]) for p in pictures) / 16
    )
    measured = f"{alone / batched:.1f}× ({batched:.2f} s, {alone:.2f} s)"
    return "chess: P-frames against one encoder run a frame", "≥ 4× faster", measured, alone / batched >= 4


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("scenes", nargs="*", default=SCENES)
    parser.add_argument("--cache", type=Path)
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True)
    compile_everything()
    print_header(
        *("Scene", "Mode", "PSNR", "Over the rival", "Over the whole scene", "A visit (kB)", "First picture"),
        *("Largest switch", "Storage", "CPU s", "GiB", "Mismatches", "Replay, in standard errors"),
    )
    targets = []
    for name in arguments.scenes:
        for mode in MOST_TIMES_INTRA:
            scene = Scene(name, arguments.output / mode, arguments.cache or arguments.output / "cache")
            targets += run(scene, mode)
        if name == "chess":
            targets.append(many_targets_a_run(scene.source))
    print_header("What", "Target", "Measured", "")
    for target in targets:
        print_target(*target)


if __name__ == "__main__":
    main()
