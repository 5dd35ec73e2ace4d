"""Whether a panorama's tiles would be smaller if they were predicted from its landmark.

NAVSTREAM_DATA=data python benchmarks/tile_prediction.py
"""

from collections.abc import Callable

import numpy as np
from measuring import data_folder, print_header, print_row

from navstream.compare.bd_rate import bd_rate
from navstream.encode.frames import encode_intra
from navstream.encode.interface import Prediction
from navstream.encode.placement import Placement
from navstream.encode.x265 import X265
from navstream.media.colour import from_rgb
from navstream.media.images import read_rgb
from navstream.media.picture import Picture
from navstream.media.quality import to_psnr
from navstream.modes.layered import DEFAULT_QP
from navstream.modes.measured import spread
from navstream.modes.tiles import PREVIEW_QP_OFFSET
from navstream.playback.operations import add_difference
from navstream.scene.tiling import Cells, preview_size

ENCODER, TILES, QPS = X265(), 21, (DEFAULT_QP - 2, DEFAULT_QP + 2)
Method = Callable[[Picture, Picture, int], tuple[bytes, Picture]]


def alone(tile: Picture, landmark: Picture, qp: int) -> tuple[bytes, Picture]:
    coded = encode_intra(ENCODER, tile, qp)
    return ENCODER.codec.split_header(coded.data)[1], coded.picture


def as_difference(tile: Picture, landmark: Picture, qp: int) -> tuple[bytes, Picture]:
    planes = (a.astype(np.int16) - b + 128 for a, b in zip(tile.planes, landmark.planes, strict=True))
    data, difference = alone(
        Picture(*(plane.clip(0, 255).astype(np.uint8) for plane in planes)), landmark, qp
    )
    return data, add_difference(landmark, difference)


def as_p_frame(tile: Picture, landmark: Picture, qp: int) -> tuple[bytes, Picture]:
    placement = Placement.of(ENCODER, (tile.width, tile.height), qp)
    (coded,) = placement.encode(ENCODER, [Prediction([landmark], tile, qp)])
    return coded.data, coded.picture


def curve(method: Method, pairs: list[tuple[Picture, Picture]]) -> list[tuple[float, float]]:
    points = []
    for qp in QPS:
        coded = [(tile, *method(tile, landmark, qp)) for tile, landmark in pairs]
        error = np.mean([np.square(shown.y.astype(np.int32) - tile.y).mean() for tile, _, shown in coded])
        points.append((8.0 * sum(len(data) for _, data, _ in coded), to_psnr(error)))
    return points


def main() -> None:
    print_header("BD-rate against independent tiles", "The difference as an I-frame", "A P-frame")
    for file in sorted((data_folder() / "panoramas").glob("*.jpg")):
        source = from_rgb(read_rgb(file))
        small = source.resized(*preview_size(source.width, source.height))
        landmark = encode_intra(ENCODER, small, DEFAULT_QP + PREVIEW_QP_OFFSET).picture
        landmark = landmark.resized(source.width, source.height)
        tiles = spread(Cells(source.width, source.height).tiles(2), TILES)
        pairs = [(tile.cut_from(source), tile.cut_from(landmark)) for tile in tiles]
        anchor = curve(alone, pairs)
        rates = (bd_rate(anchor, curve(method, pairs)) for method in (as_difference, as_p_frame))
        print_row(file.stem, *(f"{rate[0]:+.1f}%" if rate else "no overlap" for rate in rates))


if __name__ == "__main__":
    main()
