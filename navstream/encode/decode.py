"""Decode HEVC and VVC, either as a standard stream or against references that the caller supplies."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import av
import ffmpeg
import numpy as np
from numpy.typing import NDArray

from navstream.encode.ffmpeg_binary import QUICK_SECONDS, ffmpeg_command, find_ffmpeg, scratch_folder
from navstream.encode.process import run_process
from navstream.errors import EncoderError
from navstream.limits import MAX_PICTURE_PIXELS
from navstream.media.picture import Picture

_SAMPLE_TYPES: dict[str, np.dtype[Any]] = {"yuv420p": np.dtype("u1"), "yuv420p10le": np.dtype("<u2")}


@dataclass(frozen=True, eq=False)
class Decoded:
    """A decoder's output at the stream's own depth, 8 or 10 bits."""

    planes: tuple[NDArray[Any], ...]

    @classmethod
    def of(cls, picture: Picture) -> Decoded:
        return cls(picture.planes)

    def md5(self) -> bytes:
        return b"".join(hashlib.md5(plane.data, usedforsecurity=False).digest() for plane in self.planes)

    def picture(self) -> Picture:
        if self.planes[0].itemsize == 1:
            return Picture(*self.planes)
        return Picture(*(np.minimum((plane + 2) >> 2, 255).astype(np.uint8) for plane in self.planes))


def decode_stream(access_units: Sequence[bytes], codec: str) -> list[Decoded]:
    """Decode a standard stream, and return its pictures in coding order."""
    if codec == "vvc":  # the VVC decoder in `av` departs from the reference decoder on some streams
        pictures = list(decode_in_display_order(access_units, codec))
        _expect(len(pictures), len(access_units))
        return pictures
    with _decoder(codec) as decoder:
        return [_copy(frame) for frame in _decode_all(decoder, access_units)]


def decode_in_display_order(access_units: Sequence[bytes], codec: str) -> Iterator[Decoded]:
    if codec != "vvc":
        with _decoder(codec, low_delay=False) as decoder:
            for packet in (*map(av.Packet, access_units), None):
                yield from map(_copy, decoder.decode(packet))
        return
    program = find_ffmpeg()
    source = ffmpeg.input("stream", format=codec, threads=1)
    output = source.output("decoded", format="yuv4mpegpipe", strict=-1, fps_mode="passthrough")
    with scratch_folder({"stream": access_units}) as folder:
        run_process(ffmpeg_command(program, output), QUICK_SECONDS + len(access_units), folder)
        if not (folder / "decoded").is_file() or not (folder / "decoded").stat().st_size:
            raise EncoderError("FFmpeg decoded no picture")
        with av.open(str(folder / "decoded"), format="yuv4mpegpipe") as container:
            yield from map(_copy, container.decode(video=0))


def decode_placed(
    stand_in: Sequence[bytes], references: Sequence[Decoded], data: bytes, codec: str
) -> Decoded:
    """Decode a P-frame against exactly `references`.

    The stand-in is a short stream of flat pictures, one for each reference. The decoder shares their
    buffers with us, so overwriting them changes what the P-frame predicts from. If it has more pictures,
    the first reference is repeated to fill the first of them.
    """
    with _decoder(codec) as decoder:
        frames = [frame for unit in stand_in for frame in decoder.decode(av.Packet(unit))]
        if len(frames) != len(stand_in) or len(frames) < len(references):
            raise EncoderError("the decoder holds its references back; use a low-delay configuration")
        repeated = [references[0]] * (len(frames) - len(references))
        for frame, reference in zip(frames, [*repeated, *references], strict=True):
            for buffer, plane in zip(_views(frame), reference.planes, strict=True):
                if buffer.shape != plane.shape:
                    raise EncoderError("the stand-in stream and the references differ in size")
                buffer[:] = plane
                if buffer.itemsize > plane.itemsize:
                    buffer <<= 2
        return _copy(_decode_all(decoder, [data])[0])


def _decode_all(decoder: Any, access_units: Sequence[bytes]) -> list[av.VideoFrame]:
    frames = []
    for index, data in enumerate(access_units):
        packet = av.Packet(data)
        packet.pts = index
        frames += decoder.decode(packet)
    frames += decoder.decode(None)
    _expect(len(frames), len(access_units))
    return sorted(frames, key=lambda frame: frame.pts)


def _expect(pictures: int, access_units: int) -> None:
    if pictures != access_units:
        raise EncoderError(f"the decoder made {pictures} pictures from {access_units} frames")


@contextmanager
def _decoder(codec: str, low_delay: bool = True) -> Iterator[Any]:
    decoder = av.CodecContext.create(codec, "r")
    decoder.thread_count = 1
    decoder.options = {"flags": "+low_delay" if low_delay else "0", "max_pixels": str(2 * MAX_PICTURE_PIXELS)}
    try:
        yield decoder
    except av.FFmpegError as error:
        raise EncoderError(f"the {codec.upper()} decoder failed: {error.strerror}") from error


def _views(frame: av.VideoFrame) -> list[NDArray[Any]]:
    if (sample := _SAMPLE_TYPES.get(frame.format.name)) is None:
        raise EncoderError(f"the stream is {frame.format.name}; only 4:2:0 at 8 or 10 bits is supported")
    return [
        np.ndarray(
            (plane.height, plane.width), sample, memoryview(plane), 0, (plane.line_size, sample.itemsize)
        )
        for plane in frame.planes
    ]


def _copy(frame: av.VideoFrame) -> Decoded:
    return Decoded(tuple(view.copy() for view in _views(frame)))
