"""The paper's Whole: every viewer is sent the entire panorama, or the entire light field as one video."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, count

from navstream.compare.comparison import Comparison, code_runs
from navstream.compare.tiling import Tiling, code_tiling
from navstream.encode.frames import Coded, encode_video
from navstream.limits import MAX_PICTURE_PIXELS
from navstream.media.picture import coded_size
from navstream.modes.context import EncodeContext
from navstream.navigation.visits import start_shares
from navstream.scene.layout import Grid
from navstream.scene.panorama import PanoramaScene
from navstream.store.results import Baseline

PANORAMA_NAME = "whole panorama"
VIDEO_NAME = "whole light field"
MAX_VIDEO_PIXELS = 200_000_000  # a run holds its pictures three times over: 0.9 GB at this size


def whole_panorama(comparison: Comparison) -> Iterator[Baseline]:
    """This one always runs: it takes a few encodes, and it is the likeliest to beat navstream."""
    scene = comparison.job.context.scene
    if not isinstance(scene, PanoramaScene):
        return
    width, height = scene.source.width, scene.source.height
    cuts = next(n for n in count(1) if math.prod(coded_size(width // n, height // n)) <= MAX_PICTURE_PIXELS)
    pictures = "One picture" if cuts == 1 else f"{cuts * cuts} pictures, since one would be too large,"
    note = f"{pictures} in equirectangular form. The views are drawn from its decode."
    for basis, attempt in code_tiling(comparison, Tiling(width, height, cuts, cuts)).items():
        bits = sum(attempt.bits.values())
        yield Baseline(PANORAMA_NAME, basis, attempt.qp, attempt.psnr, bits, bits, bits, note)


def whole_light_field(comparison: Comparison) -> Iterator[Baseline]:
    grid = comparison.job.context.scene.layout
    if not (comparison.costly and isinstance(grid, Grid)):
        return
    order = serpentine(grid)
    pieces = min(math.ceil(len(order) * grid.width * grid.height / MAX_VIDEO_PIXELS), len(order))
    runs = [order[n * len(order) // pieces : (n + 1) * len(order) // pieces] for n in range(pieces)]
    note = "One low-delay video in serpentine order, which is read up to the first unit before that is shown."
    if pieces > 1:
        note += f" It has {pieces} I-frames, to bound the encoder's memory."
    starts = start_shares(comparison.job.navigation)
    for basis, attempt in code_runs(comparison, "video", _encode, runs).items():
        read = dict(zip(order, accumulate(attempt.bits[name] for name in order), strict=True))
        start = sum(share * max(read[name] for name in grid.units[unit]) for unit, share in starts.items())
        bits = read[order[-1]]
        yield Baseline(VIDEO_NAME, basis, attempt.qp, attempt.psnr, bits, bits, start, note)


def serpentine(grid: Grid) -> list[str]:
    names = list(grid.positions)
    rows = (names[first : first + grid.columns] for first in range(0, len(names), grid.columns))
    return [name for number, row in enumerate(rows) for name in (row[::-1] if number % 2 else row)]


def _encode(context: EncodeContext, run: Sequence[str], qp: int) -> list[Coded]:
    return encode_video(context.encoder, [context.scene.picture(name) for name in run], qp)
