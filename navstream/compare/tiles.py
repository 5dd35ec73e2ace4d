"""Baselines that send a panorama's own samples: as one picture, or as independent tiles."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import count

import numpy as np

from navstream.compare.comparison import Attempt, Comparison, baseline_rows
from navstream.compare.traffic import Traffic, Values
from navstream.limits import MAX_PICTURE_PIXELS, MAX_PICTURE_SIDE
from navstream.media.picture import coded_size
from navstream.modes.measured import mean_psnr
from navstream.modes.qp_search import HIGHEST_QP, matching_qp
from navstream.modes.tile_estimates import FEWEST_PATCHES, estimate_tiles, gaze_shares, own_bits
from navstream.modes.tiles import (
    PREVIEW_QP_OFFSET,
    Part,
    code_tiles,
    needed_tiles,
    panorama_of,
    score_mosaics,
)
from navstream.scene.tiling import Tile
from navstream.store.results import Baseline

WHOLE, TILES = "whole panorama", "independent tiles"
USUAL_QP = 28  # where the search starts
SPANS = 1, 2, 4, 8  # the tile sizes tried, in cells


def whole_and_tiles(comparison: Comparison) -> Iterator[Baseline]:
    job, scene = comparison.job, panorama_of(comparison.job.context)
    cells, viewers, codec = scene.cells, comparison.viewers, job.context.installed.codec
    is_costly = (
        not comparison.affords(cells.width * cells.height) and len(cells.tiles(2)) > 2 * FEWEST_PATCHES
    )
    shares, wanted = gaze_shares(cells, scene.gazes), mean_psnr(comparison.counted.values())
    # One sample serves the QPs near its own, since it shows their slope.
    base = USUAL_QP
    estimates = estimate_tiles(job, base)

    def estimated_qp() -> int:
        return math.floor(matching_qp(lambda qp: estimates.psnr(shares, qp - base), wanted, base))

    if abs((near := estimated_qp()) - base) > 2:
        base, estimates = near, estimate_tiles(job, near)
        near = estimated_qp()

    def estimated_bits(tiles: Sequence[Tile], qp: int) -> list[float]:
        return [estimates.bits(tile, qp - base) for tile in tiles]

    rows = [list(scene.layout.positions).index(unit) for unit in job.navigation.units]

    def method(
        name: str, note: str, tiles: list[Tile], price: Callable[[Values], Traffic]
    ) -> Iterator[Baseline]:
        """The first of the parts is what every visit starts with: parameter sets, and any preview."""
        estimated = is_costly and not (name == WHOLE and comparison.for_paper)

        def code(qps: Sequence[int]) -> Iterator[Attempt]:
            parts: dict[int, list[Part]] = {
                qp: ([(None, min(qp + PREVIEW_QP_OFFSET, HIGHEST_QP))] if name == TILES else []) for qp in qps
            }
            needed = [part for qp in qps for part in (*parts[qp], *((t, qp) for t in tiles if not estimated))]
            coded = code_tiles(job, needed)
            previews = {qp: {part[0]: coded[part] for part in parts[qp]} for qp in qps}
            if estimated:
                for qp in qps:
                    first = sum(frame.bits for frame in previews[qp].values())
                    yield Attempt(
                        qp,
                        [estimates.psnr(shares, qp - base)],
                        [price(np.array([first, *estimated_bits(tiles, qp)]))],
                    )
                return
            mosaics = [previews[qp] | {tile: coded[tile, qp] for tile in tiles} for qp in qps]
            for qp, scores in zip(qps, score_mosaics(job, mosaics), strict=True):
                shared = {codec.split_header(coded[tile, qp].data)[0] for tile in tiles}
                first = 8 * sum(map(len, shared)) + sum(frame.bits for frame in previews[qp].values())
                bits = np.array([first, *(own_bits(coded[tile, qp], codec) for tile in tiles)], np.float64)
                yield Attempt(qp, comparison.mean(scores), [price(bits)])

        return baseline_rows(comparison, {name: note}, code, [near, near + 1], estimated)

    pieces = next(
        tiles for cuts in count(1) if _fit(tiles := cells.tiles(math.ceil(max(cells.shape) / cuts)))
    )
    pictures = "One picture" if len(pieces) == 1 else f"{len(pieces)} pictures, since one would be too large,"
    note = f"{pictures} in equirectangular form. The views are drawn from its decode."
    yield from method(
        WHOLE, note, pieces, viewers.downloading(np.ones((len(rows), 1 + len(pieces)), np.bool_))
    )

    prices = {
        span: viewers.keeping_all(
            np.column_stack(
                [
                    np.ones(len(rows), np.bool_),
                    needed_tiles(cells, scene.visible_cells, cells.tiles(span))[rows],
                ]
            )
        )
        for span in SPANS
    }
    span = min(
        SPANS,
        key=lambda n: prices[n](np.array([0, *estimated_bits(cells.tiles(n), near)])).transmission_bits,
    )
    down, across = (math.ceil(side / span) for side in cells.shape)
    note = (
        f"{across}×{down} tiles, the best of several sizes, and a small picture of the whole sphere. A tile "
        f"is fetched when it first comes within {scene.turn_degrees:g}° of a {scene.window_degrees[0]:g}° "
        "view, and kept."
    )
    yield from method(TILES, note, cells.tiles(span), prices[span])


def _fit(tiles: Sequence[Tile]) -> bool:
    sizes = [coded_size(tile.width, tile.height) for tile in tiles]
    return all(math.prod(size) <= MAX_PICTURE_PIXELS and max(size) <= MAX_PICTURE_SIDE for size in sizes)
