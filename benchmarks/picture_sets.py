"""Layered AV1 stores of the real picture sets, against AVIF stills and a libaom video at equal PSNR.

NAVSTREAM_DATA=data python benchmarks/picture_sets.py OUT [SET...] [--structures]

`--structures` compares the optimizer with a fixed hierarchy, and the three modes with x265.
Each store is first made from an empty cache, for its memory. All other frames are cached in OUT.
"""

import argparse
import io
from collections import Counter
from pathlib import Path

from measuring import print_header, print_row, print_target
from PIL import Image
from scenes import SETS, Scene

from navstream.compare.comparison import Comparison
from navstream.compare.pictures import INDEPENDENT, single_pictures
from navstream.compare.video import whole_video
from navstream.modes.measured import mean_psnr
from navstream.store.results import Baseline

OVER_STILLS = {"shoe": 0.85, "car": 0.85, "mini": 0.9, "volume.cdb": 0.25}
OVER_VIDEO = {"shoe": 1.05, "car": 1.05, "mini": 1.05, "earbuds": 1.2}
VISIT, MOST_DECODES, MEMORY_GIB = 0.92, 12, 2


def container_bits() -> int:
    """What a real AVIF file has beside its frame."""
    file = io.BytesIO()
    Image.new("RGB", (64, 64)).save(file, "AVIF")
    return 8 * (file.getvalue().index(b"mdat") + len(b"mdat"))


def stills_of(comparison: Comparison) -> Baseline:
    return next(row for row in single_pictures(comparison) if row.name == INDEPENDENT)


def at_most(what: str, limit: float | None, ratio: float, detail: str = "") -> None:
    print_target(what, f"≤ {limit:g}" if limit else "", f"{ratio:.3g} {detail}", not limit or ratio <= limit)


def against_baselines(scene: Scene) -> None:
    name, timed = scene.name, scene.cold_run("layered", "--encoder", "aom")
    with scene.comparison("layered", encoder="aom") as comparison:
        stills, video = stills_of(comparison), next(whole_video(comparison))
    encoded, layout = comparison.encoded, comparison.job.context.scene.layout
    stored, visit = encoded.cost.storage_bits, encoded.cost.transmission_bits
    avif = stills.storage_bits + container_bits() * len(layout.positions)
    published = sum(file.stat().st_size for file in comparison.job.context.scene.source.files.values())
    sizes = (
        f"({stored / 8000:,.0f} kB at {mean_psnr(comparison.counted.values()):.2f} dB; {avif / 8000:,.0f} kB)"
    )
    at_most(f"{name}: the store over AVIF stills", OVER_STILLS.get(name), stored / avif, sizes)
    at_most(
        f"{name}: over the video",
        OVER_VIDEO.get(name),
        stored / video.storage_bits,
        f"({video.storage_bits / 8000:,.0f} kB)",
    )
    at_most(
        f"{name}: over the files as published", None, stored / 8 / published, f"({published / 1000:,.0f} kB)"
    )
    cheapest = min(stills, video, key=lambda row: row.transmission_bits)
    at_most(
        f"{name}: a visit",
        VISIT,
        visit / cheapest.transmission_bits,
        f"({visit / 8000:,.0f} kB; {cheapest.name})",
    )

    # The first axis from end to end, through the picture where visits start.
    row = [
        each for each, place in layout.positions.items() if place[1:] == layout.positions[layout.start][1:]
    ]
    turn = sum(encoded.frames[frame].bits for frame in encoded.graph.route(row))
    share = sum(encoded.guide_frames[each].bits for each in row) / sum(
        g.bits for g in encoded.guide_frames.values()
    )
    theirs = min(share * stills.storage_bits, video.storage_bits)
    at_most(
        f"{name}: a full turn over the cheapest (the stills' share is estimated)",
        None,
        turn / theirs,
        f"({turn / 8000:,.0f} kB)",
    )
    decodes = max(len(encoded.graph.route([each])) for each in layout.positions)
    at_most(f"{name}: decodes for any picture, from an empty decoder", MOST_DECODES, decodes)
    at_most(f"{name}: GiB of memory", MEMORY_GIB, timed.peak_gib, f"({timed.cpu_seconds:.0f} CPU-seconds)")


def structures(scene: Scene) -> None:
    print_header(
        "Mode",
        "Encoder",
        "Strategy",
        "PSNR",
        "A visit (kB)",
        "Over stills",
        "Stored",
        "Over stills",
        "Frames",
    )
    for mode, encoder, strategy, price in (
        ("layered", "aom", "best", 0.1),
        ("layered", "aom", "hierarchy", 0.1),
        *((mode, "x265", "best", 0.1) for mode in ("direct", "merged", "layered")),
        ("layered", "aom", "best", 0.01),
    ):
        with scene.comparison(mode, encoder=encoder, strategy=strategy, storage_price=price) as comparison:
            stills, cost = stills_of(comparison), comparison.encoded.cost
        stored, kinds = (
            cost.storage_bits + cost.merge_bits,
            Counter(f.kind for f in comparison.encoded.frames),
        )
        print_row(
            *(mode, encoder, f"{strategy}, λ = {price}", f"{mean_psnr(comparison.counted.values()):.2f}"),
            *(
                f"{cost.transmission_bits / 8000:,.0f}",
                f"{cost.transmission_bits / stills.transmission_bits:.2f}",
            ),
            *(f"{stored / 8000:,.0f}", f"{stored / stills.storage_bits:.2f}"),
            ", ".join(f"{count} {kind}" for kind, count in sorted(kinds.items())),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("sets", nargs="*", default=list(SETS))
    parser.add_argument("--structures", action="store_true")
    arguments = parser.parse_args()
    if not arguments.structures:
        print_header("What", "Target", "Measured", "")
    for name in arguments.sets:
        scene = Scene(name, arguments.output, arguments.output / "cache")
        (structures if arguments.structures else against_baselines)(scene)


if __name__ == "__main__":
    main()
