"""A light field or a picture set as one ordinary video, downloaded whole."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from navstream.compare.comparison import Attempt, Comparison, baseline_rows
from navstream.encode.interface import Video, VideoSetup
from navstream.encode.video import decode_video
from navstream.jobs.cache import Record
from navstream.jobs.runner import Task
from navstream.modes.context import EncodeContext, axes_of, frame_key
from navstream.store.results import Baseline

EFFORT = 0.4  # of coding the same pictures as intra frames
CLIPS, CLIP_VIEWS = 2, 33


def whole_video(comparison: Comparison) -> Iterator[Baseline]:
    """Where the encoder has several setups for a video, the one that does best on a sample is used."""
    context, layout = comparison.job.context, axes_of(comparison.job.context)
    order = layout.scan_order()
    clips = [order]
    if len(order) > 1.5 * CLIPS * CLIP_VIEWS:
        middles = ((2 * n + 1) * len(order) // (2 * CLIPS) for n in range(CLIPS))
        clips = [order[middle - CLIP_VIEWS // 2 :][:CLIP_VIEWS] for middle in middles]

    def rows(runs: list[list[str]], setup: VideoSetup, first_qps: Sequence[int]) -> list[Baseline]:
        note = f"One video of the pictures in serpentine order. The encoder has {setup.description}."
        code = partial(_attempts, comparison, order, runs, setup)
        return list(
            baseline_rows(comparison, {context.scene.whole_name: note}, code, first_qps, runs != [order])
        )

    setups = context.installed.video_setups
    searches = [partial(rows, clips, setup, [comparison.qp - setup.finer_qps]) for setup in setups]
    tried = dict(zip(setups, comparison.job.runner.together(searches), strict=True))
    best = min(tried, key=lambda setup: (not tried[setup][0].between_qps, tried[setup][0].transmission_bits))
    if clips == [order] or not comparison.affords(EFFORT * len(order) * layout.width * layout.height):
        return iter(tried[best])
    near = round(tried[best][0].qp)
    return iter(rows([order], best, [near - 1, near + 1]))


def _attempts(
    comparison: Comparison, order: list[str], runs: list[list[str]], setup: VideoSetup, qps: Sequence[int]
) -> Iterator[Attempt]:
    job, guide = comparison.job, comparison.encoded.guide_frames
    # The pictures that a frame reaches over may run along a row, or down a single column.
    context = job.motion.searching(job.motion.range_for(setup.reach * job.motion.fastest_pixels))
    units = context.scene.layout.units
    is_excerpt = runs != [order]
    keys = {
        (qp, n): frame_key(
            context, "video", [(name, context.scene.digests[name]) for name in run], setup, qp, is_excerpt
        )
        for qp in qps
        for n, run in enumerate(runs)
    }
    records = job.runner.make(
        "video",
        keys,
        lambda missing: (
            Task([(qp, n)], _encode, (context, runs[n], setup, qp, is_excerpt)) for qp, n in missing
        ),
    )
    for qp in qps:
        facts = [records[qp, n].facts for n in range(len(runs))]
        if not is_excerpt:
            bits, places, psnrs = facts[0]["bits"], facts[0]["places"], facts[0]["psnrs"]
        else:  # one I-frame, and every other view like the clips' later ones
            later = [size for clip in facts for size in clip["bits"][1:]]
            first = np.mean([clip["bits"][0] for clip in facts]) / context.installed.excerpt_intra_share
            bits = [first, *[np.mean(later)] * (len(order) - 1)]
            seen = {
                name: clip["psnrs"][name] for clip, run in zip(facts, runs, strict=True) for name in run[1:]
            }
            shifts = [
                np.subtract(seen[name], guide[name].psnrs) for name in seen if name in comparison.counted
            ]
            places = {name: n for n, name in enumerate(order)}
            psnrs = {name: (np.mean(shifts or [0], axis=0) + guide[name].psnrs).tolist() for name in order}
        last = np.array([max(places[name] for name in units[unit]) for unit in job.navigation.units])
        traffic = comparison.viewers.downloading(np.arange(len(order)) <= last[:, None])
        yield Attempt(qp, comparison.mean(psnrs), [traffic(np.array(bits, np.float64))])


def _encode(
    context: EncodeContext, run: Sequence[str], setup: VideoSetup, qp: int, is_excerpt: bool
) -> list[Record]:
    scene = context.scene
    frames, decoded = decode_video(context.encoder, Video(run, scene.picture, qp, setup, is_excerpt))
    places, psnrs = {}, {}
    for name, (place, picture) in zip(run, decoded, strict=True):
        places[name], psnrs[name] = place, scene.score(name, picture)[:3]
    return [Record({"bits": [8 * len(frame) for frame in frames], "places": places, "psnrs": psnrs})]
