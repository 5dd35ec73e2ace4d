"""The sizes of I-, P- and M-frames, with each M-frame for one P-frame alone, as in the paper."""

from collections.abc import Collection
from typing import NamedTuple

from navstream.modes.measured import spread
from navstream.modes.merged.planner import MergedCoder
from navstream.modes.planner import Job
from navstream.navigation.visits import likeliest_start
from navstream.playback.buffered import is_inner
from navstream.rates.structure import Frame

SAMPLE = 16  # of the stored P-frames, and at most as many of the start's neighbours


class FrameSizes(NamedTuple):
    """One picture's I-, P- and M-frame, in bits. The M-frame serves that P-frame alone."""

    intra: int
    predicted: int
    merge: int
    is_neighbour: bool


def frame_sizes(job: Job, qp: int, stored: Collection[Frame]) -> list[FrameSizes]:
    """The sizes for some stored P-frames, and for those from the start unit to its neighbours."""
    layout, start = job.context.scene.layout, likeliest_start(job.navigation)
    coder = MergedCoder(job, "codec", qp)
    distances = {
        name: layout.separation(name, start)[0]
        for name in layout.positions
        if name not in layout.units[start]
    }
    # On a grid, these are the views of the eight neighbouring units.
    near = [
        Frame("P", name, start) for name, far in distances.items() if far <= 1.4 * min(distances.values())
    ]
    # One frame of a picture at a time, since an M-frame is made for all that are given.
    outer = {
        frame.picture: frame for frame in sorted(stored) if frame.kind == "P" and not is_inner(layout, frame)
    }
    sizes = []
    for is_neighbour, frames in enumerate((list(outer.values()), near)):
        predicted = coder.code(spread(frames, SAMPLE))
        merges = coder.merge(predicted)
        for frame, measured in predicted.items():
            intra, merge = coder.intra_frames[frame.picture], merges[Frame("M", frame.picture)]
            if not intra.blank:
                sizes.append(FrameSizes(intra.bits, measured.bits, merge.bits, bool(is_neighbour)))
    return sizes
