"""What workers do for a layered light field: code views against the very pictures that a client will have."""

from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from threading import Lock
from typing import NamedTuple

from navstream.codec.interface import PlacingCodec
from navstream.codec.stream import Stream
from navstream.encode.frames import check_decode, encode_intra
from navstream.encode.interface import Coded, FrameEncoder, Prediction
from navstream.encode.placement import Placement
from navstream.jobs.cache import Record
from navstream.media.picture import Picture
from navstream.modes.context import EncodeContext, measure
from navstream.modes.layered.view_care import Care
from navstream.modes.measured import Measured
from navstream.rates.structure import Frame
from navstream.scene.scene import Scene

KEPT_BYTES = 128 << 20  # of decoded references, in a worker
NOISE_TOLERANCE = 60.0  # as in `denoised`: a difference of about 8 levels is no longer taken for noise


@dataclass(frozen=True, eq=False)
class CodedView:
    """A view's frame, with the references that it takes to decode it."""

    frame: Frame
    measured: Measured
    references: tuple["CodedView", ...] = field(repr=False)


class Request(NamedTuple):
    frame: Frame
    qp: int
    references: tuple[CodedView, ...]
    search_pixels: int
    care: Care


def code_placed(context: EncodeContext, placement: Placement, requests: Sequence[Request]) -> list[Record]:
    """An I-frame, or P-frames whose references are placed into the decoder."""
    encoder, codec = context.encoder, context.installed.codec
    assert isinstance(codec, PlacingCodec)

    def decode(view: CodedView) -> Picture:
        if not (placed := [_picture(reference, decode) for reference in view.references]):
            return codec.decode_intra(view.measured.data)
        return codec.decode_placed(
            placement.preamble(encoder, len(placed)), placed, view.measured.data
        ).picture()

    predictions = [_prediction(context, request, decode) for request in requests]
    if requests[0].references:
        frames = placement.encode(encoder, predictions)
    else:
        frames = [encode_intra(encoder, prediction.target, prediction.qp) for prediction in predictions]
    return [_measure(context, request, coded) for request, coded in zip(requests, frames, strict=True)]


def code_streamed(context: EncodeContext, requests: Sequence[Request]) -> list[Record]:
    """An I-frame or P-frames, each checked by decoding it in a real stream, after its references."""
    encoder, checked, records = context.encoder, set[CodedView](), []
    assert isinstance(encoder, FrameEncoder)
    stream = Stream[CodedView](
        encoder.codec,
        lambda view: view.measured.data,
        lambda view: view.references,
        lambda view: view not in checked,
    )
    frames = encoder.encode_frames([_prediction(context, request, stream.decode) for request in requests])
    for request, coded in zip(requests, frames, strict=True):
        records.append(_measure(context, request, coded))
        checked.add(view := CodedView(request.frame, Measured.of(records[-1]), request.references))
        check_decode(encoder, stream.decode(view), coded)
    return records


def _prediction(
    context: EncodeContext, request: Request, decode: Callable[[CodedView], Picture]
) -> Prediction:
    references = [_picture(view, decode) for view in request.references]
    target = _target(context.scene, request.frame.picture, request.care.neighbours)
    return Prediction(references, target, request.qp, request.care.effort)


def _target(scene: Scene, name: str, neighbours: Sequence[str]) -> Picture:
    if not neighbours:
        return scene.picture(name)
    from navstream.media.denoising import denoised  # OpenCV is slow to import

    key = " ".join(scene.digests[each] for each in (name, *neighbours))
    picture = _kept.get(key) or denoised(scene.picture(name), map(scene.picture, neighbours), NOISE_TOLERANCE)
    _keep(key, picture)
    return picture


def _measure(context: EncodeContext, request: Request, coded: Coded) -> Record:
    """Score a frame against the real view, whatever it was coded from."""
    name = request.frame.picture
    record = measure(context.scene, name, context.scene.picture(name), coded)
    _keep(record.facts["result"], coded.picture)
    return record


_kept: OrderedDict[str | None, Picture] = OrderedDict()  # by fingerprint, or by what was averaged
_keeping = Lock()


def _picture(view: CodedView, decode: Callable[[CodedView], Picture]) -> Picture:
    picture = _kept.get(view.measured.result) or decode(view)
    _keep(view.measured.result, picture)
    return picture


def _keep(fingerprint: str | None, picture: Picture) -> None:
    with _keeping:
        _kept[fingerprint] = picture
        _kept.move_to_end(fingerprint)
        while len(_kept) > max(KEPT_BYTES // picture.size_bytes, 8):
            _kept.popitem(last=False)
