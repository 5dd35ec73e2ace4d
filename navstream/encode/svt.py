"""SVT-AV1, which comes with `av` on every system. It codes a panorama's tiles where there is no libaom."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import av
import numpy as np

from navstream.codec.av1 import AV1, without_delimiter
from navstream.encode.aom import quantizer_of
from navstream.encode.interface import Coded, FrameEncoder, Prediction, Video
from navstream.encode.watchdog import watchdog
from navstream.errors import EncoderError
from navstream.media.picture import Picture
from navstream.media.pixel_format import USUAL_FORMAT

PRESET = 5  # about as quick as libaom at its default speed, and as small
_PARAMETERS = (
    "avif=1:lp=1",  # a still picture, on one thread
    "rc=0:aq-mode=0:tune=1:scm=0",  # a fixed quantizer, tuned for PSNR, with no tools for screen content
    "color-primaries=1:transfer-characteristics=13:matrix-coefficients=1",
)
_ONLY_INTRA = "SVT-AV1 codes only intra frames for navstream; install libaom"


@dataclass(frozen=True)
class Svt(FrameEncoder):
    name = "svt-av1"
    codec = AV1
    formats = (USUAL_FORMAT.name,)
    seconds_per_megapixel = 600.0
    usual_seconds_per_megapixel = 0.5

    def version(self) -> str:
        if "libsvtav1" not in av.codecs_available:
            raise EncoderError(f"av {av.__version__} has no SVT-AV1; install its wheel from PyPI")
        return f"SVT-AV1 in av {av.__version__}, preset {PRESET}"

    def encode_picture(self, picture: Picture, qp: int) -> Coded:
        os.environ.setdefault("SVT_LOG", "1")  # errors only
        context = av.CodecContext.create("libsvtav1", "w")
        assert isinstance(context, av.VideoCodecContext)
        context.width, context.height = picture.width, picture.height
        context.pix_fmt, context.time_base = picture.format.ffmpeg_name, Fraction(1, 25)
        parameters = ":".join([*_PARAMETERS, f"qp={quantizer_of(qp)}"])
        context.options = {"preset": str(PRESET), "svtav1-params": parameters}
        samples = np.frombuffer(picture.to_bytes(), np.uint8).reshape(-1, picture.width)
        frame = av.VideoFrame.from_ndarray(samples, picture.format.ffmpeg_name)
        frame.pts = 0
        try:
            with watchdog(self.name, self.time_limit(picture.y.size)):
                data = without_delimiter(
                    b"".join(map(bytes, [*context.encode(frame), *context.encode(None)]))
                )
        except av.FFmpegError as error:
            raise EncoderError(
                f"SVT-AV1 failed on {picture.width}x{picture.height} pixels: {error}"
            ) from error
        return Coded(data, self.codec.decode_intra(data, picture.format), qp)

    def encode_frames(self, predictions: Sequence[Prediction]) -> list[Coded]:
        raise EncoderError(_ONLY_INTRA)

    def encode_video(self, video: Video) -> Iterator[bytes]:
        raise EncoderError(_ONLY_INTRA)
