"""Which encoders and decoders are installed, and whether they work together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import av
import numpy as np

from navstream.encode.ffmpeg_binary import ffmpeg_version, find_ffmpeg
from navstream.encode.frames import Target, encode_chained, encode_placed
from navstream.encode.interface import Encoder
from navstream.encode.registry import ENCODERS, open_encoder
from navstream.encode.x265 import X265, check_parameter
from navstream.errors import EncoderError, InputError
from navstream.media.picture import SMALLEST_HEIGHT, SMALLEST_WIDTH, Picture
from navstream.media.quality import psnr

QP = 28
LOWEST_PSNR = 35.0
TIMEOUT_SECONDS = 120


@dataclass(frozen=True)
class Finding:
    name: str
    role: str  # "encoder" or "decoder"
    status: str  # "ok", "missing" or "failed"
    version: str | None
    detail: str  # the round trip's result, or the remedy


def doctor() -> list[Finding]:
    """Code a small I-frame and a P-frame in each mode with each encoder, and decode them."""
    findings = [_encoder(open_encoder(name, timeout_seconds=TIMEOUT_SECONDS)) for name in ENCODERS]
    libavcodec = ".".join(map(str, av.library_versions["libavcodec"]))
    version = f"av {av.__version__}, libavcodec {libavcodec}"
    status = "ok" if {"hevc", "vvc"} <= av.codecs_available else "failed"
    findings.append(
        Finding("av", "decoder", status, version, "HEVC, and merged-mode P-frames of both codecs")
    )
    try:
        program = find_ffmpeg()
        findings.append(Finding("ffmpeg", "decoder", "ok", ffmpeg_version(program), f"VVC; {program}"))
    except EncoderError as error:
        findings.append(Finding("ffmpeg", "decoder", "missing", None, str(error)))
    return findings


def customised_x265(encoder: Encoder, preset: str | None, parameters: Sequence[str]) -> Encoder:
    """The encoder with the user's preset and parameters, each of which must survive a round trip."""
    assert isinstance(encoder, X265)
    encoder = replace(encoder, preset=preset)
    for parameter in parameters:
        check_parameter(parameter)
        encoder = replace(encoder, parameters=(*encoder.parameters, parameter))
        if (finding := _encoder(encoder)).version and finding.status != "ok":
            raise InputError(
                f"--x265-params cannot set {parameter}: frames do not decode with it ({finding.detail})"
            )
    return encoder


def _encoder(encoder: Encoder) -> Finding:
    try:
        version = encoder.version()
    except EncoderError as error:
        return Finding(encoder.name, "encoder", "missing", None, str(error))
    reference, target = _waves(0), Target(_waves(2), QP)
    try:
        direct = encode_chained(encoder, [reference], QP - 4, [target])[1][0]
        merged = encode_placed(encoder, [reference], [target])[0]
    except EncoderError as error:
        return Finding(encoder.name, "encoder", "failed", version, str(error))
    worst = min(psnr(coded.picture.y, target.picture.y) for coded in (direct, merged))
    detail = f"decodes match its reconstruction in both modes; {worst:.1f} dB at QP {direct.qp}"
    return Finding(encoder.name, "encoder", "ok" if worst >= LOWEST_PSNR else "failed", version, detail)


def _waves(shift: int) -> Picture:
    rows, columns = np.indices((SMALLEST_HEIGHT, SMALLEST_WIDTH))
    luma = (128 + 60 * np.sin((columns + shift) / 5) * np.cos(rows / 7)).astype(np.uint8)
    return Picture(luma, luma[::2, ::2].copy(), luma[1::2, 1::2].copy())
