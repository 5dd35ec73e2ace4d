"""Which encoders and decoders are installed, and whether they work together."""

from dataclasses import dataclass

import av

from navstream.encode.interface import Encoder
from navstream.encode.placement import why_copies
from navstream.encode.registry import ENCODERS, open_encoder
from navstream.encode.trial import QP, round_trip
from navstream.errors import EncoderError
from navstream.io.ffmpeg_binary import ffmpeg_version, find_ffmpeg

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
    status = "ok" if {"hevc", "vvc", "libdav1d"} <= av.codecs_available else "failed"
    findings.append(
        Finding(
            "av", "decoder", status, version, "HEVC, AV1 (dav1d), and VVC P-frames with placed references"
        )
    )
    try:
        program = find_ffmpeg()
        findings.append(Finding("ffmpeg", "decoder", "ok", ffmpeg_version(program), f"VVC; {program}"))
    except EncoderError as error:
        findings.append(Finding("ffmpeg", "decoder", "missing", None, str(error)))
    return findings


def _encoder(encoder: Encoder) -> Finding:
    try:
        version = encoder.version()
    except EncoderError as error:
        return Finding(encoder.name, "encoder", "missing", None, str(error))
    try:
        worst = round_trip(encoder)
    except EncoderError as error:
        return Finding(encoder.name, "encoder", "failed", version, str(error))
    lines = (
        f"decodes match its reconstruction in each of its modes; {worst:.1f} dB at QP {QP}",
        why_copies(encoder),
    )
    return Finding(encoder.name, "encoder", "ok", version, "\n".join(filter(None, lines)))
