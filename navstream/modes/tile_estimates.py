"""The size and the error of any tile, estimated from a sample of real ones.

`difficulty` says how hard each cell is to code. Real frames of some cells turn that into bits and errors.
The same cells at a coarser QP show how those change, and coded four at a time, what a tile's borders cost.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from navstream.codec.interface import Codec
from navstream.jobs.cache import Record
from navstream.jobs.runner import Task
from navstream.media.quality import to_mse, to_psnr
from navstream.modes.context import EncodeContext, frame_key
from navstream.modes.difficulty import Values, difficulty
from navstream.modes.fitting import ridge_fit
from navstream.modes.measured import Measured, spread
from navstream.modes.planner import Job
from navstream.modes.qp_search import HIGHEST_QP
from navstream.modes.tiles import Mosaic, code_tiles, panorama_of, paste_tiles
from navstream.projection.gazes import Gazes
from navstream.projection.sources import EquirectangularSource
from navstream.scene.tiling import Cells, Tile

SAMPLE_SHARE = 1 / 20
FEWEST_PATCHES = 14  # of 2x2 cells
COARSER_QPS = 4
HEADER_BITS = 8 * 14  # a start code, a slice header and the end of the arithmetic coder
SMALLEST_ERROR = 0.01
PRIOR_WEIGHT = 0.3  # in cells: just enough to keep a fit to a few of them flat where they say nothing


@dataclass(frozen=True)
class TileEstimates:
    """Each array is (rows, columns). An offset is a number of QPs from that of the sample."""

    cells: Cells
    content_bits: Values  # what a cell would take deep inside a large tile
    errors: Values  # luma MSE, in the views that show the cell
    bits_slope: Values  # of their logarithms, for each QP
    error_slope: Values
    border_share: float  # what its borders add to a tile of one cell

    def bits(self, tile: Tile, offset: float = 0.0) -> float:
        """The estimated size of a tile, without its parameter sets."""
        under = self.cells.under(tile)
        content = self.content_bits[under] * np.exp(offset * self.bits_slope[under])
        return float(content.sum() * (1 + self.border_share * _border(content.shape)) + HEADER_BITS)

    def psnr(self, shares: list[Values], offset: float = 0.0) -> float:
        """The estimated mean PSNR as viewed. `shares` comes from `gaze_shares`."""
        errors = (self.errors * np.exp(offset * self.error_slope)).ravel()
        return float(np.mean([np.mean([to_psnr(error) for error in share @ errors]) for share in shares]))


def own_bits(frame: Measured, codec: Codec) -> int:
    """A tile's size without its header, which tiles of one size share."""
    return 8 * len(codec.split_header(frame.data)[1])


