"""The ways in which a frame becomes a picture. Encoding and playing share them, so they cannot disagree."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from navstream.codec.interface import GraphDecoder
from navstream.errors import EncoderError
from navstream.media.picture import Picture, coded_size
from navstream.playback.graph import Scheme
from navstream.rates.structure import Frame


class Received(NamedTuple):
    picture: Picture
    data: bytes  # the frame that brought it, which a chained P-frame continues


class Step(NamedTuple):
    """One frame to decode, with all that any operation may need for it."""

    scheme: Scheme
    frame: Frame
    data: bytes  # with its header
    references: Sequence[Received]  # none, if the codec's decoder keeps them itself
    decoder: GraphDecoder[Frame]  # the codec's


def fingerprint(picture: Picture) -> str:
    return picture.digest()[:16]


def decode_plain(scheme: Scheme, name: str, stream: Sequence[bytes]) -> Picture:
    """The last picture of a standard stream."""
    return _of_right_size(scheme, name, scheme.codec.decode_stream(stream)[-1].as_format(scheme.format))


def _of_right_size(scheme: Scheme, name: str, picture: Picture) -> Picture:
    if (picture.width, picture.height) != coded_size(*scheme.layout.size_of(name)):
        raise EncoderError(f"the frame is {picture.width}x{picture.height}, which is not this picture's size")
    return picture


def as_reference(decoded_intra: Picture, merge_step: int) -> Picture:
    if not merge_step:
        return decoded_intra
    from navstream.merge_frame import to_reference  # the other modes need not load it

    return to_reference(decoded_intra, merge_step)


def _intra(step: Step) -> Picture:
    return as_reference(decode_plain(step.scheme, step.frame.picture, [step.data]), step.scheme.merge_step)


def _chained(step: Step) -> Picture:
    stream = [*(reference.data for reference in step.references), step.data]
    return decode_plain(step.scheme, step.frame.picture, stream)


def _by_codec(step: Step) -> Picture:
    picture = step.decoder.decode(step.frame, [reference.picture for reference in step.references])
    return _of_right_size(step.scheme, step.frame.picture, picture)


def _reprojected(step: Step) -> Picture:
    scheme, frame = step.scheme, step.frame
    prediction = scheme.layout.reproject(step.references[0].picture, frame.reference, frame.picture)
    return add_difference(prediction, decode_plain(scheme, frame.picture, [step.data]))


OPERATIONS: Mapping[str, Callable[[Step], Picture]] = {
    "intra": _intra,  # a whole stream
    "chained": _chained,  # continues its references' stream
    "codec": _by_codec,  # a frame of a graph, against exactly its references
    "reprojected": _reprojected,  # a whole stream, added to the reprojected reference
}


def difference_picture(target: Picture, prediction: Picture, window: Picture | None = None) -> Picture:
    """The difference from a prediction, as a picture that any intra encoder can code. Grey is none.

    Where the window falls to 0, so does the difference, and the viewer is left with the prediction.
    """
    planes, zero = [], target.format.middle
    for index, (wanted, predicted) in enumerate(zip(target.planes, prediction.planes, strict=True)):
        difference = np.clip(wanted.astype(np.int32) - predicted, -zero, zero - 1)
        if window is not None:
            full = window.format.peak
            difference = (difference * window.planes[index] + full // 2) // full
        planes.append(difference + zero)
    return target.with_planes(planes)


def add_difference(prediction: Picture, difference: Picture) -> Picture:
    format = prediction.format
    return prediction.with_planes(
        np.clip(predicted.astype(np.int16) + plane - format.middle, 0, format.peak)
        for predicted, plane in zip(prediction.planes, difference.planes, strict=True)
    )
