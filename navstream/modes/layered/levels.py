"""A panorama's coarser levels, for screens that cannot show all its detail.

Viewports say nothing of a screen's shape or zoom. So a level is tiled for a typical screen that looks around
near the horizon, and not for the navigation table.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import count
from statistics import NormalDist

import numpy as np

from navstream.modes.difficulty import Values
from navstream.modes.measured import Measured
from navstream.modes.planner import Job
from navstream.modes.qp_search import valid_qp
from navstream.modes.tile_estimates import TileEstimates
from navstream.modes.tiles import code_tiles
from navstream.scene.tiling import Cells, Level, Tile, preview_size

NARROWEST_PIXELS = 512
OVER_THE_PREVIEW = 1.4  # a level is at least this much wider
LONGEST_SIDE = 1024  # of a tile
SMALLEST_PIXELS = 1 << 17  # a browser takes hardly less time over a smaller tile
BITS_EXPONENT = 1.2  # a picture's bits grow as this power of its width
SEEN_DEGREES = 160, 62  # across, in a whole visit, and up
GAZE_PITCH = NormalDist(0, 15)
STRAY_SHARE = 0.02  # of visits look anywhere at all


def level_sizes(width: int, height: int) -> Iterator[tuple[int, int]]:
    """3/4, 1/2, 3/8, 1/4 and so on of the size, since halving would be too coarse a step."""
    narrowest = max(NARROWEST_PIXELS, OVER_THE_PREVIEW * preview_size(width, height)[0])
    for halvings in count():
        for share in 0.75 / 2**halvings, 0.5 / 2**halvings:
            if share * width < narrowest:
                return
            yield 2 * round(share * width / 2), 2 * round(share * height / 2)


def code_levels(
    job: Job, estimates: TileEstimates, qps: Values, request_bits: float
) -> tuple[tuple[Level, ...], dict[str, Measured]]:
    """The levels, the narrowest first, and their tiles' frames. `qps` are the finest level's, by cell."""
    levels, frames, finest = [], dict[str, Measured](), estimates.cells
    for size in sorted(level_sizes(finest.width, finest.height)):
        cells = Cells(*size)
        scale = (cells.width / finest.width) ** BITS_EXPONENT
        bits = _on_cells(estimates.content_bits, cells)
        bits *= scale * estimates.content_bits.sum() / bits.sum()
        its_qps = _on_cells(qps, cells)
        parts = [
            (tile, valid_qp(np.average(its_qps[cells.under(tile)], weights=bits[cells.under(tile)])))
            for tile in choose_tiles(cells, bits, request_bits)
        ]
        levels.append(level := Level.of(size, [tile for tile, _ in parts]))
        coded = code_tiles(job, parts, size)
        frames |= {name: coded[part] for name, part in zip(level.tiles, parts, strict=True)}
    return tuple(levels), frames


def choose_tiles(cells: Cells, bits: Values, price_bits: float) -> list[Tile]:
    """The tiling by repeated halving that costs a visit least. `bits` are each cell's."""

    @cache
    def best(tile: Tile) -> tuple[float, tuple[Tile, ...]]:
        whole = _fetched_share(cells, tile) * (bits[cells.under(tile)].sum() + price_bits), (tile,)
        is_allowed = max(tile.width, tile.height) <= LONGEST_SIDE
        if is_allowed and tile.width * tile.height < 2 * SMALLEST_PIXELS:
            return whole
        splits = [tuple(map(best, halves)) for halves in cells.halves(tile)]
        choices = [(one[0] + other[0], one[1] + other[1]) for one, other in splits]
        if is_allowed or not choices:
            choices.insert(0, whole)
        return min(choices, key=lambda choice: round(choice[0], 3))

    return sorted(best(Tile(0, 0, cells.width, cells.height))[1], key=lambda tile: (tile.top, tile.left))


def _fetched_share(cells: Cells, tile: Tile) -> float:
    top, bottom = (90 - 180 * row / cells.height for row in (tile.top, tile.top + tile.height))
    across, up = SEEN_DEGREES
    in_height = GAZE_PITCH.cdf(top + up / 2) - GAZE_PITCH.cdf(bottom - up / 2) + STRAY_SHARE
    nearest = min(abs(top), abs(bottom)) if top * bottom > 0 else 0  # to the horizon
    return in_height * min(across / math.cos(math.radians(nearest)) / 360 + tile.width / cells.width, 1)


def _on_cells(values: Values, cells: Cells) -> Values:
    """Values of the finest level's cells, at these cells."""
    import cv2

    return np.asarray(cv2.resize(values, cells.shape[::-1], interpolation=cv2.INTER_AREA), np.float64)
