"""The size and speed of M-frames, against x265's intra frames in the same run.

    NAVSTREAM_DATA=data python benchmarks/merge_frame.py
    NAVSTREAM_DATA=data python benchmarks/merge_frame.py --fit tables.npz

It needs lightfields/{chess,lytro,knights,jelly_beans} and three panoramas/ in that folder. Every size is
that of a bitstream that was decoded. `--fit` makes the format's tables again; it never sees Chess.
"""

import argparse
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from merge_tables import Example, fit_tables

from navstream.encode.frames import Target, encode_intra, encode_placed
from navstream.encode.interface import Coded, Run
from navstream.encode.registry import open_encoder
from navstream.media.colour import from_rgb
from navstream.media.images import read_rgb
from navstream.media.picture import Picture, coded_size
from navstream.media.quality import psnr
from navstream.merge_frame import apply_merge_frame, make_merge_frame, merged_quality, to_reference
from navstream.sources.light_field import find_light_field

View = tuple[int, int]  # row and column; a unit is named after its top-left view

X265 = open_encoder("x265")
CHESS_QP = 28
CHESS_UNITS = ((1, 1), (8, 6), (14, 12))  # each predicts the two new views of the unit to its right


@dataclass(frozen=True)
class Case:
    """A picture, and its P-frames from one or more units."""

    qp: int
    source: Picture
    intra: Coded
    predicted: Sequence[Coded]

    def example(self) -> Example:
        pictures = [frame.picture for frame in self.predicted]
        return Example(self.source, self.intra.picture, pictures, merged_quality(self.qp).step)

    def merge_frame(self, chosen: slice) -> tuple[bytes, Picture]:
        """The M-frame for some of the P-frames, and the picture that all of them were seen to reach."""
        step, pictures = merged_quality(self.qp).step, [frame.picture for frame in self.predicted[chosen]]
        data = make_merge_frame(self.intra.picture, pictures, step)
        reference = to_reference(self.intra.picture, step)
        if {apply_merge_frame(data, picture).digest() for picture in pictures} != {reference.digest()}:
            sys.exit("an M-frame did not reach its reference")
        return data, reference


def code_cases(sources: Sequence[Picture], units: Sequence[Sequence[Picture]], qp: int) -> list[Case]:
    quality = merged_quality(qp)
    targets = [Target(source, quality.predicted_qp, slot) for slot, source in enumerate(sources)]
    by_unit = []
    for unit in units:
        decoded = [encode_intra(X265, picture, quality.intra_qp).picture for picture in unit]
        by_unit.append(encode_placed(X265, [to_reference(each, quality.step) for each in decoded], targets))
    return [
        Case(qp, source, encode_intra(X265, source, quality.intra_qp), predicted)
        for source, predicted in zip(sources, zip(*by_unit, strict=True), strict=True)
    ]


def light_field_cases(
    data: Path, name: str, qp: int, views: Sequence[View], units: Sequence[View]
) -> list[Case]:
    field = find_light_field(data / "lightfields" / name)

    def read(row: int, column: int) -> Picture:
        return field.read(f"r{row}c{column}").padded(*coded_size(field.width, field.height))

    squares = [[read(row + i, column + j) for i in range(2) for j in range(2)] for row, column in units]
    return code_cases([read(*view) for view in views], squares, qp)


def panorama_cases(data: Path, name: str, qp: int, scale: float, top: int, left: int) -> list[Case]:
    """A 448x320 crop, predicted from copies turned by 1°, 3° and 8°, and magnified."""
    whole = read_rgb(data / "panoramas" / name)
    crop = cv2.resize(whole, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)[top:, left:][:320, :448]
    units = []
    for degrees, zoom in ((1, 1.01), (3, 1.1), (8, 1.3)):
        turn = cv2.getRotationMatrix2D((224, 160), degrees, zoom)
        turned = cv2.warpAffine(
            crop, turn, (448, 320), flags=cv2.INTER_LANCZOS4, borderMode=cv2.BORDER_REFLECT
        )
        units.append([from_rgb(turned)])
    return code_cases([from_rgb(crop)], units, qp)


def fitting_cases(data: Path) -> Iterator[Case]:
    """None of these is a picture that the tables below measure."""
    yield from light_field_cases(data, "lytro", 28, [(3, 5), (2, 2)], [(3, 3), (1, 4), (6, 1)])
    yield from light_field_cases(data, "lytro", 35, [(5, 3), (6, 4)], [(5, 1), (1, 5)])
    yield from light_field_cases(data, "lytro", 20, [(6, 6)], [(6, 4), (2, 2)])
    yield from light_field_cases(data, "knights", 28, [(7, 9), (10, 10), (2, 9)], [(8, 7), (5, 8), (13, 13)])
    yield from light_field_cases(data, "knights", 36, [(3, 3), (2, 6)], [(3, 4), (7, 7)])
    yield from light_field_cases(data, "knights", 20, [(13, 3), (12, 6)], [(13, 4), (9, 7)])
    yield from light_field_cases(
        data, "jelly_beans", 28, [(3, 12), (4, 9), (1, 5)], [(3, 10), (7, 7), (0, 2)]
    )
    yield from light_field_cases(data, "jelly_beans", 23, [(13, 3)], [(13, 4), (9, 7)])
    yield from panorama_cases(data, "building.jpg", 19, 0.6, 1000, 2400)
    yield from panorama_cases(data, "building.jpg", 27, 0.5, 800, 100)
    yield from panorama_cases(data, "examplepano.jpg", 24, 0.7, 500, 900)
    yield from panorama_cases(data, "spruit_sunrise_4k.jpg", 19, 0.8, 640, 300)


