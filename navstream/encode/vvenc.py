"""VVenC, through the FFmpeg program."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

import ffmpeg

from navstream.codec.vvc import VVC
from navstream.encode.gop import GOP_SIZE, vvc_gop_entry
from navstream.encode.interface import Run, RunEncoder, Video
from navstream.errors import EncoderError
from navstream.io.ffmpeg_binary import (
    QUICK_SECONDS,
    ffmpeg_command,
    ffmpeg_version,
    find_ffmpeg,
    read_output,
    scratch_folder,
)
from navstream.io.process import run_process
from navstream.media.picture import Picture
from navstream.media.pixel_format import PIXEL_FORMATS, PixelFormat

_CODED = PixelFormat(depth=10)  # the only format that FFmpeg hands to VVenC
_PARAMETERS = (
    f"GOPSize={GOP_SIZE}:IntraPeriod=-1:PicReordering=0:DecodingRefreshType=none:POC0IDR=1",  # low delay
    "MCTF=0:BIM=0:STA=0",  # these look ahead, which would let a target change its references
    "IntraQPOffset=0",
    "TMVPMode=0:SbTMVP=0:ALFTempPred=0",  # a P-frame relies on its references' samples alone
    "SEIDecodedPictureHash=1",  # MD5 of the reconstruction, to check the decoder against
    "Threads=0",  # thread counts change the stream
)
# As for x265. FFmpeg describes the stream as its input is tagged, whatever VVenC's own parameters say.
_COLOURS = {
    "color_primaries": "bt709",
    "color_trc": "iec61966-2-1",
    "colorspace": "bt709",
    "chroma_sample_location": "center",
}


@dataclass(frozen=True)
class VVenC(RunEncoder):
    name = "vvenc"
    preset: ClassVar[str] = "fast"
    codec = VVC
    formats = tuple(name for name, each in PIXEL_FORMATS.items() if each.chroma_step == _CODED.chroma_step)
    seconds_per_megapixel = 600.0
    usual_seconds_per_megapixel = 3.0

    def version(self) -> str:
        program = find_ffmpeg(self.binary)
        if "libvvenc" not in run_process([program, "-hide_banner", "-encoders"], QUICK_SECONDS):
            raise EncoderError(f"{program}: has no libvvenc; set NAVSTREAM_FFMPEG to an FFmpeg that does")
        return f"VVenC in {ffmpeg_version(program)}"

    def encode(self, run: Run) -> bytes:
        # The picture pattern is the only way to give one picture its own QP.
        offsets = dict(enumerate(qp - run.reference_qp for qp in run.qps))
        pattern = [f"Frame{n}={vvc_gop_entry(n, offsets.get(n, 0))}" for n in range(1, GOP_SIZE + 1)]
        parameters = [*_PARAMETERS, *pattern]
        return self._run(
            run.references[0], run.pictures, run.reference_qp, parameters, self.time_limit(run.pixels)
        )

    def encode_video(self, video: Video) -> bytes:
        parameters = [f"IntraPeriod={32 * (len(video.names) // 32 + 2)}", *_PARAMETERS[-2:]]
        return self._run(video.first, video, video.qp, parameters, self.time_limit(video.pixels))

    def _run(
        self, first: Picture, pictures: Iterable[Picture], qp: int, parameters: list[str], seconds: float
    ) -> bytes:
        if self.search_pixels:  # the preset's own search gives up early, and shrinks the range
            parameters = [*parameters, f"SearchRange={self.search_pixels}:FastSearch=3:ASR=0"]
        size = f"{first.width}x{first.height}"
        colours = {**_COLOURS, "color_range": "pc" if first.format.is_full_range else "tv"}
        source = ffmpeg.input("source", format="rawvideo", pix_fmt=_CODED.ffmpeg_name, s=size, **colours)
        output = source.output(
            "stream",
            format="vvc",
            vcodec="libvvenc",
            preset=self.preset,
            qp=qp,
            qpa=0,
            threads=1,
            **{"vvenc-params": ":".join(parameters)},
        )
        samples = (picture.as_format(_CODED).to_bytes() for picture in pictures)
        program = find_ffmpeg(self.binary)
        with scratch_folder({"source": samples}) as folder:
            run_process(ffmpeg_command(program, output), seconds, folder)
            return read_output(folder, "stream", program)
