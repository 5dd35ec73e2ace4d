"""What HEVC and VVC share: a byte stream of NAL units, as in Annex B of either standard."""

import hashlib
import re
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import av
import ffmpeg

from navstream.codec import libav
from navstream.codec.interface import Codec, FrameGraph, GraphDecoder, Preamble
from navstream.codec.slots import Name
from navstream.errors import EncoderError
from navstream.io.ffmpeg_binary import ffmpeg_command, find_ffmpeg, scratch_folder
from navstream.io.process import run_process
from navstream.media.picture import Picture
from navstream.media.pixel_format import PixelFormat

START_CODE = b"\0\0\1"
NAL_HEADER_BYTES = 2
# The standard wants a zero byte before a parameter set and before a picture's first NAL unit.
_FRAMING = b"\0" + START_CODE
_PICTURE_HASH_MESSAGE = 132
_MD5_BYTES = 3 * 16


@dataclass(frozen=True)
class AccessUnit:
    data: bytes  # the picture and the parameter sets just before it, with no SEI
    md5: bytes  # of the encoder's own reconstruction, plane by plane
    adaptation_sets: bytes  # the part of `data` that later VVC pictures may also rely on


class PictureHeader(NamedTuple):
    order: int  # the low bits of the picture order count
    qp: int


def nal_units(stream: bytes) -> Iterator[bytes]:
    for padded in stream.split(START_CODE)[1:]:
        if len(nal := padded.rstrip(b"\0")) < NAL_HEADER_BYTES:
            raise EncoderError("the encoder's output is not a valid stream")
        yield nal


def payload_of(nal: bytes) -> bytes:
    """What follows a NAL unit's header, without the bytes that keep it from imitating a start code."""
    return nal[NAL_HEADER_BYTES:].replace(b"\0\0\3", b"\0\0")


def md5_of(picture: Picture) -> bytes:
    """As a picture hash message states it."""
    return b"".join(hashlib.md5(plane.data, usedforsecurity=False).digest() for plane in picture.planes)


class AnnexB(Codec):
    """A P-frame is decoded by *placing* its references: they are written into the decoder."""

    needs_preambles = True

    # Types of NAL unit.
    parameter_sets: ClassVar[frozenset[int]]
    adaptation_sets: ClassVar[frozenset[int]] = frozenset()
    not_needed: ClassVar[frozenset[int]]  # the delimiter, filler and prefix SEI
    suffix_sei: ClassVar[int]

    @abstractmethod
    def nal_type(self, nal: bytes) -> int: ...

    def graph_decoder(self, graph: FrameGraph[Name], format: PixelFormat) -> GraphDecoder[Name]:
        return _PlacingDecoder(self, graph, format)

    def decode_placed(self, preamble: Preamble, references: Sequence[Picture], frame: bytes) -> Picture:
        """Decode a P-frame against exactly these references. The picture has the stream's own depth.

        The preamble is a *stand-in*: a short stream of flat pictures, which the references overwrite. If it
        has more pictures than there are references, the first reference is repeated to fill them.
        """
        with libav.open_decoder(self.name) as decoder:
            flat = [picture for data in preamble for picture in decoder.decode(av.Packet(data))]
            if len(flat) != len(preamble) or len(flat) < len(references):
                raise EncoderError("the decoder holds its references back; use a low-delay configuration")
            repeated = [references[0]] * (len(flat) - len(references))
            for picture, reference in zip(flat, [*repeated, *references], strict=True):
                libav.overwrite(picture, reference)
            return libav.decode_all(decoder, [frame])[0]

    def split_header(self, frame: bytes) -> tuple[bytes, bytes]:
        end = 0
        for nal in frame.split(_FRAMING)[1:]:
            if self.nal_type(nal) not in self.parameter_sets:
                break
            end += len(_FRAMING) + len(nal)
        return frame[:end], frame[end:]

    def split_access_units(self, stream: bytes) -> list[AccessUnit]:
        """Split a stream in which an MD5 picture hash follows each picture."""
        units: list[AccessUnit] = []
        data, adaptation_sets = b"", b""
        for nal in nal_units(stream):
            kind = self.nal_type(nal)
            if kind == self.suffix_sei:
                message = payload_of(nal)[:-1]  # the last byte only marks the end
                if message.startswith(bytes([_PICTURE_HASH_MESSAGE])):
                    units.append(AccessUnit(data, message[-_MD5_BYTES:], adaptation_sets))
                    data, adaptation_sets = b"", b""
            elif kind not in self.not_needed:
                data += _FRAMING + nal
                if kind in self.adaptation_sets:
                    adaptation_sets += _FRAMING + nal
        return units

    def picture_headers(self, stream: bytes, timeout_seconds: float) -> list[PictureHeader]:
        """The order and QP that each picture's slice header really states, in coding order."""
        # Probing would decode the first picture, which takes longer than all the rest.
        source = ffmpeg.input("stream", format=self.name, skip_frame="all")
        output = source.output("-", format="null", codec="copy", **{"bsf:v": "trace_headers"})
        with scratch_folder({"stream": stream}) as folder:
            trace = run_process(ffmpeg_command(find_ffmpeg(), output, "info"), timeout_seconds, folder)
        headers: list[PictureHeader] = []
        initial_qp, order = 26, 0
        fields = r" (?:pps_|slice_|sh_|ph_)?(init_qp_minus26|pic_order_cnt_lsb|qp_delta) +[01]+ = (-?\d+)"
        for name, value in re.findall(fields, trace):
            if name == "init_qp_minus26":
                initial_qp = 26 + int(value)
            elif name == "pic_order_cnt_lsb":
                order = int(value)
            elif not headers or headers[-1].order != order:  # a picture's first slice speaks for it
                headers.append(PictureHeader(order, initial_qp + int(value)))
        return headers


class _PlacingDecoder(GraphDecoder[Name]):
    keeps_references = False

    def __init__(self, codec: AnnexB, graph: FrameGraph[Name], format: PixelFormat) -> None:
        self._codec, self._graph, self._format = codec, graph, format

    def decode(self, name: Name, references: Sequence[Picture]) -> Picture:
        frame = self._graph.read(name)
        if not references:
            return self._codec.decode_intra(frame, self._format)
        preamble = self._graph.preamble(len(references))
        return self._codec.decode_placed(preamble, references, frame).as_format(self._format)
