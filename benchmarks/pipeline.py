"""Whole runs on real data, with default settings: bits, quality, time and memory.

NAVSTREAM_DATA=data python benchmarks/pipeline.py OUT [chess] [light-fields] [panoramas]

OUT must be new, since a warm cache would flatter the times. The stores stay there to be looked at.
"""

import argparse
import time
from pathlib import Path

from measuring import Timed, cpu_seconds, data_folder, navstream, print_header, print_row, print_target

from navstream.compare.pictures import HOLDING, PLAIN
from navstream.encode.frames import Target, encode_placed
from navstream.encode.interface import Run
from navstream.encode.x265 import X265
from navstream.media.light_field import LightField, find_light_field
from navstream.store.results import EQUAL_QUALITY, Results, read_results

LIGHT_FIELDS = {"lytro": 0.20, "knights": 0.55, "jelly_beans": None}
PANORAMAS = ("building", "examplepano", "spruit_sunrise_4k")
QP = 28

Row = tuple[str, str, str, bool]


class OneTargetARun(X265):
    def slots(self, references: int) -> int:
        return 1


def run(
    source: Path, output: Path, mode: str, share: float | None, targets: list[Row], *options: object
) -> Timed:
    """Make and verify a store, print its line, and add its targets."""
    timed = navstream("run", source, "-o", output, "--mode", mode, *options)
    store = Path(timed.json["items"][0]["store"])
    check, results = navstream("verify", store).json, results_of(timed)
    rows = {row.name: row for row in results.baselines if row.basis == EQUAL_QUALITY}
    plain, holding = rows[PLAIN], rows[HOLDING]
    ratio, gap = results.transmission_bits / plain.transmission_bits, results.psnr - plain.psnr
    errors = (check["replayed_bits"] - check["predicted_bits"]) / check["replayed_standard_error"]
    print_row(
        *(results.name, output.name, f"{len(results.landmarks)} at QP {results.intra_qp}"),
        f"{results.transmission_bits / 8000:,.0f}",
        f"{ratio:.3f}",
        f"{results.transmission_bits / holding.transmission_bits:.3f}",
        f"{(results.storage_bits + results.merge_bits) / 8e6:.2f}",
        f"{results.psnr:.2f} ({gap:+.2f})",
        f"{results.worst_psnr:.2f}",
        "–" if results.worst_shortfall_db is None else f"{results.worst_shortfall_db:.2f}",
        f"{results.fit_error:.0%}",
        f"{check['mismatches']}",
        f"{errors:+.1f}",
        f"{timed.cpu_seconds:.0f}",
        f"{timed.peak_gib:.2f}",
    )
    if share:
        measured = f"{ratio:.3f} at {gap:+.2f} dB"
        targets.append(
            (
                f"{results.name}, direct, against plain intra",
                f"≤ {share}",
                measured,
                ratio <= share and gap >= -0.2,
            )
        )
    return timed


def results_of(timed: Timed) -> Results:
    return read_results(Path(timed.json["items"][0]["store"]) / "results.json")


def chess(output: Path, targets: list[Row]) -> None:
    source = data_folder() / "lightfields" / "chess"
    field = find_light_field(source)
    merged = run(source, output / "merged", "merged", None, targets)
    again = navstream("run", source, "-o", output / "merged")
    # The encoder alone: reading the pictures, and checking the frames, count against navstream.
    intra = sum(cpu_seconds(X265().encode, Run((field.read(name),), QP)) for name in field.files)
    direct = run(source, output / "direct", "direct", 0.27, targets)
    for name, timed, most in (("merged", merged, 5), ("direct", direct, 3)):
        times = timed.cpu_seconds / intra
        measured = f"{times:.2f}× ({timed.cpu_seconds:.0f} s, {intra:.0f} s)"
        targets.append(
            (f"chess, {name}: CPU time against intra of each view", f"≤ {most}×", measured, times <= most)
        )
    targets.append(
        (
            "chess, merged: memory, workers included",
            "< 2 GiB",
            f"{merged.peak_gib:.2f} GiB",
            merged.peak_gib < 2,
        )
    )
    share = again.seconds / merged.seconds
    measured = f"{share:.1%} ({again.seconds:.1f} s, {merged.seconds:.0f} s)"
    targets.append(("chess: an unchanged rerun against the first run", "≤ 5%", measured, share <= 0.05))
    direct_against_the_paper(source, output, targets)
    many_targets_a_run(field, targets)