def estimate_tiles(job: Job, qp: int) -> TileEstimates:
    context, scene, cells = job.context, panorama_of(job.context), panorama_of(job.context).cells
    key = frame_key(context, "cells", scene.picture_digest, cells.edges, qp)
    rate, distortion = np.log(_fact(job, key, _difficulty, qp).reshape(2, *cells.shape))
    patches = _sample_patches(cells, np.exp(rate))
    is_sampled = np.zeros(cells.shape, np.bool_)
    for patch in patches:
        is_sampled[cells.under(patch)] = True
    singles = [cell for cell, chosen in zip(cells.tiles(), is_sampled.flat, strict=True) if chosen]
    joined, step = (
        spread(patches, max(len(patches) // 3, 4)),
        COARSER_QPS if qp + COARSER_QPS <= HIGHEST_QP else -COARSER_QPS,
    )
    again = np.arange(len(singles)) % 2 == 0  # half of the cells are enough for the slopes
    others = [(cell, qp + step) for cell in singles[::2]]
    coded = code_tiles(job, [*((tile, qp) for tile in (*singles, *joined)), *others])

    def content(tile: Tile, at: int = qp) -> float:
        return max(own_bits(coded[tile, at], context.installed.codec) - HEADER_BITS, 8.0)

    def error(tile: Tile, at: int = qp) -> float:
        return max(to_mse(coded[tile, at].psnr), SMALLEST_ERROR)

    terms = [rate, distortion, np.square(rate - rate.mean())]
    sizes, errors = (np.array(list(map(measure, singles))) for measure in (content, error))
    bits = np.exp(_fitted(terms, is_sampled, np.log(sizes), np.sqrt(sizes)))
    bits *= sizes.sum() / bits[is_sampled].sum()
    has_slope = is_sampled.copy()
    has_slope[is_sampled] = again
    bits_slope, error_slope = (
        _fitted(
            terms[::2],
            has_slope,
            np.log([measure(*part) / measure(part[0]) for part in others]) / step,
            weights,
        )
        for measure, weights in ((content, np.sqrt(sizes[again])), (error, None))
    )

    mosaic = {cell: coded[cell, qp] for cell in singles}
    key = frame_key(
        context, "viewed cells", list(scene.digests.values()), [(t, f.result) for t, f in mosaic.items()]
    )
    viewed, blocks = _fact(job, key, _viewed_errors, mosaic).reshape(2, *cells.shape)
    # Drawing a view filters out part of the error, and more of it near the poles.
    is_seen, raw = blocks > 0, np.exp(_fitted(terms, is_sampled, np.log(errors)))
    bits[is_sampled], raw[is_sampled] = sizes, errors
    squeeze = (
        np.log(np.sin(np.convolve(cells.edges[1], [0.5, 0.5], "valid") / cells.height * np.pi))[:, None]
        + 0 * rate
    )
    kept = np.log(np.maximum(viewed[is_seen], SMALLEST_ERROR) / raw[is_seen])
    raw *= np.exp(_fitted([rate, squeeze], is_seen, kept, blocks[is_seen])) if is_seen.any() else 1

    apart = np.array([bits[cells.under(patch)].sum() for patch in joined])
    border = np.average([_border(bits[cells.under(patch)].shape) for patch in joined], weights=apart)
    ratio = sum(map(content, joined)) / apart.sum()  # which is (1 + share x border) / (1 + share)
    share = float(np.clip((1 - ratio) / max(ratio - border, 0.05), 0.02, 0.5))
    # Rounding hides the last digits of the fits, which may differ between machines.
    return TileEstimates(
        cells,
        (bits / (1 + share)).round(5),
        raw.round(5),
        bits_slope.clip(-0.4, -0.01).round(5),
        error_slope.clip(0.01, 0.3).round(5),
        round(share, 5),
    )


def gaze_shares(cells: Cells, gazes: Gazes) -> list[Values]:
    """For each viewport, (gazes, cells): the share of the view that each cell fills."""
    count = cells.shape[0] * cells.shape[1]
    return [
        np.array(
            [np.bincount(gaze.ravel(), minlength=count) / gaze.size for gaze in cells.at(*gazes.places(name))]
        )
        for name in gazes.viewports
    ]


def _sample_patches(cells: Cells, rate: Values) -> list[Tile]:
    """Patches to encode, from the easiest to the hardest. Costly parts of the picture get more."""
    patches = sorted(cells.tiles(2), key=lambda patch: rate[cells.under(patch)].sum())
    count = max(round(len(patches) * SAMPLE_SHARE), FEWEST_PATCHES)
    shares = np.cumsum([rate[cells.under(patch)].sum() ** 0.25 for patch in patches])
    return [patches[n] for n in np.unique(shares.searchsorted((np.arange(count) + 0.5) / count * shares[-1]))]


def _border(shape: tuple[int, ...]) -> float:
    """A tile's border over its area, where that of one cell is 1."""
    return (1 / shape[0] + 1 / shape[1]) / 2


def _fitted(
    terms: list[Values], is_known: NDArray[np.bool_], known: Values, weights: Values | None = None
) -> Values:
    """For every cell, a linear function of the terms that fits the known values and stays near them."""
    weights = np.ones(len(known)) if weights is None else weights / weights.mean()
    columns = np.stack(
        [(term - np.average(term[is_known], weights=weights)) / (term.std() + 1e-9) for term in terms],
        axis=-1,
    )
    sampled, mean = columns[is_known], np.average(known, weights=weights)
    slopes = ridge_fit(sampled, known - mean, 0.0, PRIOR_WEIGHT, weights)
    room = 0.15 * np.ptp(known)
    return (mean + columns @ slopes).clip(known.min() - room, known.max() + room)


def _fact(job: Job, key: str, function: Callable[..., Values], argument: object) -> Values:
    task = Task([0], _as_record, (function, job.context, argument))
    return np.frombuffer(job.runner.make("cells", {0: key}, lambda _: [task], frames=False)[0].data)


def _as_record(function: Callable[..., Values], *arguments: object) -> list[Record]:
    return [Record({}, function(*arguments).tobytes())]


def _difficulty(context: EncodeContext, qp: int) -> Values:
    scene = panorama_of(context)
    grey = scene.equirectangular().grey
    return np.column_stack([difficulty(cell.of(grey), qp) for cell in scene.cells.tiles()])


def _viewed_errors(context: EncodeContext, sample: Mosaic) -> Values:
    """For each sampled cell, the mean error of the gazes' blocks that lie in it, and their number."""
    scene, luma = panorama_of(context), EquirectangularSource.luma(paste_tiles(context, sample))
    is_sampled = np.array([cell in sample for cell in scene.cells.tiles()])
    sums = np.zeros((2, len(is_sampled)))
    for name in scene.layout.positions:
        corners = scene.cells.at(*scene.gazes.places(name))
        inside = np.asarray(is_sampled[corners].all(axis=-1))
        errors = scene.errors(name, luma, inside)[0]
        sums += [np.bincount(corners[inside][:, 0], weights, len(is_sampled)) for weights in (errors, None)]
    return np.array([sums[0] / np.maximum(sums[1], 1), sums[1]])
