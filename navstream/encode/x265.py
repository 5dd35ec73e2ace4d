"""x265, through FFmpeg in process: the command line cannot force picture types."""

import multiprocessing
import os
import re
import sys
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

import av
import numpy as np
from av.video.frame import PictureType

from navstream.encode.interface import Encoder, Run
from navstream.errors import EncoderError, InputError
from navstream.media.picture import Picture

B_FRAMES = 16  # the most that x265 allows in a row

_PARAMETERS = (
    "pools=none:frame-threads=1:wpp=0:lookahead-slices=0",  # thread counts change the stream
    "info=0:log-level=error",  # the version SEI is 2 kB
    "ipratio=1:pbratio=1",  # else x265 shifts the QP by picture type
    "keyint=-1:scenecut=0:open-gop=0:b-adapt=0",  # picture types are ours to choose
    f"bframes={B_FRAMES}:rc-lookahead={B_FRAMES + 1}:b-pyramid=0:ref=4",  # targets are never references
    "temporal-mvp=0:weightp=0",  # a P-frame relies on its references' samples alone
    "hash=1",  # MD5 of the reconstruction, to check the decoder against
    "colorprim=bt709:transfer=iec61966-2-1:colormatrix=bt709:range=limited:chromaloc=1",
)
# Where no M-frame follows, P-frames are nearly all that a viewer downloads, and repay rectangular blocks.
# A quicker sub-sample search wins back some of the time at almost no cost in bits.
_THOROUGH = "rect=1:limit-modes=1:subme=1"


@dataclass(frozen=True)
class X265(Encoder):
    name = "x265"
    codec = "hevc"
    seconds_per_megapixel = 30.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.binary:
            raise InputError("--encoder-binary does not apply to x265, which comes with the av package")

    def version(self) -> str:
        return _version()

    def slots(self, references: int) -> int:
        return B_FRAMES if references > 1 else 1

    def encode(self, run: Run) -> bytes:
        pictures, count = list(run.pictures), len(run.references)
        types = [PictureType.I] + [PictureType.P] * (len(pictures) - 1)
        if len(run.targets) > 1:
            # B-frames shown before the last reference are coded after it, and see all the references.
            pictures.append(pictures.pop(count - 1))
            types[count - 1 : -1] = [PictureType.B] * len(run.targets)
        parameters = [*_PARAMETERS, f"qp={run.reference_qp}"]
        if run.targets:
            # A zone from a to b covers pictures a - 1 to b - 1 in coding order, and the last match wins.
            zones = (f"{count + i + 1},{count + i + 2},q={qp}" for i, qp in enumerate(run.target_qps))
            parameters.append("zones=" + "/".join(zones))
        if not run.placed:
            parameters.append(_THOROUGH)
        elif len(run.targets) <= 1:
            parameters.append("bframes=0")  # so that the decoder shows each picture at once
        watchdog = threading.Timer(self.time_limit(run), _abandon_worker)
        watchdog.daemon = True
        watchdog.start()
        try:
            return _encode(pictures, types, ":".join(parameters))
        finally:
            watchdog.cancel()


def _encode(pictures: Sequence[Picture], types: Sequence[PictureType], parameters: str) -> bytes:
    try:
        context: Any = av.CodecContext.create("libx265", "w")
        context.width, context.height = pictures[0].width, pictures[0].height
        context.pix_fmt = "yuv420p"
        context.time_base = Fraction(1, 25)
        context.options = {"preset": "medium", "tune": "psnr", "x265-params": parameters}
        packets = []
        for index, (picture, kind) in enumerate(zip(pictures, types, strict=True)):
            samples = np.frombuffer(picture.to_bytes(), np.uint8).reshape(-1, picture.width)
            frame = av.VideoFrame.from_ndarray(samples, format="yuv420p")
            frame.pts, frame.pict_type = index, kind
            packets += context.encode(frame)
        return b"".join(map(bytes, packets + context.encode(None)))
    except av.codec.codec.UnknownCodecError as error:
        raise EncoderError("this build of av has no x265; install the av wheel from PyPI") from error
    except av.FFmpegError as error:
        raise EncoderError(f"x265 failed: {error.strerror} (x265-params {parameters})") from error


@cache
def _version() -> str:
    stream = _encode([Picture.flat(64, 64)], [PictureType.I], ":".join((*_PARAMETERS, "info=1")))
    found = re.search(rb"x265 \(build \d+\) - ([\w.+-]+)", stream)
    return f"x265 {found[1].decode() if found else 'of unknown version'}, av {av.__version__}"


def _abandon_worker() -> None:
    """A hang inside a library cannot be interrupted, so the worker ends and its pool reports that."""
    if multiprocessing.parent_process() is not None:
        print("x265 did not finish in time (--timeout allows longer)", file=sys.stderr, flush=True)
        os._exit(1)
