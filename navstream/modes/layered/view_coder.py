"""Code a graph of a light field's views, each against the very pictures that a client will have."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby, islice

from navstream.encode.interface import FrameEncoder
from navstream.encode.placement import Placement
from navstream.jobs.runner import Task
from navstream.modes.context import code_intra, frame_key
from navstream.modes.layered.view_tasks import CodedView, Request, code_placed, code_streamed
from navstream.modes.measured import Measured
from navstream.modes.planner import Job
from navstream.rates.layered import references_of
from navstream.rates.structure import Frame

TASK_FRAMES = 12  # x265 starts once for a task
SHARING_WORKERS = 4  # a small batch is still cut into this many tasks


@dataclass(frozen=True)
class ViewCoder:
    job: Job
    placement: Placement

    def code(self, qps: Mapping[Frame, int], views: Mapping[str, CodedView]) -> dict[Frame, CodedView]:
        """These frames, whose references are all in `views`."""
        context, runner = self.job.context, self.job.runner
        # An encoder that makes its own references codes an I-frame in the same way, whatever it is for.
        is_streamed = isinstance(context.installed, FrameEncoder)
        plain = {frame.picture: qp for frame, qp in qps.items() if frame.kind == "I" and not is_streamed}
        intra = code_intra(context, runner, plain)
        requests = {
            frame: Request(frame, qp, tuple(views[name] for name in references_of(frame)))
            for frame, qp in qps.items()
            if frame.kind == "P" or is_streamed
        }
        motion = self.job.motion
        ranges = {frame: motion.search_pixels([frame.picture], references_of(frame)) for frame in requests}
        keys = {
            frame: frame_key(
                context,
                "view",
                ranges[frame],
                vars(self.placement),
                context.scene.digests[frame.picture],
                qp,
                [view.measured.result for view in references],
            )
            for frame, qp, references in requests.values()
        }

        def plan(missing: list[Frame]) -> Iterator[Task[Frame]]:
            # Neighbours travel together, since they share references.
            positions = context.scene.layout.positions
            missing.sort(key=lambda f: (ranges[f], len(requests[f].references), positions[f.picture]))
            size = min(-(-len(missing) // SHARING_WORKERS), TASK_FRAMES if self.placement.is_exact else 1)
            for pixels, alike in groupby(missing, ranges.__getitem__):
                while frames := list(islice(alike, size)):
                    asked = [requests[frame] for frame in frames]
                    if is_streamed:
                        yield Task(frames, code_streamed, (motion.searching(pixels), asked))
                    else:
                        yield Task(frames, code_placed, (motion.searching(pixels), self.placement, asked))

        records = runner.make("P-frames", keys, plan)
        return {
            frame: CodedView(frame, Measured.of(records[frame]), requests[frame].references)
            if frame in requests
            else CodedView(frame, intra[frame.picture], ())
            for frame in qps
        }


def waves(frames: Collection[Frame]) -> list[list[Frame]]:
    """The frames in groups, each of which needs only the groups before it."""
    waiting, users = {frame: len(references_of(frame)) for frame in frames}, defaultdict(list)
    for frame in frames:
        for reference in references_of(frame):
            users[reference].append(frame)
    groups = [[frame for frame in frames if not waiting[frame]]]
    while groups[-1]:
        groups.append([])
        for user in (user for frame in groups[-2] for user in users[frame.picture]):
            waiting[user] -= 1
            groups[-1] += [] if waiting[user] else [user]
    return groups[:-1]