def intra_bytes_at(case: Case, wanted_psnr: float) -> float:
    """The size of plain intra at this PSNR, between the real frames just better and just worse."""
    psnrs, log_sizes = [], []
    for qp in range(case.qp, 52):
        frame = encode_intra(X265, case.source, qp)
        psnrs.insert(0, psnr(frame.picture.y, case.source.y))
        log_sizes.insert(0, np.log(len(frame.data)))
        if psnrs[0] < wanted_psnr:
            break
    return float(np.exp(np.interp(wanted_psnr, psnrs, log_sizes)))


def print_sizes(cases: dict[str, Case]) -> None:
    columns = ["Picture", "QP", "Luma PSNR", "Y, U, V against plain", "Plain", "Plain at that PSNR", "I"]
    rows = []
    for name, case in cases.items():
        plain = encode_intra(X265, case.source, case.qp)
        (near, reference), (far, _) = case.merge_frame(slice(1)), case.merge_frame(slice(2, 3))
        merged, unmerged = (
            np.array([*map(psnr, picture.planes, case.source.planes)])
            for picture in (reference, plain.picture)
        )
        gaps = ", ".join(f"{gap:+.2f}" for gap in merged - unmerged)
        sizes = [len(plain.data), round(intra_bytes_at(case, merged[0])), len(case.intra.data)]
        hops = [f"{len(case.predicted[n].data)} + {len(data)}" for n, data in ((0, near), (2, far))]
        shared = [len(case.merge_frame(slice(count))[0]) for count in (2, 3)]
        rows.append([name, case.qp, f"{merged[0]:.2f}", gaps, *sizes, *hops, *shared])
    print_table([*columns, "P + M, near", "P + M, far", "M for two", "M for three"], rows)


def time_ratios(case: Case) -> list[float]:
    """Making and applying, over a plain intra frame. Each turn runs all three, so load affects them alike."""
    step, prediction = merged_quality(case.qp).step, case.predicted[0].picture
    works: list[Callable[[], object]] = [
        partial(X265.encode, Run((case.source,), case.qp)),
        partial(make_merge_frame, case.intra.picture, [prediction], step),
        partial(apply_merge_frame, case.merge_frame(slice(1))[0], prediction),
    ]
    stamps = []
    for work in works * 9:
        start = time.process_time()
        work()
        stamps.append(time.process_time() - start)
    seconds = np.reshape(stamps, (-1, len(works)))
    return list(np.median(seconds[:, 1:] / seconds[:, :1], axis=0))


def print_targets(cases: Sequence[Case]) -> None:
    hop, intra, plain, equal, losses = [], [], [], [], []
    for case in cases:
        data, reference = case.merge_frame(slice(1))
        frame = encode_intra(X265, case.source, case.qp)
        hop.append(len(case.predicted[0].data) + len(data))
        intra.append(len(case.intra.data))
        plain.append(len(frame.data))
        equal.append(intra_bytes_at(case, psnr(reference.y, case.source.y)))
        losses.append(psnr(frame.picture.y, case.source.y) - psnr(reference.y, case.source.y))
    making, applying = time_ratios(cases[len(cases) // 2])
    targets = [
        ("(P + M) / plain intra of equal PSNR", 0.6, sum(hop) / sum(equal)),
        ("(P + M) / I, the paper's figure", 0.4, sum(hop) / sum(intra)),
        ("Mean luma PSNR below plain intra, dB", 1.2, np.mean(losses)),
        ("I / plain intra", 2.1, sum(intra) / sum(plain)),
        ("Time to make / time of plain intra", 1, making),
        ("Time to apply / time of plain intra", 0.25, applying),
    ]
    rows = [
        [what, f"≤ {limit}", f"{got:.2f}", "met" if got <= limit else "missed"]
        for what, limit, got in targets
    ]
    print_table([f"Chess, {len(cases)} views", "Target", "Measured", "Result"], rows)


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    for cells in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, cells)), "|")
    print(flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure M-frames.")
    parser.add_argument("--fit", type=Path, metavar="FILE", help="fit the format's tables instead, into FILE")
    output = parser.parse_args().fit
    if not os.environ.get("NAVSTREAM_DATA"):
        sys.exit("set NAVSTREAM_DATA to a folder with lightfields/ and panoramas/")
    data = Path(os.environ["NAVSTREAM_DATA"])
    if output:
        np.savez_compressed(output, **vars(fit_tables([case.example() for case in fitting_cases(data)])))
        return

    chess = []
    for row, column in CHESS_UNITS:
        chess += light_field_cases(
            data, "chess", CHESS_QP, [(row, column + 2), (row + 1, column + 2)], [(row, column)]
        )
    print_targets(chess)
    left_above_far = [(8, 6), (6, 8), (15, 15)]
    print_sizes(
        {
            "Chess": light_field_cases(data, "chess", 28, [(8, 8)], left_above_far)[0],
            "Lytro": light_field_cases(data, "lytro", 28, [(4, 4)], [(4, 2), (2, 4), (6, 6)])[0],
            "Knights": light_field_cases(data, "knights", 28, [(8, 8)], left_above_far)[0],
            "Jelly Beans": light_field_cases(data, "jelly_beans", 28, [(8, 8)], left_above_far)[0],
            "Panorama crop": panorama_cases(data, "building.jpg", 19, 1, 1700, 3000)[0],
        }
    )


if __name__ == "__main__":
    main()
