"""What workers do for a layered light field: code views against the very pictures that a client will have."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from navstream.codec.interface import FrameGraph, GraphDecoder
from navstream.encode.frames import MismatchError, check_decode
from navstream.encode.interface import Coded, Prediction
from navstream.encode.placement import Placement
from navstream.jobs.cache import Record
from navstream.media.picture import Picture
from navstream.media.recent import RecentPictures
from navstream.modes.context import EncodeContext, measure
from navstream.modes.layered.view_importance import Tuning
from navstream.modes.measured import Measured
from navstream.modes.qp_search import valid_qp
from navstream.rates.structure import Frame
from navstream.scene.scene import Scene

NOISE_TOLERANCE = 60.0  # as in `denoised`: a difference of about 8 levels is no longer taken for noise
# In 4:4:4, libaom pads only half of the chroma's margin around a reference that it is given. A rare vector
# that points further then gives it another picture than a decoder's. Such a frame is coded again, alone.
MOST_REPEATS = 4

_kept = RecentPictures(64 << 20, 24)  # decoded references by their fingerprints, and denoised views


@dataclass(frozen=True, eq=False)
class CodedView:
    """A view's frame, with the references that it takes to decode it."""

    frame: Frame
    measured: Measured
    references: tuple["CodedView", ...] = field(repr=False)

    @property
    def qp(self) -> int:
        return self.measured.qp or 0


class Request(NamedTuple):
    frame: Frame
    qp: int
    references: tuple[CodedView, ...]
    search_pixels: int
    tuning: Tuning
    may_follow: bool  # as in `Prediction`


def code_views(context: EncodeContext, placement: Placement, requests: Sequence[Request]) -> list[Record]:
    """I-frames or P-frames. Each has been decoded as a client would, after its references."""
    encoder, new = context.encoder, set[CodedView]()
    graph = FrameGraph[CodedView](
        read=lambda view: view.measured.data,
        references_of=lambda view: view.references,
        predicts=lambda view: view not in new,
        preamble=partial(placement.preamble, encoder),
    )
    decoder = encoder.codec.graph_decoder(graph, placement.format)

    def checked(request: Request, coded: Coded) -> Record:
        record = _measure(context, request, coded)
        if not encoder.is_checked:
            new.add(view := CodedView(request.frame, Measured.of(record), request.references))
            check_decode(encoder, _decode(decoder, view), coded)
        return record

    def mended(request: Request, prediction: Prediction, coded: Coded) -> Record:
        for finer_qps in range(MOST_REPEATS):
            with suppress(MismatchError):
                return checked(request, coded)
            (coded,) = placement.encode(encoder, [prediction._replace(qp=valid_qp(request.qp - finer_qps))])
        return checked(request, coded)

    predictions = [_prediction(context, request, decoder) for request in requests]
    frames = placement.encode(encoder, predictions)
    return [mended(*each) for each in zip(requests, predictions, frames, strict=True)]


def _prediction(context: EncodeContext, request: Request, decoder: GraphDecoder[CodedView]) -> Prediction:
    references = [_picture(decoder, view) for view in request.references]
    target = _target(context.scene, request.frame.picture, request.tuning.neighbours)
    return Prediction(references, target, request.qp, request.tuning.effort, request.may_follow)


def _target(scene: Scene, name: str, neighbours: Sequence[str]) -> Picture:
    if not neighbours:
        return scene.picture(name)
    from navstream.media.denoising import denoised  # OpenCV is slow to import

    key = " ".join(scene.digests[each] for each in (name, *neighbours))
    return _kept.get(
        key, lambda: denoised(scene.picture(name), map(scene.picture, neighbours), NOISE_TOLERANCE)
    )


def _measure(context: EncodeContext, request: Request, coded: Coded) -> Record:
    """Score a frame against the real view, whatever it was coded from."""
    name = request.frame.picture
    record = measure(context.scene, name, context.scene.picture(name), coded)
    _kept.keep(record.facts["result"], coded.picture)
    return record


def _picture(decoder: GraphDecoder[CodedView], view: CodedView) -> Picture:
    return _kept.get(view.measured.result, partial(_decode, decoder, view))


def _decode(decoder: GraphDecoder[CodedView], view: CodedView) -> Picture:
    """As a closure, this would refer to itself, and keep each task's decoder until garbage is collected."""
    handed_over = () if decoder.keeps_references else view.references
    return decoder.decode(view, [_picture(decoder, reference) for reference in handed_over])
