"""Make and apply M-frames: a header, a payload, and a check on both and on the result."""

import hashlib
import struct
from collections.abc import Sequence

from navstream.errors import InputError, StoreError
from navstream.media.picture import Picture
from navstream.merge_frame.payload import decode_payload, encode_payload
from navstream.merge_frame.quantiser import MAX_STEP, MIN_STEP
from navstream.merge_frame.reference import quantise, reconstruct
from navstream.wording import counted

VERSION = 1
_HEADER = struct.Struct(">BBHHH")  # version, shared, width, height, step
_CHECK_BYTES = 8
_MAX_SIDE = 0xFFFF


def make_merge_frame(decoded_intra: Picture, predictions: Sequence[Picture], step: int) -> bytes:
    """The frame that takes each of the predictions to `to_reference(decoded_intra, step)`.

    A frame for one prediction is about half the size of a frame for two.
    """
    width, height = decoded_intra.width, decoded_intra.height
    if max(width, height) > _MAX_SIDE:
        raise InputError(f"a {width}x{height} picture is too large to merge; the longest side is {_MAX_SIDE}")
    if {(prediction.width, prediction.height) for prediction in predictions} != {(width, height)}:
        raise ValueError(f"an M-frame needs one or more predictions, all {width}x{height} like the I-frame")
    distinct = list({prediction.digest(): prediction for prediction in predictions}.values())
    planes = quantise(decoded_intra, step)
    body = _HEADER.pack(VERSION, len(distinct) > 1, width, height, step)
    body += encode_payload(planes, distinct, step)
    return body + _check(body, reconstruct(planes, width, height))


def apply_merge_frame(data: bytes, prediction: Picture) -> Picture:
    """Merge a decoded P-frame into its picture's reference, or raise StoreError."""
    if len(data) <= _HEADER.size + _CHECK_BYTES:
        raise StoreError(
            f"the M-frame is cut short, at {counted(len(data), 'byte')}; fetch or encode it again"
        )
    body, check = data[:-_CHECK_BYTES], data[-_CHECK_BYTES:]
    version, shared, width, height, step = _HEADER.unpack_from(body)
    if version != VERSION:
        raise StoreError(
            f"the M-frame has format version {version}, and this navstream reads version {VERSION}; "
            "upgrade navstream, or encode the store again"
        )
    if shared > 1 or not MIN_STEP <= step <= MAX_STEP:
        raise StoreError("the M-frame's header is damaged; fetch or encode it again")
    if (width, height) != (prediction.width, prediction.height):
        raise StoreError(
            f"the M-frame is for a {width}x{height} picture, not {prediction.width}x{prediction.height}; "
            "fetch or encode it again"
        )
    planes = decode_payload(body[_HEADER.size :], prediction, step, bool(shared))
    reference = reconstruct(planes, width, height)
    if _check(body, reference) != check:
        raise StoreError("the M-frame is damaged, or was made for other P-frames; fetch or encode it again")
    return reference


def _check(body: bytes, reference: Picture) -> bytes:
    return hashlib.sha256(body + bytes.fromhex(reference.digest())).digest()[:_CHECK_BYTES]
