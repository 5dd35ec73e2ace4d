"""What a picture file says of itself, including the parts that Pillow does not report."""

import os
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

from PIL import ExifTags, Image

from navstream.limits import MAX_METADATA_BYTES

CodePoints = tuple[int, int]  # colour primaries and transfer characteristics, numbered as in ITU-T H.273

DAMAGED_EXIF = OSError, SyntaxError, ValueError, EOFError, TypeError, KeyError, struct.error
_XMP_KEYWORDS = (b"XML:com.adobe.xmp", b"Raw profile type xmp")  # the second is ImageMagick's, in hexadecimal


@dataclass(frozen=True)
class Metadata:
    """What a file says about its picture as stored, before `orientation` is applied."""

    width: int
    height: int
    mode: str  # "L", "RGB", "CMYK" or "LAB"
    bits: int = 8
    orientation: int = 1  # as in EXIF
    profile: bytes = b""  # ICC
    code_points: CodePoints | None = None
    is_adobe_rgb: bool = False  # by its EXIF
    has_alpha: bool = False
    note: str = ""  # how its decoder changes the samples, if it does


def states_adobe_rgb(source: bytes | BinaryIO) -> bool:
    """By its EXIF, which is given, or else lies in a TIFF file.

    Cameras call Adobe RGB uncalibrated, with the index R03. A few give it the number 2.
    """
    exif = Image.Exif()
    try:
        if isinstance(source, bytes):
            exif.load(source)
        else:
            source.seek(0)
            exif.load_from_fp(source)
        tags = exif.get_ifd(ExifTags.IFD.Exif)
        inner = exif.get_ifd(ExifTags.IFD.Interop) if ExifTags.IFD.Interop in tags else {}
    except DAMAGED_EXIF:
        return False
    space = tags.get(ExifTags.Base.ColorSpace)
    return space == 2 or (space == 0xFFFF and inner.get(ExifTags.Interop.InteropIndex) == "R03")


def as_text(xmp: bytes | str | None) -> str:
    return xmp.decode(errors="replace") if isinstance(xmp, bytes) else str(xmp or "")


def png_xmp(file: BinaryIO) -> str:
    """The XMP, whether it comes before the pixel data or after it."""
    packets = []
    for kind, length in _png_chunks(file):
        if kind in (b"iTXt", b"zTXt", b"tEXt"):
            keyword, _, body = file.read(min(length, MAX_METADATA_BYTES)).partition(b"\0")
            if keyword in _XMP_KEYWORDS:
                text = _png_text(kind, body)
                is_plain = keyword == _XMP_KEYWORDS[0]
                packets.append(text if is_plain else bytes.fromhex(b"".join(text.split()[2:]).decode()))
    return as_text(b"".join(packets))


def png_code_points(file: BinaryIO) -> CodePoints | None:
    for kind, _ in _png_chunks(file):
        if kind == b"cICP":
            return struct.unpack("BB", file.read(2))
        if kind == b"IDAT":
            break
    return None


def _png_chunks(file: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """The type and length of each chunk, with the file at the start of its data."""
    position = file.seek(8)
    while len(head := file.read(8)) == 8 and head[4:] != b"IEND":
        length = int.from_bytes(head[:4])
        yield head[4:], length
        position = file.seek(position + length + 12)


def _png_text(kind: bytes, body: bytes) -> bytes:
    if kind == b"tEXt":
        return body
    is_compressed, text = (
        (True, body[1:]) if kind == b"zTXt" else (any(body[:1]), body[2:].split(b"\0", 2)[-1])
    )
    return zlib.decompressobj().decompress(text, MAX_METADATA_BYTES) if is_compressed else text


def avif_coding(file: BinaryIO) -> tuple[int, CodePoints | None]:
    """The bit depth and the colour space of the first picture."""
    file.seek(0)
    boxes = b""
    while not boxes and len(head := file.read(8)) == 8 and (length := int.from_bytes(head[:4]) - 8) >= 0:
        if head[4:] == b"meta":
            boxes = file.read(min(length, MAX_METADATA_BYTES))
        else:
            file.seek(length, os.SEEK_CUR)
    properties = boxes.partition(b"ipco")[2]
    flags = int.from_bytes(properties.partition(b"av1C")[2][2:3])
    colour = properties.partition(b"colrnclx")[2][:4]
    bits = 12 if flags & 0x20 else 10 if flags & 0x40 else 8
    return bits, struct.unpack(">HH", colour) if colour else None
