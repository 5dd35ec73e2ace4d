"""Tiles of a panorama as intra frames, and the quality of the views drawn from them.

Layered mode and the baselines share this.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from navstream.encode.frames import encode_intra
from navstream.io.files import sha256
from navstream.jobs.cache import Record
from navstream.jobs.runner import Task
from navstream.media.picture import Picture, coded_size
from navstream.media.quality import Score, luma_psnr
from navstream.modes.context import EncodeContext, frame_key
from navstream.modes.measured import Measured
from navstream.modes.planner import Job
from navstream.playback.operations import fingerprint
from navstream.projection.sources import EquirectangularSource
from navstream.scene.panorama import PanoramaScene
from navstream.scene.tiling import Cells, Tile, preview_size

PREVIEW_QP_OFFSET = 4  # it is seen only until the tiles arrive, and far from the gaze
TASK_PIXELS = 1 << 20  # small tiles travel together

Part = tuple[Tile | None, int]  # a tile and its QP; None is the preview
Mosaic = Mapping[Tile | None, Measured]
Reach = NDArray[np.bool_]  # (viewports, rows, columns): the cells that each needs


def panorama_of(context: EncodeContext) -> PanoramaScene:
    assert isinstance(context.scene, PanoramaScene)
    return context.scene


def code_tiles(
    job: Job, parts: Collection[Part], size: tuple[int, int] | None = None
) -> dict[Part, Measured]:
    """Encode tiles at their QPs, from the panorama at its own size or at another.

    A frame's `psnr` is that of the tile itself, not of a view.
    """
    context, digest = job.context, panorama_of(job.context).picture_digest

    def plan(missing: list[Part]) -> Iterator[Task[Part]]:
        batch: list[Part] = []
        for part in sorted(missing, key=lambda part: -_pixels([part])):
            batch.append(part)
            if _pixels(batch) >= TASK_PIXELS:
                yield Task(batch, _encode, (context, batch, size))
                batch = []
        if batch:
            yield Task(batch, _encode, (context, batch, size))

    records = job.runner.make(
        "tiles", {part: frame_key(context, "tile", digest, part, size) for part in parts}, plan
    )
    return {part: Measured.of(record) for part, record in records.items()}


def needed_tiles(cells: Cells, reach: Reach, tiles: Sequence[Tile]) -> NDArray[np.bool_]:
    """(viewports, tiles): those that hold a cell that the viewport needs."""
    return np.column_stack([reach[:, *cells.under(tile)].any(axis=(1, 2)) for tile in tiles])


def score_mosaics(job: Job, mosaics: Sequence[Mosaic], reach: Reach | None = None) -> list[dict[str, Score]]:
    """Each viewport's score. With a preview, it has only that and the tiles in its reach."""
    context = job.context
    reach = panorama_of(context).visible_cells if reach is None else reach
    keys = {
        number: frame_key(
            context,
            "mosaic",
            list(context.scene.digests.values()),
            [(t, sha256(f.data)) for t, f in mosaic.items()],
            sha256(reach.tobytes()),
        )
        for number, mosaic in enumerate(mosaics)
    }
    records = job.runner.make(
        "views",
        keys,
        lambda missing: (Task([n], _score, (context, mosaics[n], reach)) for n in missing),
        frames=False,
    )
    return [{name: Score(*values) for name, values in record.facts.items()} for record in records.values()]


def preview_errors(job: Job, preview: Measured, reach: Reach) -> NDArray[np.float64]:
    """What the preview adds to the error of each gaze, where that looks beyond the viewport's cells."""
    key = frame_key(
        job.context,
        "beyond",
        list(job.context.scene.digests.values()),
        preview.result,
        sha256(reach.tobytes()),
    )
    found = job.runner.make(
        "views",
        {0: key},
        lambda _: [Task([0], _preview_errors, (job.context, preview, reach))],
        frames=False,
    )
    return np.array(found[0].facts["errors"])


def paste_tiles(context: EncodeContext, mosaic: Mosaic) -> Picture:
    """The source, with the decoded tiles in their places."""
    whole = panorama_of(context).equirectangular().copy()
    for tile, frame in mosaic.items():
        if tile:
            tile.paste(context.decode_intra(frame.data), whole)
    return whole


def _pixels(parts: Sequence[Part]) -> int:
    return sum(tile.width * tile.height for tile, _ in parts if tile)


def _encode(context: EncodeContext, parts: Sequence[Part], size: tuple[int, int] | None) -> list[Record]:
    panorama, records = panorama_of(context).equirectangular(), []
    for tile, qp in parts:
        if not tile:
            source = panorama.resized(*preview_size(panorama.width, panorama.height))
        else:
            source = tile.resampled_from(panorama, size) if size else tile.cut_from(panorama)
        coded = encode_intra(context.encoder, source.padded(*coded_size(source.width, source.height)), qp)
        quality = luma_psnr(coded.picture, source, source.width, source.height)
        records.append(Measured(coded.data, coded.qp, fingerprint(coded.picture), quality, quality).record())
    return records


def _score(context: EncodeContext, mosaic: Mosaic, reach: Reach) -> list[Record]:
    scene, picture = panorama_of(context), paste_tiles(context, mosaic)
    if None not in mosaic:
        return [Record(scene.score_sphere(picture))]
    tiles = [tile for tile in mosaic if tile]
    sharp = np.zeros((len(scene.layout.positions), *scene.cells.shape), np.bool_)
    for tile, needed in zip(tiles, needed_tiles(scene.cells, reach, tiles).T, strict=True):
        sharp[needed, *scene.cells.under(tile)] = True
    by_viewport = dict(zip(scene.layout.positions, sharp, strict=True))
    return [Record(scene.score_sphere(picture, decode_preview(context, mosaic[None]), by_viewport))]


def _preview_errors(context: EncodeContext, frame: Measured, reach: Reach) -> list[Record]:
    scene, luma, errors = panorama_of(context), EquirectangularSource.luma(decode_preview(context, frame)), []
    for name, visible in zip(scene.layout.positions, reach, strict=True):
        beyond = scene.blocks_beyond(name, visible)
        added = np.zeros(beyond.shape)
        added[beyond] = scene.errors(name, luma, beyond)[0]
        errors += added.mean(axis=1).tolist()
    return [Record({"errors": errors})]


def decode_preview(context: EncodeContext, frame: Measured) -> Picture:
    cells = panorama_of(context).cells
    return context.decode_intra(frame.data).cropped(*preview_size(cells.width, cells.height))
