"""What a page needs of the source pictures: SSIM on a sample, a crop, and a panorama's thumbnail."""

import io
from collections.abc import Mapping

import numpy as np
from PIL import Image

from navstream.jobs.cache import Record
from navstream.jobs.runner import Task
from navstream.limits import DEFAULT_PICTURE_MEMORY_BYTES
from navstream.media.colour import to_rgb
from navstream.media.images import png_bytes
from navstream.media.picture import Plane
from navstream.media.quality import psnr, ssim
from navstream.modes.context import frame_key
from navstream.modes.decoding import Decoder
from navstream.modes.graph import Graph
from navstream.modes.measured import Measured, counted_frames, spread
from navstream.modes.planner import Encoded, Job
from navstream.rates.structure import Frame
from navstream.report.side_file import Crop, PageInputs, Sample
from navstream.scene.scene import Scene

SAMPLE_SIZE = 6
CROP_SIDE = 160
THUMBNAIL_SIZE = 448, 224


def sample_sources(job: Job, encoded: Encoded) -> PageInputs:
    """Each sampled picture is decoded from its worst frame. The worst of all is always among them."""
    context, scene, graph = job.context, job.context.scene, encoded.graph
    counted = counted_frames(encoded.shown)
    worst = min(counted, key=lambda name: counted[name].psnr)
    chosen = [worst, *spread([name for name in counted if name != worst], SAMPLE_SIZE - 1)]

    def task(name: str) -> Task[str]:
        if not name:
            return Task([name], thumbnail, (scene,))
        route = [*graph.route(graph.nodes[encoded.worst[name]].needs), encoded.worst[name]]
        part = Graph(graph.scheme, {frame: graph.nodes[frame] for frame in route})
        frames = {file: encoded.frames[file] for file in graph.files(route)}
        return Task([name], examine, (scene, part, frames, name == worst))

    keys = {
        name: frame_key(
            context, "sample", scene.digests[name], counted[name].result, name == worst and CROP_SIDE
        )
        for name in chosen
    }
    keys[""] = frame_key(context, "thumbnail", list(scene.digests.values()), THUMBNAIL_SIZE)
    records = job.runner.make("samples", keys, lambda missing: map(task, missing))
    left, top, cut = records[worst].facts["crop"]
    return PageInputs(
        (),
        tuple(Sample(name, records[name].facts["psnr"], records[name].facts["ssim"]) for name in chosen),
        Crop(worst, left, top, records[worst].data[:cut], records[worst].data[cut:]),
        records[""].data,
    )


def examine(scene: Scene, route: Graph, frames: Mapping[Frame, Measured], crop: bool) -> list[Record]:
    """Of the picture that the route's last frame gives."""
    decoder = Decoder(
        route,
        lambda frame: frames[frame].data,
        {f: m.result for f, m in frames.items()},
        DEFAULT_PICTURE_MEMORY_BYTES,
    )
    for frame in route.nodes:
        name, picture = frame.picture, decoder.decode(frame).picture
    seen, truth = scene.seen(picture), scene.truth(name)
    facts = {"psnr": round(psnr(seen, truth), 3), "ssim": round(ssim(seen, truth), 5)}
    if not crop:
        return [Record(facts)]
    rows, columns = _worst_part(seen, truth)
    source, decoded = (png_bytes(to_rgb(view)[rows, columns]) for view in scene.in_colour(name, picture))
    return [Record({**facts, "crop": [columns.start, rows.start, len(source)]}, source + decoded)]


def thumbnail(scene: Scene) -> list[Record]:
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
