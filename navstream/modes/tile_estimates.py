"""The size and the error of any tile, estimated from a sample of real ones.

`difficulty` says how hard each cell is to code. Real frames of some cells calibrate that, and the same
cells coded four at a time show what a tile's borders and header cost.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from navstream.encode.bitstream import split_parameter_sets
from navstream.jobs.cache import Record
from navstream.jobs.runner import Task
from navstream.media.quality import to_mse, to_psnr
from navstream.modes.context import EncodeContext, frame_key
from navstream.modes.difficulty import Values, calibrated, difficulty
from navstream.modes.measured import Measured, spread
from navstream.modes.planner import Job
from navstream.modes.tiles import Mosaic, code_tiles, panorama_of, paste_tiles
from navstream.projection.sources import EquirectangularSource
from navstream.scene.panorama import PanoramaScene
from navstream.scene.tiling import Cells, Tile

SAMPLE_SHARE = 1 / 16
FEWEST_PATCHES = 12  # of 2x2 cells
OFFSETS = tuple(range(-6, 13))  # from the sample's QP
HEADER_BITS = 8 * 14  # a start code, a slice header and the end of the arithmetic coder


@dataclass(frozen=True)
class TileEstimates:
    cells: Cells
    content_bits: Values  # (offsets, rows, columns): what a cell would take deep inside a large tile
    errors: Values  # (offsets, rows, columns): luma MSE
    border_share: float  # what its borders add to a tile of one cell
    sample: Mosaic

    @property
    def cell_bits(self) -> Values:
        return self.content_bits[OFFSETS.index(0)]

    def bits(self, tile: Tile, offset: float = 0.0) -> float:
        """Without parameter sets."""
        rows, columns = self.cells.under(tile)
        content = self.content_bits[
            min(max(round(offset), OFFSETS[0]), OFFSETS[-1]) - OFFSETS[0], rows, columns
        ]
        return float(content.sum() * (1 + self.border_share * _border(content.shape)) + HEADER_BITS)


def own_bits(frame: Measured, codec: str) -> int:
    """A tile's size without its parameter sets, which tiles of one size share."""
    return 8 * len(split_parameter_sets(frame.data, codec)[1])


def estimate_tiles(job: Job, qp: int) -> TileEstimates:
    context, cells = job.context, panorama_of(job.context).cells
    key = frame_key(context, "cells", OFFSETS, panorama_of(context).picture_digest, cells.edges, qp)
    found = job.runner.make(
        "cells", {0: key}, lambda _: [Task([0], _difficulty, (context, qp))], frames=False
    )
    rates, distortions = np.frombuffer(found[0].data).reshape(2, len(OFFSETS), *cells.shape)
    rate, distortion = rates[OFFSETS.index(0)], distortions[OFFSETS.index(0)]
    # Most patches are taken from where the bits are, and some from all over.
    patches = sorted(cells.tiles(2), key=lambda patch: rate[cells.under(patch)].sum())
    count = max(round(len(patches) * SAMPLE_SHARE), FEWEST_PATCHES)
    shares = np.cumsum([rate[cells.under(patch)].sum() ** 0.5 for patch in patches])
    patches = [
        patches[n] for n in np.unique(shares.searchsorted((np.arange(count) + 0.5) / count * shares[-1]))
    ]
    is_sampled = np.zeros(cells.shape, np.bool_)
    for patch in patches:
        is_sampled[cells.under(patch)] = True
    singles = [cell for cell, chosen in zip(cells.tiles(), is_sampled.flat, strict=True) if chosen]
    joined = spread(patches, max(len(patches) // 3, 4))
    sample = {
        tile: frame for (tile, _), frame in code_tiles(job, [(t, qp) for t in (*singles, *joined)]).items()
    }

    content = {
        tile: max(own_bits(frame, context.installed.codec) - HEADER_BITS, 8) for tile, frame in sample.items()
    }
    bits = _calibrated(rate, is_sampled, np.array([content[cell] for cell in singles], np.float64))
    errors = _calibrated(distortion, is_sampled, np.array([to_mse(sample[cell].psnr) for cell in singles]))
    apart = np.array([bits[cells.under(patch)].sum() for patch in joined])
    borders = np.array([_border(bits[cells.under(patch)].shape) for patch in joined])
    # Solve: joined / apart = (1 + share x border) / (1 + share).
    ratio, border = (
        sum(content[patch] for patch in joined) / apart.sum(),
        (apart * borders).sum() / apart.sum(),
    )
    share = float(np.clip((1 - ratio) / max(ratio - border, 0.05), 0.005, 0.5))
    return TileEstimates(
        cells, bits / (1 + share) * rates / rate, errors * distortions / distortion, share, sample
    )


def estimate_psnr(job: Job, estimates: TileEstimates) -> float:
    """The mean PSNR as viewed. Drawing a view filters the error, by as much as it does in the sample."""
    context, scene = job.context, panorama_of(job.context)
    singles = {cell: estimates.sample[cell] for cell in estimates.cells.tiles() if cell in estimates.sample}
    key = frame_key(
        context, "sampled views", list(scene.digests.values()), [(t, f.result) for t, f in singles.items()]
    )
    found = job.runner.make(
        "views", {0: key}, lambda _: [Task([0], _viewed_error, (context, singles))], frames=False
    )
    shares, errors = gaze_shares(scene), estimates.errors[OFFSETS.index(0)].ravel()
    is_sampled = np.array([cell in singles for cell in estimates.cells.tiles()])
    filtering = found[0].facts["sum"] / max(
        sum((share @ (errors * is_sampled)).sum() for share in shares), 1e-9
    )
    return float(
        np.mean([np.mean([to_psnr(filtering * error) for error in share @ errors]) for share in shares])
    )


def gaze_shares(scene: PanoramaScene) -> list[Values]:
    """For each viewport, (gazes, cells): the share of the view that each cell fills."""
    cells = scene.cells
    count = cells.shape[0] * cells.shape[1]
    return [
        np.array(
            [
                np.bincount(gaze.ravel(), minlength=count) / gaze.size
                for gaze in cells.at(*scene.gazes.places(name))
            ]
        )
        for name in scene.layout.positions
    ]


def _border(shape: tuple[int, ...]) -> float:
    """A tile's border over its area, where that of one cell is 1."""
    return (1 / shape[0] + 1 / shape[1]) / 2


def _calibrated(guide: Values, is_sampled: NDArray[np.bool_], measured: Values) -> Values:
    values = calibrated(guide, guide[is_sampled], measured)
    values[is_sampled] = measured
    return values


def _difficulty(context: EncodeContext, qp: int) -> list[Record]:
    scene, qps = panorama_of(context), [qp + offset for offset in OFFSETS]
    cells = [difficulty(cell.planes_of(scene.equirectangular())[0], qps) for cell in scene.cells.tiles()]
    return [Record({}, np.stack(cells, axis=-1).tobytes())]


def _viewed_error(context: EncodeContext, sample: Mosaic) -> list[Record]:
    scene, luma = panorama_of(context), EquirectangularSource([paste_tiles(context, sample).y])
    return [
        Record({"sum": sum(scene.errors(name, luma).mean(axis=-1).sum() for name in scene.layout.positions)})
    ]
