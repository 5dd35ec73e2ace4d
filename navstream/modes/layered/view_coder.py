"""Code a graph of a light field's views, each against the very pictures that a client will have."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, islice

from navstream.encode.interface import FrameEncoder
from navstream.encode.placement import Placement
from navstream.jobs.cache import key_of
from navstream.jobs.runner import Task
from navstream.modes.context import frame_key
from navstream.modes.layered.view_care import Care
from navstream.modes.layered.view_tasks import CodedView, Request, code_placed, code_streamed
from navstream.modes.measured import Measured
from navstream.modes.planner import Job
from navstream.rates.layered import references_of
from navstream.rates.structure import Frame

TASK_FRAMES = 12  # an encoder starts once for a task
TASK_PIXELS = 1 << 25  # and may hold all its pictures at once
SHARING_WORKERS = 4  # a few frames are still cut into this many tasks


@dataclass(frozen=True)
class ViewCoder:
    job: Job
    placement: Placement
    care: Mapping[str, Care] = field(default_factory=dict)

    def code(self, qps: Mapping[Frame, int], views: Mapping[str, CodedView]) -> dict[Frame, CodedView]:
        """These frames, whose references are all in `views`."""
        requests = {frame: self._request(frame, qp, views) for frame, qp in qps.items()}
        keys = {frame: self._key(request) for frame, request in requests.items()}
        if isinstance(self.job.context.installed, FrameEncoder):
            # Its frames vary a little with those coded beside them. So the batches do not depend on what
            # the cache holds, and each frame is cached under its whole batch.
            batches = list(self._batches(list(requests.values())))
            for batch in batches:
                together = key_of([keys[request.frame] for request in batch])
                keys |= {request.frame: key_of(together, place) for place, request in enumerate(batch)}

            def plan(missing: list[Frame]) -> Iterator[Task[Frame]]:
                lacking = set(missing)
                return (self._task(batch) for batch in batches if lacking & {each.frame for each in batch})
        else:

            def plan(missing: list[Frame]) -> Iterator[Task[Frame]]:
                return map(self._task, self._batches([requests[frame] for frame in missing]))

        records = self.job.runner.make("frames", keys, plan)
        return {
            frame: CodedView(frame, Measured.of(records[frame]), request.references)
            for frame, request in requests.items()
        }

    def _request(self, frame: Frame, qp: int, views: Mapping[str, CodedView]) -> Request:
        references = references_of(frame)
        search_pixels = self.job.motion.search_pixels([frame.picture], references)
        care = self.care.get(frame.picture, Care())
        return Request(frame, qp, tuple(views[name] for name in references), search_pixels, care)

    def _key(self, request: Request) -> str:
        context, care = self.job.context, request.care
        return frame_key(
            context,
            "view",
            vars(self.placement),
            [context.scene.digests[name] for name in (request.frame.picture, *care.neighbours)],
            [view.measured.result for view in request.references],
            request.qp,
            request.search_pixels,
            care.effort,
        )

    def _batches(self, requests: Sequence[Request]) -> Iterator[list[Request]]:
        """Frames that one encoder can code in a row. Neighbours go together, since they share references."""
        context, (width, height) = self.job.context, self.placement.size
        positions, is_streamed = context.scene.layout.positions, isinstance(context.installed, FrameEncoder)

        def kind(request: Request) -> tuple[int, ...]:
            return request.search_pixels, bool(request.references)

        def order(request: Request) -> tuple[object, ...]:
            return *kind(request), len(request.references), positions[request.frame.picture], request.frame

        size = min(-(-len(requests) // SHARING_WORKERS), TASK_FRAMES, max(TASK_PIXELS // (width * height), 1))
        for (_, are_predicted), alike in groupby(sorted(requests, key=order), kind):
            can_share = are_predicted and (is_streamed or self.placement.is_exact)
            while batch := list(islice(alike, size if can_share else 1)):
                yield batch

    def _task(self, batch: list[Request]) -> Task[Frame]:
        context, frames = self.job.motion.searching(batch[0].search_pixels), [each.frame for each in batch]
        if isinstance(context.installed, FrameEncoder):
            return Task(frames, code_streamed, (context, batch))
        return Task(frames, code_placed, (context, self.placement, batch))
