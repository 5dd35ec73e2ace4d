"""Read a picture file as upright 8-bit sRGB, whatever its format, depth, colour space and orientation."""

import io
import logging
import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import Image, UnidentifiedImageError

from navstream.errors import InputError
from navstream.limits import MAX_METADATA_BYTES, MAX_PANORAMA_PIXELS
from navstream.media.decoders import Decoder, HeicDecoder, PillowDecoder, Samples
from navstream.media.formats import READ_FORMATS, SIGNATURE_BYTES, picture_format, unread_format
from navstream.media.picture import Plane
from navstream.media.profiles import ColourSpace, colour_space

log = logging.getLogger(__name__)

_UPRIGHT = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
# Each decoder has its own ways to fail.
_DAMAGE = (
    *(OSError, SyntaxError, ValueError, EOFError, TypeError, RuntimeError, LookupError, ArithmeticError),
    *(struct.error, zlib.error),
)
_TOO_LARGE = f"more than the limit of {MAX_PANORAMA_PIXELS:,} pixels; scale it down"


@dataclass(frozen=True)
class Header:
    """The upright size of a picture, and what reading it involves."""

    width: int
    height: int
    xmp: str = ""
    is_grey: bool = False
    notes: tuple[str, ...] = ()  # how the samples that are read differ from those in the file
    reading: tuple[str, ...] = ()  # what decides them beside the file's bytes, for the keys of the cache


def read_header(path: Path, with_xmp: bool = True) -> Header:
    """Read a picture's header. XMP is optional, since finding it in a PNG file means reading it all."""
    with _opened(Path(path)) as (decoder, format_name):
        stored = decoder.metadata
        size = (
            (stored.height, stored.width) if 5 <= stored.orientation <= 8 else (stored.width, stored.height)
        )
        colours = colour_space(stored)
        steps = {"tifffile": format_name == "TIFF", "to sRGB": bool(colours.profile)}
        return Header(
            *size,
            xmp=decoder.xmp() if with_xmp else "",
            is_grey=stored.mode == "L",
            notes=tuple(filter(None, (colours.note, depth_note(stored.bits)))),
            reading=tuple(step for step, is_taken in steps.items() if is_taken),
        )


def header_if_readable(path: Path) -> Header | None:
    """Without its XMP. None for a damaged file, which is reported if it is used."""
    try:
        return read_header(path, with_xmp=False)
    except InputError:
        return None


def depth_note(bits: int) -> str:
    return f"{bits}-bit samples are rounded to 8 bits" if bits > 8 else ""


def read_rgb(path: Path) -> Plane:
    """(height, width, 3)."""
    return np.array(read_image(path))


def read_image(path: Path, longest_side: int | None = None) -> Image.Image:
    """The picture in mode RGB. Deeper samples are scaled and rounded, and alpha is dropped.

    `longest_side` allows a smaller picture, down to that size, where that is quicker to decode.
    """
    with _opened(Path(path)) as (decoder, _):
        stored, colours = decoder.metadata, colour_space(decoder.metadata)
        if longest_side:
            decoder.allow_smaller(longest_side)
        image = decoder.decode()
        if isinstance(image, Samples):
            if not longest_side:
                _warn_if_unscaled(path, image)
            image = _to_8_bits(image, stored.mode, colours)
        elif colours.profile:
            image = colours.to_srgb(image)
        if image.mode != "RGB":
            image = image.convert("RGB")
        return image.transpose(_UPRIGHT[stored.orientation]) if stored.orientation in _UPRIGHT else image


def png_bytes(rgb: Plane) -> bytes:
    buffer = io.BytesIO()
    Image.fromarray(rgb).save(buffer, "PNG", compress_level=1)  # the default is 4 times slower, for a tenth
    return buffer.getvalue()


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Decoder, str | None]]:
    """The decoder and the format's name. Any failure within becomes an InputError that names the file."""
    format_name = None
    try:
        with warnings.catch_warnings(), path.open("rb") as file:
            warnings.filterwarnings("ignore", module="PIL")  # about metadata that is not used
            start = file.read(SIGNATURE_BYTES)
            if unread := unread_format(path, start):
                raise InputError(unread.explain(path))
            file.seek(0)
            decoder = _decoder(file, path, format_name := picture_format(start))
            if decoder.metadata.width * decoder.metadata.height > MAX_PANORAMA_PIXELS:
                raise InputError(_TOO_LARGE)
            yield decoder, format_name
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except Image.DecompressionBombError as error:
        raise InputError(f"{path}: {_TOO_LARGE}") from error
    except UnidentifiedImageError as error:
        other = f"a rare kind of {format_name}" if format_name else f"not a {READ_FORMATS} picture"
        raise InputError(f"{path}: damaged, or {other}; copy it again, or convert it to PNG") from error
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"{path}: cannot read it: {error.strerror}; check the path") from error
        if "MAX_TEXT" in str(error):
            raise InputError(
                f"{path}: its text is past the limit of {MAX_METADATA_BYTES >> 20} MiB; remove its comments"
            ) from error
        raise InputError(f"{path}: truncated or damaged ({error}); copy it again") from error


def _decoder(file: BinaryIO, path: Path, format_name: str | None) -> Decoder:
    if format_name == "TIFF":
        from navstream.media.tiff import TiffDecoder  # slow to import

        return TiffDecoder(file)
    return HeicDecoder(file) if format_name == "HEIC" else PillowDecoder(file, path)


def _warn_if_unscaled(path: Path, samples: Samples) -> None:
    if samples.maximum == 65535 and 255 <= (brightest := int(samples.values.max())) <= 4095:
        log.warning(
            "%s: nearly black as a 16-bit picture (at most %d); if it holds 10- or 12-bit samples, "
            "scale them to 16 bits",
            path,
            brightest,
        )


def _to_8_bits(samples: Samples, mode: str, colours: ColourSpace) -> Image.Image:
    values, maximum = samples.values, samples.maximum
    if (brightest := int(values.max())) > maximum:
        raise InputError(f"a sample of {brightest} is above the stated maximum {maximum}; correct it")
    is_deep = maximum > 255
    if colours.profile and is_deep:
        values = colours.deep_to_srgb(_scale(maximum, 65535).astype(np.uint16)[values])
        maximum, mode = 65535, "RGB"
    if maximum != 255:
        values = _scale(maximum, 255).astype(np.uint8)[values]
    image = Image.merge(mode, [Image.fromarray(values[..., n].astype(np.uint8)) for n in range(len(mode))])
    return colours.to_srgb(image) if colours.profile and not is_deep else image


def _scale(maximum: int, wanted: int) -> np.ndarray:
    """A table from 0..maximum to the nearest of 0..wanted."""
    return (np.arange(maximum + 1) * 2 * wanted + maximum) // (2 * maximum)