def direct_against_the_paper(source: Path, output: Path, targets: list[Row]) -> None:
    """Flex-LM chooses on the merged store's table, and its choice is encoded."""
    tables, chosen = output / "merged" / "chess", output / "flex-lm.json"
    accounting, cache = ("--accounting", "paper"), ("--cache", output / "merged" / ".navstream-cache")
    problem = tables / "rates.csv", "--navigation", tables / "navigation.csv", "--lambda", 0.1
    navstream("optimize", *problem, "--strategy", "flex-lm", *accounting, "-o", chosen)
    theirs = results_of(
        navstream("encode", source, "-o", output / "paper", "--structure", chosen, *accounting, *cache)
    )
    # At one --qp, merged pictures are the poorer, so direct mode is also run at their PSNR.
    run(source, output / "matched", "direct", None, targets, "--psnr", f"{theirs.psnr:.2f}", *cache)
    for basis, folder in (("--qp", "direct"), ("PSNR", "matched")):
        ours = read_results(output / folder / "chess" / "results.json")
        share, gap = ours.transmission_bits / theirs.transmission_bits, ours.psnr - theirs.psnr
        what = f"chess, direct, against merged flex-lm with the paper's accounting, at the same {basis}"
        targets.append((what, "≤ 0.25", f"{share:.3f} at {gap:+.2f} dB", share <= 0.25 and gap >= -0.2))


def many_targets_a_run(field: LightField, targets: list[Row]) -> None:
    references = [field.read(name) for name in ("r8c8", "r8c9", "r9c8", "r9c9")]
    pictures = [field.read(f"r{n}c{7 * n % 17}") for n in range(16)]
    together = [Target(picture, QP, slot) for slot, picture in enumerate(pictures)]
    batched = cpu_seconds(encode_placed, X265(), references, together) / 16
    alone = (
        sum(cpu_seconds(encode_placed, OneTargetARun(), references, [Target(p, QP)]) for p in pictures) / 16
    )
    measured = f"{alone / batched:.1f}× ({batched:.2f} s, {alone:.2f} s)"
    targets.append(
        ("chess: P-frames against one encoder run a frame", "≥ 4× faster", measured, alone / batched >= 4)
    )


def light_fields(output: Path, targets: list[Row]) -> None:
    for name, share in LIGHT_FIELDS.items():
        run(data_folder() / "lightfields" / name, output / "direct", "direct", share, targets)


def panoramas(output: Path, targets: list[Row]) -> None:
    for name in PANORAMAS:
        run(data_folder() / "panoramas" / f"{name}.jpg", output / "direct", "direct", 0.65, targets)
    run(data_folder() / "panoramas" / "building.jpg", output / "merged", "merged", None, targets)


def main() -> None:
    parts = {"chess": chess, "light-fields": light_fields, "panoramas": panoramas}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("parts", nargs="*", default=list(parts))
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True)
    started = time.monotonic()
    navstream(
        "demo", "-o", arguments.output / "demo"
    )  # compiles the kernels, which happens once for each install
    targets: list[Row] = []
    print_header(
        *("Scene", "Mode", "Landmarks", "kB a visit", "Of plain intra", "Of plain intra holding a unit"),
        *("MB stored", "PSNR (over plain)", "Worst", "Shortfall", "Estimates' error", "Mismatches"),
        *("Replay, in standard errors", "CPU s", "GiB"),
    )
    for part in arguments.parts:
        parts[part](arguments.output, targets)
    print_header("What", "Target", "Measured", "")
    for target in targets:
        print_target(*target)
    print(f"\n{time.monotonic() - started:.0f} s")


if __name__ == "__main__":
    main()
