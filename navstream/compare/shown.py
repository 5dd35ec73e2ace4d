"""Measures that need a store's pictures decoded beside their sources, such as VMAF."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import ffmpeg

from navstream.errors import EncoderError
from navstream.io.ffmpeg_binary import QUICK_SECONDS, ffmpeg_command, find_ffmpeg, scratch_folder
from navstream.io.process import run_process
from navstream.jobs.cache import Record
from navstream.jobs.runner import Task
from navstream.limits import DEFAULT_PICTURE_MEMORY_BYTES
from navstream.media.picture import Picture
from navstream.modes.context import frame_key
from navstream.modes.measured import Measured, as_shown, counted_frames
from navstream.modes.planner import Encoded, Job
from navstream.playback.decoding import Decoder
from navstream.playback.graph import Graph
from navstream.rates.structure import Frame
from navstream.scene.scene import Scene

PICTURES_PER_TASK = 32
SMALLEST_VMAF_SIDE = 64

Examine = Callable[[Picture, Picture], Record]  # of what a viewer should see, and what they do see
ExamineWhole = Callable[[Scene, str, Picture], Record]  # of a decoded picture and its name


class _Route(NamedTuple):
    """The part of a store that some pictures need."""

    graph: Graph
    frames: Mapping[Frame, Measured]
    sources: Mapping[str, Sequence[Frame]]  # the frames that show each picture


def examine_shown(
    job: Job, encoded: Encoded, names: Sequence[str], examine: Examine, *ingredients: Any
) -> dict[str, Record]:
    """Decode each picture as its worst frame gives it, and examine its view. The result is cached."""
    sources = {name: encoded.sources[name] for name in names}
    return examine_decoded(
        job, encoded, sources, partial(_examine_view, examine), examine.__name__, *ingredients
    )


def _examine_view(examine: Examine, scene: Scene, name: str, picture: Picture) -> Record:
    return examine(*scene.views(name, picture))


def examine_decoded(
    job: Job,
    encoded: Encoded,
    sources: Mapping[str, Sequence[Frame]],
    examine: ExamineWhole,
    *ingredients: Any,
) -> dict[str, Record]:
    """Examine the picture that each list of frames makes. `ingredients` go into the cache's keys."""
    context, graph = job.context, encoded.graph

    def plan(missing: list[str]) -> Iterator[Task[str]]:
        size = min(max(len(missing) // 8, 1), PICTURES_PER_TASK)
        for first in range(0, len(missing), size):
            some = {name: sources[name] for name in missing[first : first + size]}
            route = graph.route_to([frame for frames in some.values() for frame in frames])
            part = Graph(graph.scheme, {frame: graph.nodes[frame] for frame in route})
            frames = {file: encoded.frames[file] for file in graph.files(route)}
            yield Task(list(some), _examine, (context.scene, _Route(part, frames, some), examine))

    def key(name: str) -> str:
        digest = context.scene.digests.get(name) or context.scene.identity
        results = [as_shown(encoded.frames, frame).result for frame in sources[name]]
        return frame_key(context, "examined", digest, results, ingredients)

    return job.runner.make("views", {name: key(name) for name in sources}, plan, frames=False)


def mean_vmaf(job: Job, encoded: Encoded) -> float:
    records = examine_shown(job, encoded, list(counted_frames(encoded.shown)), _vmaf)
    return sum(record.facts["vmaf"] for record in records.values()) / len(records)


def check_vmaf() -> None:
    if "libvmaf" not in run_process([program := find_ffmpeg(), "-hide_banner", "-filters"], QUICK_SECONDS):
        raise EncoderError(
            f"{program}: has no libvmaf; set NAVSTREAM_FFMPEG to an FFmpeg that does, or leave out --vmaf"
        )


def _examine(scene: Scene, route: _Route, examine: ExamineWhole) -> list[Record]:
    results = {frame: measured.result for frame, measured in route.frames.items()}
    decoder = Decoder(
        route.graph, lambda frame: route.frames[frame].data, results, DEFAULT_PICTURE_MEMORY_BYTES
    )
    return [examine(scene, name, decoder.whole(name, frames)) for name, frames in route.sources.items()]


def _vmaf(truth: Picture, seen: Picture) -> Record:
    """The VMAF of one picture as a still, so its motion feature is zero."""
    size = max(truth.width, SMALLEST_VMAF_SIDE), max(truth.height, SMALLEST_VMAF_SIDE)
    files = {name: picture.padded(*size).to_bytes() for name, picture in (("seen", seen), ("truth", truth))}
    inputs = [
        ffmpeg.input(name, format="rawvideo", pix_fmt=truth.format.ffmpeg_name, s="{}x{}".format(*size))
        for name in files
    ]
    with scratch_folder(files) as folder:
        output = ffmpeg.filter(inputs, "libvmaf").output("-", format="null")
        printed = run_process(ffmpeg_command(find_ffmpeg(), output, "info"), QUICK_SECONDS, folder)
    if not (found := re.search(r"VMAF score: ([\d.]+)", printed)):
        raise EncoderError("FFmpeg gave no VMAF score")
    return Record({"vmaf": float(found[1])})
