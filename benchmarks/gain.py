"""What the gain of a layered AV1 light field is made of, and what merged mode spends on M-frames.

NAVSTREAM_DATA=data python benchmarks/gain.py OUT [SCENE...] [--merged]

The videos are encoded whole, and Flex-SLF-RA is estimated. Frames are cached in OUT.
"""

import argparse
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

from measuring import navstream, print_header, print_row
from scenes import FRAMES_ONLY, LIGHT_FIELDS, Scene, VVenCMedium, with_encoder

from navstream.compare.comparison import Comparison
from navstream.compare.flex_slf_ra import flex_slf_ra
from navstream.compare.traffic import Viewers
from navstream.compare.video import whole_video
from navstream.modes.measured import mean_psnr
from navstream.navigation.lifetime import Lifetime
from navstream.optimize.layered.problem import LayeredProblem
from navstream.options import recorded_texts
from navstream.pipeline.settings import Settings, paper_settings
from navstream.rates.structure import frames_of
from navstream.store.records import read_records

LIFETIMES = 0.5, 1, 2, 4


def video_bits(comparison: Comparison) -> float:
    return next(whole_video(comparison)).transmission_bits


def over_the_cheapest(comparison: Comparison, factor: float, download_bits: float) -> float:
    """The same store and the same baselines, for viewers who stay this many times as long."""
    job, encoded = comparison.job, comparison.encoded
    assert job.model.lifetime
    lifetime = Lifetime(factor * job.model.lifetime.mean, round(factor * job.model.lifetime.maximum))
    model = replace(job.model, lifetime=lifetime)
    cost = LayeredProblem(encoded.rates.table, job.navigation, model).cost(frames_of(encoded.structure))
    theirs = replace(
        comparison, job=replace(job, model=model), viewers=Viewers(job.navigation, model), in_full=False
    )
    return cost.transmission_bits / min(
        download_bits, *(row.transmission_bits for row in flex_slf_ra(theirs))
    )


def layered(scene: Scene) -> None:
    words = "--mode", "layered", "--encoder", "aom", "--no-baselines", "--cache", scene.cache, *FRAMES_ONLY
    (item,) = navstream("run", scene.source, "-o", scene.output, *words).json["items"]
    check = navstream("verify", item["store"]).json
    with scene.comparison("layered", encoder="aom") as best:
        videos = [partial(video_bits, each) for each in (best, with_encoder(best, VVenCMedium()))]
        av1, vvc = best.job.runner.together(videos)
        by_lifetime = [over_the_cheapest(best, factor, min(av1, vvc)) for factor in LIFETIMES]
    with scene.comparison("layered", encoder="aom", strategy="hierarchy") as fixed:
        # Its quality differs a little, so its sizes are scaled as the video's are.
        to_equal_quality = av1 / video_bits(fixed)
    cost, fixed_cost = best.encoded.cost, fixed.encoded.cost
    psnr = mean_psnr(best.counted.values())
    print_row(
        scene.name,
        f"{psnr:.2f}; {psnr - min(frame.psnr for frame in best.counted.values()):.2f}",
        *(f"{bits / 8000:,.1f}" for bits in (cost.transmission_bits, cost.storage_bits, av1, vvc)),
        f"{to_equal_quality * fixed_cost.transmission_bits / cost.transmission_bits:.2f}",
        f"{to_equal_quality * fixed_cost.storage_bits / cost.storage_bits:.2f}",
        *(f"{ratio:.2f}" for ratio in by_lifetime),
        f"{check['decodes_per_frame']:.2f}; {check['most_decodes']}",
    )


def merged(scene: Scene) -> None:
    flags = (
        f"--{flag}={text}"
        for flag, text in recorded_texts(Settings, vars(paper_settings(Settings()))).items()
    )
    (item,) = navstream("run", scene.source, "-o", scene.output / "paper", *flags, "--no-baselines").json[
        "items"
    ]
    records = read_records(Path(item["store"]))
    frames = Counter(frame.picture for frame in records.manifest.chosen if frame.kind == "P")
    several = f"{sum(count > 1 for count in frames.values())} of {len(records.layout.positions)}"
    print_row(
        scene.name, f"{item['transmission_bits'] / 8000:,.0f}", f"{records.results.merge_share:.0%}", several
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("scenes", nargs="*", default=LIGHT_FIELDS)
    parser.add_argument("--merged", action="store_true", help="in the paper's setting")
    arguments = parser.parse_args()
    if arguments.merged:
        print_header("Scene", "A visit (kB)", "M-frames' share of it", "Pictures with several P-frames")
    else:
        print_header(
            *(
                "Scene",
                "PSNR; the worst view's shortfall",
                "A visit (kB)",
                "The store",
                "libaom video",
                "VVenC video",
            ),
            *("A hierarchy's visit over ours", "Its store over ours"),
            *(f"Over the cheapest, at {factor:g} times the lifetime" for factor in LIFETIMES),
            "Decodes for each frame; in the worst switch",
        )
    for name in arguments.scenes:
        (merged if arguments.merged else layered)(Scene(name, arguments.output, arguments.output / "cache"))


if __name__ == "__main__":
    main()
