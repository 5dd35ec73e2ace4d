"""Rate-distortion curves of the stores of one scene and of their baselines, and BD-rates between them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from navstream.compare.bd_rate import bd_rate
from navstream.media.quality import yuv_psnr
from navstream.store.results import EQUAL_QUALITY, Baseline, Results

METRICS = {"psnr": "Y-PSNR", "psnr_yuv": "YUV-PSNR", "vmaf": "VMAF"}


class RatePoint(NamedTuple):
    store: str
    qp: float
    transmission_bits: float
    psnr: float
    psnr_u: float | None
    psnr_v: float | None
    psnr_yuv: float | None
    vmaf: float | None
    estimated: bool


@dataclass(frozen=True)
class Curve:
    method: str
    encoder: str
    is_ours: bool
    points: tuple[RatePoint, ...]

    @property
    def label(self) -> str:
        return f"{self.method} ({self.encoder})"


@dataclass(frozen=True)
class BdRate:
    scene: str
    method: str
    encoder: str
    anchor: str
    anchor_encoder: str
    metric: str
    percent: float  # of the anchor's bits per visit; negative where the method takes fewer
    lowest: float  # the range of the metric that both cover
    highest: float
    estimated: bool


@dataclass(frozen=True)
class Sweep:
    """The stores of one scene, seen by the same viewers."""

    scene: str
    curves: tuple[Curve, ...]

    def bd_rates(self) -> Iterator[BdRate]:
        """Each of navstream's curves against its encoder's baselines, and against those of ours before it."""
        ours = [curve for curve in self.curves if curve.is_ours]
        pairs = [
            (other, c)
            for c in ours
            for other in self.curves
            if not other.is_ours and other.encoder == c.encoder
        ]
        for anchor, test in (*pairs, *combinations(ours, 2)):
            estimated = any(point.estimated for point in (*anchor.points, *test.points))
            for metric, name in METRICS.items():
                points = (
                    [(p.transmission_bits, q) for p in c.points if (q := getattr(p, metric)) is not None]
                    for c in (anchor, test)
                )
                if found := bd_rate(*points):
                    percent, low, high = (round(figure, 3) for figure in found)
                    yield BdRate(
                        self.scene,
                        test.method,
                        test.encoder,
                        anchor.method,
                        anchor.encoder,
                        name,
                        percent,
                        low,
                        high,
                        estimated,
                    )


def find_sweeps(stores: Mapping[Path, Results]) -> list[Sweep]:
    """A scene with a single store is left out."""
    scenes = defaultdict(list)
    for store, results in stores.items():
        scenes[results.scene_id or _scene_name(results)].append((store, results))
    return [_sweep(members) for members in scenes.values() if len(members) > 1]


def _sweep(members: Sequence[tuple[Path, Results]]) -> Sweep:
    folders = defaultdict(set)
    for store, results in members:
        folders[results.mode, results.encoder].add(store.parent)
    ours: dict[tuple[str, str], list[RatePoint]] = defaultdict(list)
    others: dict[tuple[str, str], list[RatePoint]] = defaultdict(list)
    for store, results in members:
        # Two folders with one mode and encoder were made with other settings, so each is a curve.
        where = f" in {store.parent}" if len(folders[results.mode, results.encoder]) > 1 else ""
        ours[f"navstream {results.mode}{where}", results.encoder].append(
            _point(results, results, results.vmaf)
        )
        for row in results.baselines:
            points = others[row.name, results.encoder]
            # Two stores of nearly one quality would put a kink into a baseline's curve.
            if row.basis == EQUAL_QUALITY and all(abs(row.psnr - point.psnr) > 0.2 for point in points):
                points.append(_point(results, row, None))
    curves = [
        Curve(*key, group is ours, tuple(sorted(points, key=lambda point: point.psnr)))
        for group in (ours, others)
        for key, points in group.items()
    ]
    return Sweep(_scene_name(members[0][1]), tuple(curves))


def _point(results: Results, row: Results | Baseline, vmaf: float | None) -> RatePoint:
    yuv = yuv_psnr(row.psnr, row.psnr_u, row.psnr_v) if row.psnr_u and row.psnr_v else None
    estimated = isinstance(row, Baseline) and row.estimated
    return RatePoint(
        results.name, row.qp, row.transmission_bits, row.psnr, row.psnr_u, row.psnr_v, yuv, vmaf, estimated
    )


def _scene_name(results: Results) -> str:
    return re.sub(r"-(qp|psnr)[\d.]+$", "", results.name)
