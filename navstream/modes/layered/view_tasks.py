"""What workers do for a layered light field: code views against the very pictures that a client will have."""

from collections import OrderedDict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from threading import Lock
from typing import NamedTuple

from navstream.codec.interface import PlacingCodec
from navstream.codec.stream import Stream
from navstream.encode.frames import check_decode
from navstream.encode.interface import FrameEncoder, Prediction
from navstream.encode.placement import Placement
from navstream.jobs.cache import Record
from navstream.media.picture import Picture
from navstream.modes.context import EncodeContext, measure
from navstream.modes.measured import Measured
from navstream.rates.structure import Frame

KEPT_BYTES = 128 << 20  # of decoded references, in a worker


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


def code_placed(context: EncodeContext, placement: Placement, requests: Sequence[Request]) -> list[Record]:
    """P-frames whose references are placed into the decoder."""
    encoder, codec = context.encoder, context.installed.codec
    assert isinstance(codec, PlacingCodec)

    def decode(view: CodedView) -> Picture:
        if not (placed := [_picture(reference, decode) for reference in view.references]):
            return codec.decode_intra(view.measured.data)
        return codec.decode_placed(
            placement.preamble(encoder, len(placed)), placed, view.measured.data
        ).picture()

    predictions, records = [_prediction(context, request, decode) for request in requests], []
    for request, prediction, coded in zip(
        requests, predictions, placement.encode(encoder, predictions), strict=True
    ):
        records.append(measure(context.scene, request.frame.picture, prediction.target, coded))
        _keep(records[-1].facts["result"], coded.picture)
    return records


def code_streamed(context: EncodeContext, requests: Sequence[Request]) -> list[Record]:
    """I- and P-frames, each checked by decoding it in a real stream, after its references."""
    encoder, checked, records = context.encoder, set[CodedView](), []
    assert isinstance(encoder, FrameEncoder)
    stream = Stream[CodedView](
        encoder.codec,
        lambda view: view.measured.data,
        lambda view: view.references,
        lambda view: view not in checked,
    )
    for request in requests:
        prediction = _prediction(context, request, stream.decode)
        coded = encoder.encode_frame(prediction)
        records.append(measure(context.scene, request.frame.picture, prediction.target, coded))
        checked.add(view := CodedView(request.frame, Measured.of(records[-1]), request.references))
        check_decode(encoder, stream.decode(view), coded)
        _keep(view.measured.result, coded.picture)
    return records


def _prediction(
    context: EncodeContext, request: Request, decode: Callable[[CodedView], Picture]
) -> Prediction:
    references = [_picture(view, decode) for view in request.references]
    return Prediction(references, context.scene.picture(request.frame.picture), request.qp)


_kept: OrderedDict[str | None, Picture] = OrderedDict()  # by fingerprint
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
