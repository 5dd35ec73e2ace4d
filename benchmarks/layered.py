"""Layered mode on real data, against rivals that are encoded whole.

NAVSTREAM_DATA=data python benchmarks/layered.py OUT [SCENE...] [--cache DIR] [--skip direct regular traces]

Each scene's layered store is made in OUT with a cold cache, for its time and memory. Everything that it is
compared with goes through --cache, so a second run into a new OUT is much quicker.
"""

import argparse
from pathlib import Path

import numpy as np
from measuring import compile_everything, data_folder, navstream, print_header, print_row, print_target
from scenes import FRAMES_ONLY, LIGHT_FIELDS, PANORAMAS, QP, Scene

from navstream.compare import tiles
from navstream.compare.comparison import Comparison
from navstream.modes.context import code_intra
from navstream.modes.measured import mean_psnr
from navstream.modes.qp_search import matching_qp
from navstream.modes.tiles import code_tiles, panorama_of, score_mosaics
from navstream.navigation.visits import expected_visits
from navstream.pipeline.settings import Settings
from navstream.scene.light_field import LightFieldScene
from navstream.scene.tiling import Tile

# For each scene, the most that a visit may take of the whole video or picture.
LIMITS = {"chess": 0.40, "knights": 0.40, "lytro": 0.55, "jelly_beans": 0.55} | dict.fromkeys(PANORAMAS, 0.66)
TIMED = "chess", "building"


