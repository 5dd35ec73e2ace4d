"""Code a graph of a light field's views, each against the very pictures that a client will have."""

from collections import OrderedDict, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby, islice
from threading import Lock
from typing import NamedTuple

from navstream.encode.placement import Placement
from navstream.encode.x265_library import Prediction
from navstream.jobs.cache import Record
from navstream.jobs.runner import Task
from navstream.media.picture import Picture
from navstream.modes.context import EncodeContext, code_intra, frame_key, measure
from navstream.modes.measured import Measured
from navstream.modes.planner import Job
from navstream.rates.layered import references_of
from navstream.rates.structure import Frame

TASK_FRAMES = 12  # x265 starts once for a task
SHARING_WORKERS = 4  # a small batch is still cut into this many tasks
KEPT_BYTES = 128 << 20  # of decoded references, in a worker


@dataclass(frozen=True, eq=False)
class CodedView:
    """A view's frame, with the references that it takes to decode it."""

    frame: Frame
    measured: Measured
    references: tuple["CodedView", ...] = field(repr=False)


class _Request(NamedTuple):
    picture: str
    qp: int
    references: tuple[CodedView, ...]


@dataclass(frozen=True)
class ViewCoder:
    job: Job
    placement: Placement

    def code(self, qps: Mapping[Frame, int], views: Mapping[str, CodedView]) -> dict[Frame, CodedView]:
        """These frames, whose references are all in `views`."""
        context, runner = self.job.context, self.job.runner
        intra = code_intra(
            context, runner, {frame.picture: qp for frame, qp in qps.items() if frame.kind == "I"}
        )
        requests = {
            frame: _Request(frame.picture, qp, tuple(views[name] for name in references_of(frame)))
            for frame, qp in qps.items()
            if frame.kind == "P"
        }
        motion = self.job.motion
        ranges = {frame: motion.search_pixels([frame.picture], references_of(frame)) for frame in requests}
        keys = {
            frame: frame_key(
                context,
                "view",
                ranges[frame],
                vars(self.placement),
                context.scene.digests[name],
                qp,
                [view.measured.result for view in references],
            )
            for frame, (name, qp, references) in requests.items()
        }

        def plan(missing: list[Frame]) -> Iterator[Task[Frame]]:
            # Neighbours travel together, since they share references.
            positions = context.scene.layout.positions
            missing.sort(key=lambda f: (ranges[f], len(requests[f].references), positions[f.picture]))
            size = min(-(-len(missing) // SHARING_WORKERS), TASK_FRAMES if self.placement.is_exact else 1)
            for pixels, alike in groupby(missing, ranges.__getitem__):
                while frames := list(islice(alike, size)):
                    asked = [requests[frame] for frame in frames]
                    yield Task(frames, _predict, (motion.searching(pixels), self.placement, asked))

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


def _predict(context: EncodeContext, placement: Placement, requests: Sequence[_Request]) -> list[Record]:
    predictions = [
        Prediction(
            [_picture(context, placement, view) for view in references], context.scene.picture(name), qp
        )
        for name, qp, references in requests
    ]
    records = []
    for request, prediction, coded in zip(
        requests, predictions, placement.encode(context.encoder, predictions), strict=True
    ):
        records.append(measure(context.scene, request.picture, prediction.target, coded))
        _keep(records[-1].facts["result"], coded.picture)
    return records


_kept: OrderedDict[str | None, Picture] = OrderedDict()  # by fingerprint
_keeping = Lock()


def _picture(context: EncodeContext, placement: Placement, view: CodedView) -> Picture:
    if (picture := _kept.get(view.measured.result)) is None:
        data, codec = view.measured.data, context.installed.codec
        placed = [_picture(context, placement, reference) for reference in view.references]
        if placed:
            picture = codec.decode_placed(
                placement.preamble(context.encoder, len(placed)), placed, data
            ).picture()
        else:
            picture = codec.decode_intra(data)
    _keep(view.measured.result, picture)
    return picture


def _keep(fingerprint: str | None, picture: Picture) -> None:
    with _keeping:
        _kept[fingerprint] = picture
        _kept.move_to_end(fingerprint)
        while len(_kept) > max(KEPT_BYTES // picture.size_bytes, 8):
            _kept.popitem(last=False)
