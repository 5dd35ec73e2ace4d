"""The decoders that come with `av`, and the picture buffers that they share with us."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import av
import numpy as np

from navstream.errors import EncoderError
from navstream.limits import MAX_PICTURE_PIXELS
from navstream.media.picture import Picture, Plane
from navstream.media.pixel_format import PIXEL_FORMATS, PixelFormat
from navstream.wording import counted

_FORMATS = {each.ffmpeg_name: each for each in PIXEL_FORMATS.values()}


def new_decoder(name: str, low_delay: bool = True) -> Any:
    decoder = av.CodecContext.create(name, "r")
    decoder.thread_count = 1
    decoder.options = {"flags": "+low_delay" if low_delay else "0", "max_pixels": str(2 * MAX_PICTURE_PIXELS)}
    return decoder


@contextmanager
def open_decoder(name: str, low_delay: bool = True) -> Iterator[Any]:
    with _explaining(name):
        yield new_decoder(name, low_delay)


@contextmanager
def _explaining(name: str) -> Iterator[None]:
    try:
        yield
    except av.FFmpegError as error:
        raise EncoderError(f"the {name.upper()} decoder failed: {error.strerror}") from error


def decode_one(decoder: Any, packet: bytes) -> av.VideoFrame:
    """The picture of the next frame of a stream. It is the decoder's own buffer."""
    with _explaining(decoder.name):
        pictures = decoder.decode(av.Packet(packet))
    check_count(len(pictures), 1)
    return pictures[0]


def decode_all(decoder: Any, frames: Sequence[bytes]) -> list[Picture]:
    """The frames' pictures in coding order. The decoder cannot be used afterwards."""
    pictures = []
    for index, data in enumerate(frames):
        packet = av.Packet(data)
        packet.pts = index
        pictures += decoder.decode(packet)
    pictures += decoder.decode(None)
    check_count(len(pictures), len(frames))
    return [copied(picture) for picture in sorted(pictures, key=lambda picture: picture.pts)]


def decode_video(name: str, frames: Sequence[bytes]) -> Iterator[Picture]:
    with open_decoder(name, low_delay=False) as decoder:
        for packet in (*map(av.Packet, frames), None):
            yield from map(copied, decoder.decode(packet))


def check_count(pictures: int, frames: int) -> None:
    if pictures != frames:
        raise EncoderError(f"the decoder made {counted(pictures, 'picture')} from {counted(frames, 'frame')}")


def overwrite(decoded: av.VideoFrame, reference: Picture) -> None:
    """Change a picture that the decoder still holds, and so what later frames predict from."""
    for buffer, plane in zip(_buffers(decoded), reference.as_format(_format_of(decoded)).planes, strict=True):
        if buffer.shape != plane.shape:
            raise EncoderError("the stand-in stream and the references differ in size")
        buffer[:] = plane


def frame_of(picture: Picture) -> av.VideoFrame:
    """A copy of the picture, for an encoder."""
    frame = av.VideoFrame(picture.width, picture.height, picture.format.ffmpeg_name)
    overwrite(frame, picture)
    return frame


def copied(decoded: av.VideoFrame) -> Picture:
    y, u, v = (buffer.copy() for buffer in _buffers(decoded))
    return Picture(y, u, v, _format_of(decoded))


def _format_of(decoded: av.VideoFrame) -> PixelFormat:
    """Its depth and its sampling of chroma. The range is for a store to say, since not every stream does."""
    name = decoded.format.name.replace("yuvj", "yuv")  # FFmpeg has a second name for 8 bits in full range
    if name not in _FORMATS:
        raise EncoderError(f"the stream is {name}; only {', '.join(PIXEL_FORMATS)} are supported")
    if decoded.width % 2 or decoded.height % 2:
        raise EncoderError(f"the frame is {decoded.width}x{decoded.height}, and an even size is due")
    return _FORMATS[name]


def _buffers(decoded: av.VideoFrame) -> list[Plane]:
    sample = np.dtype(_format_of(decoded).sample_type)
    return [
        np.ndarray(
            (plane.height, plane.width), sample, memoryview(plane), 0, (plane.line_size, sample.itemsize)
        )
        for plane in decoded.planes
    ]