class Benchmark(Scene):
    def __init__(self, name: str, arguments: argparse.Namespace) -> None:
        super().__init__(name, arguments.output, arguments.cache or arguments.output / "cache")
        self.skip = arguments.skip

    def at_most(self, what: str, limit: float, value: float, detail: str = "") -> None:
        print_target(
            f"{self.name}: {what}",
            f"≤ {limit:g}",
            f"{value:.3f}" + (f" ({detail})" if detail else ""),
            value <= limit,
        )

    def note(self, what: str, text: str) -> None:
        print_row(f"{self.name}: {what}", "", text, "")

    def run(self) -> None:
        timed = self.cold_run("layered")
        (item,) = timed.json["items"]
        visit, first = item["transmission_bits"], item["first_picture_bits"]
        sizes = (
            f"{item[key] / 8000:,.0f}"
            for key in ("transmission_bits", "first_picture_bits", "largest_switch_bits", "storage_bits")
        )
        self.note(
            "PSNR; kB a visit, first picture, largest switch, stored",
            f"{item['psnr']:.2f}; {', '.join(sizes)}",
        )
        check = navstream("verify", item["store"]).json
        errors = (check["replayed_bits"] - check["predicted_bits"]) / check["replayed_standard_error"]
        self.at_most(
            "replayed against predicted, in standard errors",
            3,
            abs(errors),
            f"{check['mismatches']} mismatches",
        )
        with self.comparison("layered") as comparison:
            if self.name in TIMED:
                once = self.intra_seconds(comparison)
                self.at_most(
                    "CPU time over intra",
                    3,
                    timed.cpu_seconds / once,
                    f"{timed.cpu_seconds:.0f} s, {once:.0f} s",
                )
                self.at_most("memory in GiB", 2, timed.peak_gib)
            self.against_rivals(comparison, LIMITS[self.name], first - item["start_bits"])
        if "direct" not in self.skip:
            self.against_direct(item)
        if "regular" not in self.skip and not self.is_panorama:
            objective = visit + Settings.storage_price * item["storage_bits"]
            for strategy in ("hierarchy", "flat"):
                other = self.other("layered", "--strategy", strategy, "--psnr", item["psnr"])
                theirs = other["transmission_bits"] + Settings.storage_price * other["storage_bits"]
                self.at_most(
                    f"objective over that of {strategy}",
                    1,
                    objective / theirs,
                    f"at {item['psnr'] - other['psnr']:+.2f} dB",
                )
        if "traces" not in self.skip and self.is_panorama:
            for traces in sorted((data_folder() / "traces" / "salient360").iterdir()):
                with self.comparison("layered", traces=[traces]) as comparison:
                    self.against_rivals(comparison, 1.0, 0, f"{traces.stem}, ")

    def against_rivals(
        self, comparison: Comparison, limit: float, manifest_bits: float, label: str = ""
    ) -> None:
        cost, rows = comparison.encoded.cost, self.rivals(comparison)
        whole = rows[tiles.WHOLE if self.is_panorama else LightFieldScene.whole_name]
        with_manifest = (
            f"; {(cost.transmission_bits + manifest_bits) / whole.storage_bits:.3f} with the manifest"
            if manifest_bits
            else ""
        )
        self.at_most(
            f"{label}a visit over the {whole.name}",
            limit,
            cost.transmission_bits / whole.storage_bits,
            f"{whole.storage_bits / 8000:,.0f} kB{with_manifest}",
        )
        if self.is_panorama:
            theirs = rows[tiles.TILES].transmission_bits
            self.at_most(
                f"{label}a visit over independent tiles",
                1,
                cost.transmission_bits / theirs,
                f"{theirs / 8000:,.0f} kB",
            )
            self.note(f"{label}storage over the whole", f"{cost.storage_bits / whole.storage_bits:.3f}")
        else:
            self.at_most("storage over the whole", 0.75, cost.storage_bits / whole.storage_bits)
        gains = self.gains_over_plain(comparison, whole.qp)
        self.at_most(f"{label}dB below plain coding, at worst", 1, -min(min(some) for some in gains.values()))
        job, units = comparison.job, comparison.job.context.scene.layout.units
        assert job.model.lifetime is not None
        shown = [
            (times, np.mean(gains[name]))
            for unit, times in expected_visits(job.navigation, job.model.lifetime).items()
            for name in units[unit]
            if name in gains
        ]
        times, decibels = np.array(shown).T
        self.note(
            f"{label}dB over plain coding, weighted by how often each is shown",
            f"{np.average(decibels, weights=times):+.2f}",
        )

    def gains_over_plain(self, comparison: Comparison, whole_qp: float) -> dict[str, np.ndarray]:
        """Each picture's or gaze's PSNR, less what real intra frames of the same mean PSNR give it."""
        job, ours = comparison.job, comparison.counted
        if self.is_panorama:
            cells, qps = panorama_of(job.context).cells, (int(whole_qp), int(whole_qp) + 1)
            frames = code_tiles(job, [(Tile(0, 0, cells.width, cells.height), qp) for qp in qps])
            ends = [
                {n: s.gazes for n, s in scores.items()}
                for scores in score_mosaics(job, [{t: f} for (t, _), f in frames.items()])
            ]
        else:
            # One QP will do: it is within a third of a decibel, over which all pictures move alike.
            sample = dict.fromkeys(list(ours)[:: max(len(ours) // 8, 1)])
            qp = round(
                matching_qp(
                    lambda qp: mean_psnr(
                        code_intra(job.context, job.runner, dict.fromkeys(sample, qp)).values()
                    ),
                    mean_psnr(ours.values()),
                    QP,
                )
            )
            ends = [
                {n: [f.psnr] for n, f in code_intra(job.context, job.runner, dict.fromkeys(ours, qp)).items()}
            ]
        plain = {name: np.mean([end[name] for end in ends], axis=0) for name in ours}
        gains = {name: np.array(frame.gazes or [frame.psnr]) - plain[name] for name, frame in ours.items()}
        mean = np.mean([some.mean() for some in gains.values()])
        return {name: some - mean for name, some in gains.items()}

    def against_direct(self, item: dict) -> None:
        direct = self.other("direct")
        if self.is_panorama:  # its viewports cannot reach layered mode's quality, so layered mode comes down
            item = self.other("layered", "--psnr", direct["psnr"])
        gap = f"{direct['transmission_bits'] / 8000:,.0f} kB; at {item['psnr'] - direct['psnr']:+.2f} dB"
        self.at_most(
            "a visit over direct mode's", 1, item["transmission_bits"] / direct["transmission_bits"], gap
        )
        if not self.is_panorama:
            frames = f"{item['start_bits'] / direct['start_bits']:.2f} without the manifests"
            self.at_most(
                "the first picture over direct mode's",
                1.1,
                item["first_picture_bits"] / direct["first_picture_bits"],
                frames,
            )

    def other(self, mode: str, *options: object) -> dict:
        words = "--mode", mode, "--no-baselines", "--cache", self.cache, *FRAMES_ONLY, *options
        return navstream("run", self.source, "-o", self.output / "others", *words).json["items"][0]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("scenes", nargs="*", default=[*LIGHT_FIELDS, *PANORAMAS])
    parser.add_argument("--cache", type=Path)
    parser.add_argument("--skip", nargs="+", default=[], choices=["direct", "regular", "traces"])
    arguments = parser.parse_args()
    arguments.output.mkdir(parents=True)
    compile_everything()
    print_header("What", "Target", "Measured", "")
    for name in arguments.scenes:
        Benchmark(name, arguments).run()


if __name__ == "__main__":
    main()
