"""Bits at equal viewed PSNR for several offsets, face sizes and filters: the table behind the defaults.

    NAVSTREAM_DATA=data python benchmarks/viewport_defaults.py [PANORAMA...]

A visit shows one viewport and then three others. It is sent as four intra frames, or as one intra
frame and three windowed differences from its reprojection, all at one QP.
"""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from navstream.encode.frames import encode_intra
from navstream.encode.registry import open_encoder
from navstream.media.picture import Picture
from navstream.media.quality import psnr
from navstream.projection.cubemap import AHEAD, Cubemap, Direction, default_face_size, rotation
from navstream.projection.projector import CUTOFF, Projector, render_view_luma, reproject, view_size
from navstream.projection.settings import DEFAULT_OFFSET
from navstream.projection.sources import EquirectangularSource
from navstream.projection.warp import draw_cubemap
from navstream.projection.window import viewing_window
from navstream.sources.panorama import open_panorama

# The landmark, a neighbour, and a viewport 98° away. The last two stand for three switches.
DIRECTIONS = (AHEAD, Direction(36, 0), Direction(-100, -40))
VISITS = (1, 1.5, 1.5)
TURNS = (AHEAD, Direction(18, 0))
QPS = (19, 27, 35)
DROPS_DB = (0.2, 1.0)  # below the default's intra frames at the first QP
ENCODER = open_encoder("x265")


@dataclass(frozen=True)
class Variant:
    offset: float = DEFAULT_OFFSET
    face_scale: float = 1
    taps: int = 16
    cutoff: float = CUTOFF


VARIANTS = {
    "default": Variant(),
    "offset 0.3": Variant(offset=0.3),
    "offset 0.5": Variant(offset=0.5),
    "offset 0.7": Variant(offset=0.7),
    "cutoff 1": Variant(cutoff=1),
    "cutoff 1, 8 taps": Variant(cutoff=1, taps=8),
    "faces × 1.25": Variant(face_scale=1.25),
    "faces × 1.5": Variant(face_scale=1.5),
}


class Point(NamedTuple):
    bits: float
    psnr: float


class Curves(NamedTuple):
    uncoded_psnr: float
    intra: list[Point]
    direct: list[Point]


