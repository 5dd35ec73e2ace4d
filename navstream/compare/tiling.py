"""A panorama cut into rectangles that are coded on their own, and judged by the views drawn from them."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from itertools import pairwise

import numpy as np

from navstream.compare.comparison import Attempt, Comparison, attempts_by_basis, comparable_psnr
from navstream.encode.frames import encode_intra
from navstream.jobs.cache import Record
from navstream.jobs.runner import Task
from navstream.media.picture import SIZE_MULTIPLE, Picture, coded_size
from navstream.media.quality import psnr
from navstream.modes.context import EncodeContext, frame_key
from navstream.projection.projector import Projector
from navstream.scene.panorama import PanoramaScene
from navstream.scene.scene import check_unchanged

# These lose nothing to resampling, so they reach a viewport's quality at a coarser QP.
FIRST_QP_OFFSETS = 6, 13


@dataclass(frozen=True)
class Tiling:
    width: int
    height: int
    columns: int
    rows: int

    @property
    def edges(self) -> tuple[list[int], list[int]]:
        """Across and down, in pixels, from 0 to the far side."""
        across, down = (
            [SIZE_MULTIPLE * round(n * side / count / SIZE_MULTIPLE) for n in range(count)] + [side]
            for side, count in ((self.width, self.columns), (self.height, self.rows))
        )
        return across, down

    def parts(self, picture: Picture) -> dict[str, Picture]:
        """The tiles in raster order. They share the picture's memory."""
        across, down = self.edges
        return {
            f"{left},{top}": Picture(
                picture.y[top:bottom, left:right],
                *(plane[top // 2 : bottom // 2, left // 2 : right // 2] for plane in (picture.u, picture.v)),
            )
            for top, bottom in pairwise(down)
            for left, right in pairwise(across)
        }


def code_tiling(comparison: Comparison, tiling: Tiling) -> dict[str, Attempt]:
    context, runner = comparison.job.context, comparison.job.runner
    scene = list(context.scene.digests.items())

    def code(qps: Sequence[int]) -> list[Attempt]:
        records = runner.make(
            "the panorama" if tiling.columns == 1 else "tiles",
            {qp: frame_key(context, "tiling", scene, astuple(tiling), qp) for qp in qps},
            lambda missing: (Task([qp], encode_tiling, (context, tiling, qp)) for qp in missing),
        )
        return [
            Attempt(qp, comparable_psnr(comparison, record.facts["psnr"]), record.facts["bits"])
            for qp, record in records.items()
        ]

    return attempts_by_basis(comparison, code, [comparison.qp + offset for offset in FIRST_QP_OFFSETS])


def encode_tiling(context: EncodeContext, tiling: Tiling, qp: int) -> list[Record]:
    scene = context.scene
    assert isinstance(scene, PanoramaScene)
    check_unchanged(scene.source.path, scene.file_digest)
    panorama, bits = scene.source.read(), {}
    for name, tile in tiling.parts(panorama).items():
        source = Picture(*map(np.ascontiguousarray, tile.planes))
        coded = encode_intra(context.encoder, source.padded(*coded_size(tile.width, tile.height)), qp)
        bits[name] = 8 * len(coded.data)
        for plane, decoded in zip(
            tile.planes, coded.picture.cropped(tile.width, tile.height).planes, strict=True
        ):
            plane[:] = decoded
    layout = scene.layout
    projector = Projector(panorama, layout.cubemap)
    psnrs = {
        name: psnr(projector.view_luma(direction, layout.view_size), scene.truth(name))
        for name, direction in layout.positions.items()
    }
    return [Record({"bits": bits, "psnr": psnrs})]
