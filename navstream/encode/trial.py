"""A round trip through an encoder on tiny pictures, in each way that a mode uses it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from navstream.encode.frames import (
    Target,
    check_frames,
    encode_chained,
    encode_intra,
    encode_placed,
    for_runs,
)
from navstream.encode.interface import Coded, Encoder, FrameEncoder, Prediction, RunEncoder
from navstream.encode.placement import Placement
from navstream.encode.x265 import X265, check_parameter
from navstream.errors import EncoderError, InputError
from navstream.media.picture import SMALLEST_HEIGHT, SMALLEST_WIDTH, Picture
from navstream.media.quality import psnr

QP = 28
LOWEST_PSNR = 35.0
SIZE = SMALLEST_WIDTH, SMALLEST_HEIGHT


def round_trip(encoder: Encoder) -> float:
    """Code a P-frame as each mode would, and return the lowest PSNR. Any fault is an `EncoderError`."""
    reference, target = _waves(0), _waves(2)
    frames = (
        _graph(encoder, reference, target)
        if isinstance(encoder, FrameEncoder)
        else _runs(for_runs(encoder), reference, target)
    )
    worst = min(psnr(coded.picture.y, target.y) for coded in frames)
    if worst < LOWEST_PSNR:
        raise EncoderError(f"a P-frame at QP {QP} has only {worst:.1f} dB")
    return worst


def _runs(encoder: RunEncoder, reference: Picture, target: Picture) -> list[Coded]:
    direct = encode_chained(encoder, [reference], QP - 4, [Target(target, QP)])[1]
    merged = encode_placed(encoder, [reference], [Target(target, QP)])
    layered = Placement.of(encoder, SIZE, QP).encode(encoder, [Prediction([reference], target, QP)])
    return direct + merged + layered


def _graph(encoder: FrameEncoder, reference: Picture, target: Picture) -> list[Coded]:
    root = encoder.encode_frame(Prediction([], reference, QP - 4))
    other = encoder.encode_frame(Prediction([root.picture], _waves(4), QP - 4))
    between = encoder.encode_frame(Prediction([root.picture, other.picture], target, QP))
    check_frames(encoder, [root, other, between], [(), (0,), (0, 1)])
    return [between, encode_intra(encoder, target, QP)]


def customised_x265(encoder: Encoder, preset: str | None, parameters: Sequence[str]) -> Encoder:
    """The encoder with the user's preset and parameters, each of which must survive a round trip."""
    assert isinstance(encoder, X265)
    encoder = replace(encoder, preset=preset)
    for parameter in parameters:
        check_parameter(parameter)
        encoder = replace(encoder, parameters=(*encoder.parameters, parameter))
        try:
            round_trip(encoder)
        except EncoderError as error:
            raise InputError(
                f"--x265-params cannot set {parameter}: frames do not decode with it ({error})"
            ) from error
    return encoder


def _waves(shift: int) -> Picture:
    rows, columns = np.indices((SMALLEST_HEIGHT, SMALLEST_WIDTH))
    luma = (128 + 60 * np.sin((columns + shift) / 5) * np.cos(rows / 7)).astype(np.uint8)
    return Picture(luma, luma[::2, ::2].copy(), luma[1::2, 1::2].copy())