class Trial:
    """One variant of one panorama."""

    def __init__(self, equirect: Picture, variant: Variant) -> None:
        size = 8 * round(default_face_size(equirect.width) * variant.face_scale / 8)
        self.cubemap = Cubemap(size, variant.offset)
        self.view_size = view_size(equirect.width)
        projector = Projector(equirect, self.cubemap)
        self.truths = [[projector.view_luma(d, self.view_size, turn) for turn in TURNS] for d in DIRECTIONS]
        luma = EquirectangularSource([equirect.y], variant.taps)
        chroma = EquirectangularSource([equirect.u, equirect.v], 8)
        self.viewports = [
            Picture(
                *draw_cubemap(luma, rotation(direction), size, variant.offset, variant.cutoff),
                *draw_cubemap(chroma, rotation(direction), size // 2, variant.offset, variant.cutoff),
            )
            for direction in DIRECTIONS
        ]

    def curves(self, lowest_psnr: float | None) -> Curves:
        """Raise the QP until quality is below `lowest_psnr`; None takes that from this variant."""
        curves = Curves(self._viewed_psnr(self.viewports), [], [])
        for qp in QPS:
            frames = [encode_intra(ENCODER, viewport, qp) for viewport in self.viewports]
            intra = [(frame.data, frame.picture) for frame in frames]
            direct = [intra[0], *(self._predicted(frames[0].picture, index, qp) for index in (1, 2))]
            for curve, sent in ((curves.intra, intra), (curves.direct, direct)):
                bits = 8 * float(np.dot(VISITS, [len(data) for data, _ in sent]))
                curve.append(Point(bits, self._viewed_psnr([picture for _, picture in sent])))
            lowest_psnr = lowest_psnr or curves.intra[0].psnr - DROPS_DB[-1]
            if max(curves.intra[-1].psnr, curves.direct[-1].psnr) < lowest_psnr:
                break
        return curves

    def _predicted(self, landmark: Picture, index: int, qp: int) -> tuple[bytes, Picture]:
        prediction = reproject(landmark, self.cubemap, DIRECTIONS[0], DIRECTIONS[index])
        guess = [plane.astype(np.int16) for plane in prediction.planes]
        planes = zip(self.viewports[index].planes, guess, viewing_window(self.cubemap).planes, strict=True)
        frame = encode_intra(ENCODER, _picture([128 + (x - g) * (w / 255) for x, g, w in planes]), qp)
        return frame.data, _picture([g + d - 128 for g, d in zip(guess, frame.picture.planes, strict=True)])

    def _viewed_psnr(self, pictures: Sequence[Picture]) -> float:
        qualities = [
            psnr(truth, render_view_luma(picture, self.cubemap, self.view_size, turn)) * visits
            for picture, truths, visits in zip(pictures, self.truths, VISITS, strict=True)
            for turn, truth in zip(TURNS, truths, strict=True)
        ]
        return sum(qualities) / (sum(VISITS) * len(TURNS))


def _picture(planes: Sequence[np.ndarray]) -> Picture:
    return Picture(*(np.clip(np.rint(plane), 0, 255).astype(np.uint8) for plane in planes))


def bits_at(wanted_psnr: float, curve: Sequence[Point], uncoded_psnr: float) -> float | None:
    """None outside the curve. Log bits are nearly linear in the log of the error that coding adds."""
    if not curve[-1].psnr <= wanted_psnr <= curve[0].psnr:
        return None
    bits, qualities = np.transpose(curve)
    added = np.log(10 ** (-np.append(qualities, wanted_psnr) / 10) - 10 ** (-uncoded_psnr / 10))
    return float(np.exp(np.interp(added[-1], added[:-1], np.log(bits))))


def print_table(path: Path) -> None:
    equirect = open_panorama(path).read()
    default = Trial(equirect, VARIANTS["default"]).curves(None)
    qualities = [default.intra[0].psnr - drop for drop in DROPS_DB]
    print(f"\n{path.name}, {equirect.width}×{equirect.height}; Mbit a visit, as intra / direct\n")
    header = [
        "Variant",
        "Uncoded dB",
        f"QP {QPS[0]} dB",
        f"QP {QPS[0]}",
        *(f"At {q:.2f} dB" for q in qualities),
    ]
    print("| " + " | ".join(header) + " |\n|---" + "|--:" * (len(header) - 1) + "|")
    for name, variant in VARIANTS.items():
        curves = default if name == "default" else Trial(equirect, variant).curves(qualities[-1])
        both = curves.intra, curves.direct
        cells = [name, f"{curves.uncoded_psnr:.2f}", " / ".join(f"{curve[0].psnr:.2f}" for curve in both)]
        cells.append(" / ".join(f"{curve[0].bits / 1e6:.2f}" for curve in both))
        cells += [" / ".join(_cell(q, curve, curves.uncoded_psnr) for curve in both) for q in qualities]
        print("| " + " | ".join(cells) + " |", flush=True)


def _cell(wanted_psnr: float, curve: Sequence[Point], uncoded_psnr: float) -> str:
    if bits := bits_at(wanted_psnr, curve, uncoded_psnr):
        return f"{bits / 1e6:.2f}"
    return "–" if wanted_psnr > curve[0].psnr else f"<{curve[-1].bits / 1e6:.2f}"


def main() -> None:
    paths = [Path(name) for name in sys.argv[1:]]
    if not paths and (data := os.environ.get("NAVSTREAM_DATA")):
        paths = sorted(Path(data, "panoramas").glob("*.jpg"))
    if not paths:
        sys.exit("name some panoramas, or set NAVSTREAM_DATA to a folder that has panoramas/*.jpg")
    for path in paths:
        print_table(path)


if __name__ == "__main__":
    main()
