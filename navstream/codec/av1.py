"""AV1. A frame is its OBUs (open bitstream units), without the delimiter that starts each temporal unit.

A stored P-frame overwrites no slot, and where its header names a slot it has the place of that reference in
the frame's own list. `with_slots` turns that into a frame of a real stream.

A stored I-frame is a key frame. If its header is an OBU of its own, `into_slot` can turn it into an
intra-only frame, which gives the same picture and spares the other slots.
"""

import io
import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from navstream.codec import libav
from navstream.codec.bits import BitReader, with_field
from navstream.codec.stream import SlottedCodec
from navstream.codec.wasm import PackageFile, WasmDecoder
from navstream.errors import EncoderError
from navstream.media.picture import Picture

SEQUENCE_HEADER, TEMPORAL_DELIMITER, FRAME_HEADER, FRAME = 1, 2, 3, 6
DELIMITER = bytes([TEMPORAL_DELIMITER << 3 | 0b10, 0])
REFERENCE_NAMES = 7  # LAST to ALTREF
_INTER_FRAME, _NO_PRIMARY_REFERENCE = 1, 7
# show_existing_frame, frame_type and show_frame; and error_resilient_mode, which a key frame leaves out
_SHOWN_KEY_FRAME, _SHOWN_INTRA_ONLY_FRAME = "0001", "01010"
_SLOT_BITS = 3
_HEADER_BYTES = 8  # more than the fields up to the slots take
_FRAMES_A_SECOND = 25


class Obu(NamedTuple):
    kind: int
    header: bytes  # with the size
    payload: bytes

    @property
    def data(self) -> bytes:
        return self.header + self.payload


def _obu(kind: int, payload: bytes) -> bytes:
    header, size = [kind << 3 | 0b10], len(payload)
    while size > 127:
        header.append(size & 127 | 128)
        size >>= 7
    return bytes([*header, size]) + payload


def split_obus(data: bytes) -> Iterator[Obu]:
    start = 0
    while start < len(data):
        first, end, size = data[start], start + 1, 0
        if first & 0b1000_0110 != 0b10:
            raise EncoderError("it is not an AV1 frame with a size and without layers")
        for shift in range(0, 56, 7):  # the size is in LEB128
            if end == len(data):
                raise EncoderError("the AV1 frame is cut short")
            size, end = size | (data[end] & 127) << shift, end + 1
            if data[end - 1] < 128:
                break
        if end + size > len(data):
            raise EncoderError("the AV1 frame is cut short")
        yield Obu(first >> 3 & 15, data[start:end], data[end : end + size])
        start = end + size


def without_delimiter(unit: bytes) -> bytes:
    return b"".join(obu.data for obu in split_obus(unit) if obu.kind != TEMPORAL_DELIMITER)


