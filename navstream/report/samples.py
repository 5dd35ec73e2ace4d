"""What a page needs of the source pictures: SSIM on a sample, a crop, and a panorama's thumbnail."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from PIL import Image

from navstream.coding.coder import Coder, frame_key
from navstream.coding.matching import spread
from navstream.coding.measured import Measured, fingerprint
from navstream.coding.scheme import Received, Scheme
from navstream.errors import EncoderError
from navstream.files import sha256
from navstream.jobs.cache import Record
from navstream.jobs.workshop import Task
from navstream.media.colour import to_rgb
from navstream.media.images import png_bytes
from navstream.media.picture import Picture, Plane
from navstream.media.quality import psnr, ssim
from navstream.projection.view import render_view
from navstream.scene.panorama import PanoramaScene
from navstream.scene.scene import Scene
from navstream.structure import Frame

SAMPLE_SIZE = 6
CROP_SIDE = 160
THUMBNAIL_SIZE = 448, 224

Route = Sequence[tuple[Frame, bytes]]  # frames in decoding order; the last gives the picture


@dataclass(frozen=True)
class Sample:
    picture: str
    psnr: float
    ssim: float


@dataclass(frozen=True)
class Crop:
    picture: str
    left: int
    top: int
    source_png: bytes
    decoded_png: bytes


@dataclass(frozen=True)
class Evidence:
    samples: tuple[Sample, ...] = ()
    crop: Crop | None = None
    thumbnail_jpeg: bytes = b""


def gather_evidence(coder: Coder, frames: Mapping[Frame, Measured]) -> Evidence:
    """Each sampled picture is decoded from its worst frame. The worst of all is always among them."""
    bench, scheme, scene = coder.bench, coder.scheme, coder.bench.scene
    ranked = sorted((f for f in frames if frames[f].result), key=lambda f: (-frames[f].psnr, f))
    ranked = [frame for frame in ranked if not frames[frame].blank] or ranked
    worst = {frame.picture: frame for frame in ranked}
    others = [name for name in scene.layout.positions if name in worst and name != ranked[-1].picture]
    chosen = [ranked[-1], *(worst[name] for name in spread(others, SAMPLE_SIZE - 1))]

    tasks: dict[str, Task[str]] = {}
    keys: dict[str, str] = {}
    for frame in chosen:
        result, name = frames[frame].result, frame.picture
        arguments = scene, scheme, _route(coder, frames, frame), result, frame is chosen[0]
        tasks[name] = Task([name], examine, arguments)
        keys[name] = frame_key(bench, "sample", scene.digests[name], result, frame is chosen[0] and CROP_SIDE)
    if isinstance(scene, PanoramaScene):
        tasks[""] = Task([""], thumbnail, (scene,))
        keys[""] = frame_key(
            bench, "thumbnail", sha256("".join(scene.digests.values()).encode()), THUMBNAIL_SIZE
        )
    records = coder.workshop.make("samples", keys, lambda missing: map(tasks.__getitem__, missing))

    first = records[chosen[0].picture]
    left, top, cut = first.facts["crop"]
    return Evidence(
        tuple(Sample(name, r.facts["psnr"], r.facts["ssim"]) for name, r in records.items() if name),
        Crop(chosen[0].picture, left, top, first.data[:cut], first.data[cut:]),
        records[""].data if "" in records else b"",
    )


def _route(coder: Coder, frames: Mapping[Frame, Measured], frame: Frame) -> Route:
    scheme = coder.scheme
    if scheme.mode == "merged":  # every path ends in the picture that the I-frame gives
        return [(Frame("I", frame.picture), coder.yardsticks[frame.picture].data)]
    landmark = (
        scheme.landmark_frames(frame.reference)[: len(scheme.references(frame))] if frame.reference else []
    )
    return [(step, frames[step].data) for step in (*landmark, frame)]


def examine(scene: Scene, scheme: Scheme, route: Route, result: str, crop: bool) -> list[Record]:
    received: list[Received] = []
    for frame, data in route:
        if frame.kind == "I":
            received.append(scheme.decode_intra(data))
        else:
            received.append(Received(scheme.decode_predicted(frame, data, received), data))
    name, picture = frame.picture, received[-1].picture
    if fingerprint(picture) != result:
        raise EncoderError(f"{name} does not decode to the picture that was stored")
    seen, truth = scene.seen(picture), scene.truth(name)
    facts = {"psnr": round(psnr(seen, truth), 3), "ssim": round(ssim(seen, truth), 5)}
    if not crop:
        return [Record(facts)]
    rows, columns = _worst_part(seen, truth)
    source, decoded = (png_bytes(to_rgb(view)[rows, columns]) for view in _in_colour(scene, name, picture))
    return [Record({**facts, "crop": [columns.start, rows.start, len(source)]}, source + decoded)]


def thumbnail(scene: PanoramaScene) -> list[Record]:
    width, height = THUMBNAIL_SIZE
    planes = (
        np.asarray(cv2.resize(plane, (width // step, height // step), interpolation=cv2.INTER_AREA), np.uint8)
        for plane, step in zip(scene.source.read().planes, (1, 2, 2), strict=True)
    )
    Image.fromarray(to_rgb(Picture(*planes))).save(buffer := io.BytesIO(), "JPEG", quality=85)
    return [Record({}, buffer.getvalue())]


def _worst_part(seen: Plane, truth: Plane) -> tuple[slice, slice]:
    height, width = (min(side, CROP_SIDE) for side in seen.shape)
    sums = np.pad(np.square(seen.astype(np.int64) - truth).cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
    errors = sums[height:, width:] - sums[:-height, width:] - sums[height:, :-width] + sums[:-height, :-width]
    top, left = divmod(int(errors.argmax()), errors.shape[1])
    return slice(top, top + height), slice(left, left + width)


def _in_colour(scene: Scene, name: str, picture: Picture) -> tuple[Picture, Picture]:
    """`scene.truth` and `scene.seen`, with their chroma."""
    if not isinstance(scene, PanoramaScene):
        return scene.picture(name), picture
    layout = scene.layout
    truth = scene.projector().view(layout.positions[name], layout.view_size)
    return truth, render_view(picture, layout.cubemap, layout.view_size)
