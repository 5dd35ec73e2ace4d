"""x265, through FFmpeg in process: the command line cannot force picture types."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any

import av
import av.logging
from av.video.frame import PictureType

from navstream.codec import libav
from navstream.codec.hevc import HEVC
from navstream.encode.interface import Run, RunEncoder, Video, VideoSetup
from navstream.encode.watchdog import watchdog
from navstream.errors import EncoderError, InputError
from navstream.media.picture import Picture

DEFAULT_PRESET = "medium"
B_FRAMES = 16  # the most that x265 allows in a row

_ALWAYS = (
    "pools=none:frame-threads=1:wpp=0:lookahead-slices=0",  # thread counts change the stream
    "info=0:log-level=error",  # the version SEI is 2 kB
    "keyint=-1:scenecut=0:open-gop=0:min-cu-size=8",
    "hash=1",  # MD5 of the reconstruction, to check the decoder against
    "colorprim=bt709:transfer=iec61966-2-1:colormatrix=bt709:chromaloc=1",
)
_SINGLE_FRAMES = (
    "ipratio=1:pbratio=1:b-adapt=0",  # QPs and picture types are ours to choose
    f"bframes={B_FRAMES}:rc-lookahead={B_FRAMES + 1}:b-pyramid=0:ref=4",  # targets are never references
    "temporal-mvp=0:weightp=0:weightb=0",  # a P-frame relies on its references' samples alone
)
# Where no M-frame follows, P-frames are nearly all that a viewer downloads, and repay rectangular blocks.
# A quicker sub-sample search wins back some of the time at almost no cost in bits.
_THOROUGH = "rect=1:limit-modes=1:subme=1"
_VIDEO_SETUPS = (
    VideoSetup("its usual B-frames and a fixed QP", 3, 5, "qp={qp}"),
    VideoSetup("up to 16 B-frames in a row and a constant rate factor", 7, 17, "crf={qp}:bframes=16"),
    VideoSetup("runs of 15 B-frames and a constant rate factor", 8, 16, "crf={qp}:bframes=15:b-adapt=0"),
)


@dataclass(frozen=True)
class X265(RunEncoder):
    preset: str | None = None
    parameters: tuple[str, ...] = ()  # the user's

    name = "x265"
    codec = HEVC
    seconds_per_megapixel = 30.0
    usual_seconds_per_megapixel = 0.3
    keeps_qp = True
    video_setups = _VIDEO_SETUPS
    excerpt_intra_share = 0.72  # it is three QPs coarser

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.binary:
            raise InputError("--encoder-binary does not apply to x265, which comes with the av package")

    def version(self) -> str:
        return _version() + self.description.removeprefix(self.name)

    @property
    def description(self) -> str:
        return ", ".join(filter(None, [self.name, self.preset, ":".join(self.parameters)]))

    def slots(self, references: int) -> int:
        return B_FRAMES if references > 1 else 1

    def encode(self, run: Run) -> bytes:
        pictures, count = list(run.pictures), len(run.references)
        types = [PictureType.I] + [PictureType.P] * (len(pictures) - 1)
        if len(run.targets) > 1:
            # B-frames shown before the last reference are coded after it, and see all the references.
            pictures.append(pictures.pop(count - 1))
            types[count - 1 : -1] = [PictureType.B] * len(run.targets)
        parameters = [*_SINGLE_FRAMES, f"qp={run.reference_qp}"]
        if run.targets:
            # A zone from a to b covers pictures a - 1 to b - 1 in coding order, and the last match wins.
            zones = (f"{count + i + 1},{count + i + 2},q={qp}" for i, qp in enumerate(run.target_qps))
            parameters.append("zones=" + "/".join(zones))
        if run.placed and len(run.targets) <= 1:
            parameters.append("bframes=0")  # so that the decoder shows each picture at once
        with watchdog(self.name, self.time_limit(run.pixels)):
            return _encode(
                zip(pictures, types, strict=True),
                self.preset,
                self.all_parameters(parameters, not run.placed),
            )

    def encode_video(self, video: Video) -> bytes:
        quality = video.setup.parameters.format(qp=video.qp)
        # The usual, finer I-frame would lift the quality of some 60 pictures after it.
        level = ["ipratio=1"] if video.is_excerpt else []
        with watchdog(self.name, self.time_limit(video.pixels)):
            return _encode(
                ((picture, PictureType.NONE) for picture in video),
                self.preset,
                self.all_parameters([quality, *level], True),
            )

    def library_options(self) -> tuple[str, str]:
        """The preset and the parameters for `x265_library`."""
        return self.preset or DEFAULT_PRESET, self.all_parameters([*_SINGLE_FRAMES, "range=limited"], True)

    def all_parameters(self, own: Sequence[str], thorough: bool) -> str:
        """All of x265's parameters.

        A user's preset replaces navstream's own search settings, and a user's parameters overrule both.
        """
        search = [_THOROUGH] if thorough and self.preset is None else []
        if self.search_pixels:  # the usual hexagon only walks downhill, and never gets far
            search.append(f"me=star:merange={self.search_pixels}")
        return ":".join([*_ALWAYS, *search, *self.parameters, *own])


def _encode(pictures: Iterable[tuple[Picture, PictureType]], preset: str | None, parameters: str) -> bytes:
    try:
        context: Any = av.CodecContext.create("libx265", "w")
        context.time_base = Fraction(1, 25)
        packets = []
        for index, (picture, kind) in enumerate(pictures):
            if not index:
                context.width, context.height = picture.width, picture.height
                context.pix_fmt = picture.format.ffmpeg_name
                context.options = {
                    "preset": preset or DEFAULT_PRESET,
                    "tune": "psnr",
                    "x265-params": f"{parameters}:range={picture.format.range_name}",
                }
            frame = libav.frame_of(picture)
            frame.pts, frame.pict_type = index, kind
            packets += context.encode(frame)
        return b"".join(map(bytes, packets + context.encode(None)))
    except av.codec.codec.UnknownCodecError as error:
        raise EncoderError("this build of av has no x265; install the av wheel from PyPI") from error
    except av.FFmpegError as error:
        raise EncoderError(f"x265 failed: {error.strerror} (x265-params {parameters})") from error


@cache
def _version() -> str:
    stream = _encode([(Picture.flat(64, 64), PictureType.I)], None, ":".join((*_ALWAYS, "info=1")))
    found = re.search(rb"x265 \(build \d+\) - ([\w.+-]+)", stream)
    return f"x265 {found[1].decode() if found else 'of unknown version'}, av {av.__version__}"


def check_parameter(parameter: str) -> None:
    """Refuse a name or a value that x265 does not know. FFmpeg would only warn, and go on without it."""
    level = av.logging.get_level()
    av.logging.set_level(av.logging.WARNING)
    av.logging.set_skip_repeated(False)
    try:
        with av.logging.Capture() as messages:
            _encode([(Picture.flat(64, 64), PictureType.I)], None, ":".join((*_ALWAYS, parameter)))
    except EncoderError as error:
        raise InputError(f"--x265-params: x265 does not accept {parameter}; correct or remove it") from error
    finally:
        av.logging.set_level(level)
    for *_, text in messages:
        if text.startswith(("Unknown option", "Invalid value")):
            raise InputError(
                f"--x265-params: x265 does not accept {parameter} ({text.strip(' .' + chr(10))})"
            )
