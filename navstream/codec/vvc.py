"""VVC (H.266).

Whole streams go to the FFmpeg program, because the decoder in `av` departs from the reference decoder on
some of them. Only `av` can have references placed into it.
"""

from collections.abc import Iterator, Sequence

import av
import ffmpeg

from navstream.codec import libav
from navstream.codec.annex_b import AnnexB
from navstream.errors import EncoderError
from navstream.io.ffmpeg_binary import QUICK_SECONDS, ffmpeg_command, find_ffmpeg, scratch_folder
from navstream.io.process import run_process
from navstream.media.picture import Picture


class Vvc(AnnexB):
    name = extension = "vvc"
    title = "VVC"

    parameter_sets = frozenset({12, 13, 14, 15, 16})
    adaptation_sets = frozenset({17, 18})
    not_needed = frozenset({20, 23, 25})
    suffix_sei = 24

    def nal_type(self, nal: bytes) -> int:
        return nal[1] >> 3

    def decode_stream(self, frames: Sequence[bytes]) -> list[Picture]:
        pictures = list(self.decode_video(frames))
        libav.check_count(len(pictures), len(frames))
        return pictures

    def decode_video(self, frames: Sequence[bytes]) -> Iterator[Picture]:
        program = find_ffmpeg()
        source = ffmpeg.input("stream", format=self.name, threads=1)
        output = source.output("decoded", format="yuv4mpegpipe", strict=-1, fps_mode="passthrough")
        with scratch_folder({"stream": frames}) as folder:
            run_process(ffmpeg_command(program, output), QUICK_SECONDS + len(frames), folder)
            if not (folder / "decoded").is_file() or not (folder / "decoded").stat().st_size:
                raise EncoderError("FFmpeg decoded no picture")
            with av.open(str(folder / "decoded"), format="yuv4mpegpipe") as container:
                yield from map(libav.copied, container.decode(video=0))


VVC = Vvc()
