"""What a page needs of the source pictures: SSIM on a sample, a crop, and a panorama's thumbnail."""

import io

import numpy as np
from PIL import Image

from navstream.compare.shown import examine_shown
from navstream.jobs.cache import Record
from navstream.jobs.code import code_digest
from navstream.jobs.runner import Task
from navstream.media.colour import to_rgb
from navstream.media.images import png_bytes
from navstream.media.picture import Picture, Plane
from navstream.media.quality import ssim
from navstream.modes.context import frame_key
from navstream.modes.measured import counted_frames, spread
from navstream.modes.planner import Encoded, Job
from navstream.report.side_file import Crop, PageInputs, Sample
from navstream.scene.scene import Scene

SAMPLE_SIZE = 6
SAMPLE_PIXELS = 4_000_000  # large views make the sample smaller, since SSIM is slow
CROP_SIDE = 160
THUMBNAIL_SIZE = 448, 224


def sample_sources(job: Job, encoded: Encoded) -> PageInputs:
    """Compare a few pictures with their sources. The worst picture is always among them."""
    scene, counted = job.context.scene, counted_frames(encoded.shown)
    worst = min(counted, key=lambda name: counted[name].psnr)
    count = min(max(SAMPLE_PIXELS // scene.view_pixels, 1), SAMPLE_SIZE)
    others = spread([name for name in counted if name != worst], count - 1)
    records = examine_shown(job, encoded, [worst, *others], _examine, CROP_SIDE)
    key = frame_key(job.context, "thumbnail", scene.identity, code_digest())
    small = job.runner.make("thumbnail", {0: key}, lambda _: [Task([0], _thumbnail, (scene,))], frames=False)
    left, top, cut = records[worst].facts["crop"]
    return PageInputs(
        samples=tuple(
            Sample(name, round(counted[name].psnr, 3), record.facts["ssim"])
            for name, record in records.items()
        ),
        crop=Crop(worst, left, top, records[worst].data[:cut], records[worst].data[cut:]),
        thumbnail_jpeg=small[0].data,
    )


def _examine(truth: Picture, seen: Picture) -> Record:
    rows, columns = _worst_part(seen.grey, truth.grey)
    source, decoded = (png_bytes(to_rgb(view)[rows, columns]) for view in (truth, seen))
    return Record(
        {
            "ssim": round(ssim(seen.y, truth.y, truth.format.peak), 5),
            "crop": [columns.start, rows.start, len(source)],
        },
        source + decoded,
    )


def _thumbnail(scene: Scene) -> list[Record]:
    buffer = io.BytesIO()
    if picture := scene.thumbnail(*THUMBNAIL_SIZE):
        Image.fromarray(to_rgb(picture)).save(buffer, "JPEG", quality=85)
    return [Record({}, buffer.getvalue())]


def _worst_part(seen: Plane, truth: Plane) -> tuple[slice, slice]:
    height, width = (min(side, CROP_SIDE) for side in seen.shape)
    sums = np.pad(np.square(seen.astype(np.int64) - truth).cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
    errors = sums[height:, width:] - sums[:-height, width:] - sums[height:, :-width] + sums[:-height, :-width]
    top, left = divmod(int(errors.argmax()), errors.shape[1])
    return slice(top, top + height), slice(left, left + width)
