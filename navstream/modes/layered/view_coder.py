"""Code a graph of a light field's views, each against the very pictures that a client will have."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from itertools import groupby, islice

from navstream.encode.placement import Placement
from navstream.jobs.cache import Record, key_of
from navstream.jobs.runner import Task
from navstream.modes.context import frame_key
from navstream.modes.layered.view_importance import Tuning
from navstream.modes.layered.view_tasks import CodedView, Request, code_views
from navstream.modes.measured import Measured
from navstream.modes.planner import Job
from navstream.rates.layered import references_of
from navstream.rates.structure import Frame

TASK_FRAMES = 12  # an encoder starts once for a task
TASK_PIXELS = 1 << 25  # and may hold all its pictures at once
# A few frames are still cut into this many tasks, for workers to share. Slow frames dwarf an encoder's start.
QUICK_TASKS, SLOW_TASKS = 4, 12


@dataclass(frozen=True)
class ViewCoder:
    job: Job
    placement: Placement
    tunings: Mapping[str, Tuning] = field(default_factory=dict)
    has_several_roots: bool = False  # so a frame may descend from more than one I-frame

    def code(self, qps: Mapping[Frame, int], views: Mapping[str, CodedView]) -> dict[Frame, CodedView]:
        """These frames, whose references are all in `views`."""
        requests = {frame: self._request(frame, qp, views) for frame, qp in qps.items()}
        keys = {frame: self._key(request) for frame, request in requests.items()}
        if self.job.context.installed.varies_with_batch:
            records = self._code_in_fixed_batches(requests, keys)
        else:
            records = self.job.runner.make(
                "frames", keys, lambda missing: map(self._task, self._batches([requests[f] for f in missing]))
            )
        return {
            frame: CodedView(frame, Measured.of(records[frame]), request.references)
            for frame, request in requests.items()
        }

    def _code_in_fixed_batches(
        self, requests: Mapping[Frame, Request], own_keys: Mapping[Frame, str]
    ) -> dict[Frame, Record]:
        """The batches do not depend on what the cache holds, and a frame is cached under its whole batch."""
        batches, keys = list(self._batches(list(requests.values()))), dict(own_keys)
        for batch in batches:
            together = key_of([own_keys[request.frame] for request in batch])
            keys |= {request.frame: key_of(together, place) for place, request in enumerate(batch)}

        def plan(missing: list[Frame]) -> Iterator[Task[Frame]]:
            lacking = set(missing)
            return (self._task(batch) for batch in batches if lacking & {each.frame for each in batch})

        return self.job.runner.make("frames", keys, plan)

    def _request(self, frame: Frame, qp: int, views: Mapping[str, CodedView]) -> Request:
        references = references_of(frame)
        return Request(
            frame=frame,
            qp=qp,
            references=tuple(views[name] for name in references),
            search_pixels=self.job.motion.search_pixels([frame.picture], references),
            tuning=self.tunings.get(frame.picture, Tuning()),
            may_follow=self.has_several_roots and not references,
        )

    def _key(self, request: Request) -> str:
        context, tuning = self.job.context, request.tuning
        return frame_key(
            context,
            "view",
            asdict(self.placement),
            [context.scene.digests[name] for name in (request.frame.picture, *tuning.neighbours)],
            [view.measured.result for view in request.references],
            request.qp,
            request.search_pixels,
            tuning.effort,
            request.may_follow,
        )

    def _batches(self, requests: Sequence[Request]) -> Iterator[list[Request]]:
        """Frames that one encoder can code in a row. Neighbours go together, since they share references."""
        positions, (width, height) = self.job.context.scene.layout.positions, self.placement.size

        def kind(request: Request) -> tuple[int, ...]:
            return request.search_pixels, bool(request.references)

        def order(request: Request) -> tuple[object, ...]:
            return *kind(request), len(request.references), positions[request.frame.picture], request.frame

        tasks = SLOW_TASKS if all(request.tuning.effort for request in requests) else QUICK_TASKS
        size = min(-(-len(requests) // tasks), TASK_FRAMES, max(TASK_PIXELS // (width * height), 1))
        for (_, are_predicted), alike in groupby(sorted(requests, key=order), kind):
            can_share = are_predicted and self.placement.is_exact
            while batch := list(islice(alike, size if can_share else 1)):
                yield batch

    def _task(self, batch: list[Request]) -> Task[Frame]:
        context = self.job.motion.searching(batch[0].search_pixels)
        return Task([request.frame for request in batch], code_views, (context, self.placement, batch))