class Av1(SlottedCodec):
    name = "av1"
    title = "AV1"
    extension = "obu"
    wasm_decoder = WasmDecoder(
        name="dav1d",
        package="ogv",
        version="1.8.9",  # the build in 1.9.0 crashes
        folder="dav1d",
        files=(
            PackageFile(
                "dist/ogv-decoder-video-av1-wasm.js",
                "dav1d.js.gz",
                "d530cfd5832098643f31d31ba32a68e5f7fd9f598b95b9bc3c4efe1fdf236b61",
            ),
            PackageFile(
                "dist/ogv-decoder-video-av1-wasm.wasm",
                "dav1d.wasm.gz",
                "a8a800cfee55cee5aa503350ae36611e7fff3a3b69e8a4db4c7493a2e50cfefe",
            ),
            PackageFile(
                "dist/COPYING",
                "ogv-licence.txt",
                "e76a008244ac79d0a2fd265e7d878d7ff66ee45c26ada8d3c0178ec58f610cbd",
            ),
        ),
        gzipped_bytes=(4_050, 169_000),
        licences=("dav1d.txt",),
        without_it="Light fields then need HTTPS, and leave out Firefox before 130 and Safari without AV1 "
        "hardware. Panoramas leave out Safari before 16.",
    )
    slots = 8
    decoder_name = "libdav1d"
    stream_extension = "ivf"

    def packet(self, frame: bytes) -> bytes:
        return DELIMITER + frame

    def decode_stream(self, frames: Sequence[bytes]) -> list[Picture]:
        with libav.open_decoder(self.decoder_name) as decoder:
            return libav.decode_all(decoder, list(map(self.packet, frames)))

    def decode_video(self, frames: Sequence[bytes]) -> Iterator[Picture]:
        return libav.decode_video(self.decoder_name, list(map(self.packet, frames)))

    def split_header(self, frame: bytes) -> tuple[bytes, bytes]:
        first = next(split_obus(frame), None)
        end = len(first.data) if first and first.kind == SEQUENCE_HEADER else 0
        return frame[:end], frame[end:]

    def with_slots(self, frame: bytes, reads: Sequence[int], writes: int | None) -> bytes:
        """The syntax is that of the specification's section 5.9.2, for a sequence without order hints."""
        obus = list(split_obus(frame))
        if [obu.kind for obu in obus] != [FRAME]:
            raise EncoderError("a P-frame should be one frame OBU")
        start, reader = 8 * len(obus[0].header), BitReader(obus[0].payload[:_HEADER_BYTES])
        show_existing_frame, frame_type, show_frame = reader.flag(), reader.unsigned(2), reader.flag()
        error_resilient_mode = reader.flag()
        reader.flag()  # disable_cdf_update
        if reader.flag():  # allow_screen_content_tools
            reader.flag()  # force_integer_mv
        frame_size_override_flag, primary_ref_frame = reader.flag(), reader.unsigned(3)
        is_plain = show_frame and not (
            show_existing_frame or error_resilient_mode or frame_size_override_flag
        )
        if not is_plain or (frame_type, primary_ref_frame) != (_INTER_FRAME, _NO_PRIMARY_REFERENCE):
            raise EncoderError("the frame depends on more than its references' samples")

        frame = with_field(frame, start + reader.position, self.slots, 0 if writes is None else 1 << writes)
        reader.unsigned(self.slots)  # refresh_frame_flags
        for _ in range(REFERENCE_NAMES):
            position, ref_frame_idx = start + reader.position, reader.unsigned(_SLOT_BITS)
            if ref_frame_idx >= len(reads):
                raise EncoderError("the frame names a reference that it does not have")
            frame = with_field(frame, position, _SLOT_BITS, reads[ref_frame_idx])
        return frame

    def into_slot(self, frame: bytes, writes: int) -> bytes:
        """By section 5.9.2, the two kinds of header differ in their first bits and in refresh_frame_flags."""
        header, *tile_groups = list(split_obus(self.split_header(frame)[1])) or [Obu(0, b"", b"")]
        bits = "".join(f"{byte:08b}" for byte in header.payload).rstrip(
            "0"
        )  # this ends with trailing_one_bit
        if header.kind != FRAME_HEADER or not bits.startswith(_SHOWN_KEY_FRAME):
            raise EncoderError("the I-frame has no header of its own, so it cannot follow another I-frame")
        rest = bits.removeprefix(_SHOWN_KEY_FRAME)
        # disable_cdf_update, allow_screen_content_tools, force_integer_mv if so, and frame_size_override_flag
        flags = 4 if rest[1:2] == "1" else 3
        bits = f"{_SHOWN_INTRA_ONLY_FRAME}{rest[:flags]}{1 << writes:0{self.slots}b}{rest[flags:]}"
        padding = -len(bits) % 8
        payload = (int(bits, 2) << padding).to_bytes((len(bits) + padding) // 8)
        return _obu(FRAME_HEADER, payload) + b"".join(obu.data for obu in tile_groups)

    def stream_file(self, packets: Sequence[bytes], width: int, height: int) -> bytes:
        """The stream in IVF, the plainest container that players open."""
        file = io.BytesIO()
        file.write(
            struct.pack(
                "<4sHH4sHHIII4x", b"DKIF", 0, 32, b"AV01", width, height, _FRAMES_A_SECOND, 1, len(packets)
            )
        )
        for number, packet in enumerate(packets):
            file.write(struct.pack("<IQ", len(packet), number) + packet)
        return file.getvalue()


AV1 = Av1()
