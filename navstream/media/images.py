"""Read a picture file as upright, opaque sRGB, whatever its format, depth, colour space and orientation."""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from navstream.errors import InputError
from navstream.limits import MAX_METADATA_BYTES, MAX_PANORAMA_PIXELS
from navstream.media.conversion import USUAL_CONVERSION, Colour, Conversion, depth_within, unscaled_warning
from navstream.media.decoders import Decoder, HeicDecoder, PillowDecoder, Samples
from navstream.media.formats import READ_FORMATS, SIGNATURE_BYTES, picture_format, unread_format
from navstream.media.picture import Plane
from navstream.media.profiles import ColourSpace, colour_space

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
_STRIP_ROWS = 256  # blended at once, to bound the memory that the fractions take
_TOO_LARGE = f"more than the limit of {MAX_PANORAMA_PIXELS:,} pixels; scale it down"


class Alpha(NamedTuple):
    values: NDArray[Any]
    opaque: int


@dataclass(frozen=True)
class Header:
    """The upright size of a picture, and what reading it involves."""

    width: int
    height: int
    xmp: str = ""
    is_grey: bool = False
    notes: tuple[str, ...] = ()  # how the samples that are read differ from those in the file
    reading: tuple[str, ...] = ()  # what decides them beside the file's bytes, for the keys of the cache
    bits: int = 8
    has_alpha: bool = False


def read_header(path: Path, with_xmp: bool = True, conversion: Conversion = USUAL_CONVERSION) -> Header:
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
            notes=tuple(filter(None, (colours.note, stored.note or conversion.depth_note(stored.bits)))),
            reading=(
                *(step for step, is_taken in steps.items() if is_taken),
                *conversion.keys(stored.bits, stored.has_alpha),
            ),
            bits=stored.bits,
            has_alpha=stored.has_alpha,
        )


def header_if_readable(path: Path) -> Header | None:
    """Without its XMP. None for a damaged file, which is reported if it is used."""
    try:
        return read_header(path, with_xmp=False)
    except InputError:
        return None


def examined(paths: Sequence[Path], conversion: Conversion) -> tuple[Conversion, list[str], list[str]]:
    """The conversion that suits a scene's files, with notes and warnings. Only a few files are decoded.

    Headers do not show whether an alpha channel is used, or whether 16-bit samples fill their range.
    """
    brightest, is_transparent = [], False
    for path in dict.fromkeys([paths[0], paths[len(paths) // 2], paths[-1]]):
        with _opened(path) as (decoder, _):
            may_be_unscaled = decoder.metadata.bits == 16 and not conversion.depth
            if not (may_be_unscaled or (decoder.metadata.has_alpha and not is_transparent)):
                continue
            decoded = decoder.decode()
            alpha = _alpha_of(decoded)
            is_transparent |= alpha is not None
            if may_be_unscaled and isinstance(decoded, Samples):
                brightest.append(int(decoded.values.max()))
    notes = [conversion.background_note] if is_transparent else []
    if depth := depth_within(max(brightest, default=0)):
        return replace(conversion, depth=depth), notes, [unscaled_warning(depth)]
    return conversion, notes, []


def read_rgb(path: Path) -> Plane:
    """(height, width, 3), in 8 bits."""
    return np.array(read_image(path))


def read_image(
    path: Path, longest_side: int | None = None, conversion: Conversion = USUAL_CONVERSION
) -> Image.Image:
    """The picture in mode RGB. Deeper samples are scaled and rounded.

    `longest_side` allows a smaller picture, down to that size, where that is quicker to decode.
    """
    with _opened(Path(path)) as (decoder, _):
        stored, colours = decoder.metadata, colour_space(decoder.metadata)
        if longest_side:
            decoder.allow_smaller(longest_side)
        image = decoder.decode()
        alpha = _alpha_of(image)
        if isinstance(image, Samples):
            image = _to_8_bits(_at_true_depth(image, conversion), stored.mode, colours)
        else:
            image.info.pop("transparency", None)
            image = colours.to_srgb(image) if colours.profile else image
        if image.mode != "RGB":
            image = image.convert("RGB")
        if alpha is not None:
            image = Image.fromarray(on_background(np.asarray(image), 255, alpha, conversion.background))
        return image.transpose(_UPRIGHT[stored.orientation]) if stored.orientation in _UPRIGHT else image


def read_samples(path: Path, conversion: Conversion) -> Samples:
    """The picture as (height, width, 3) R'G'B'. It has the file's own depth, if the conversion keeps that."""
    with _opened(Path(path)) as (decoder, _):
        stored, colours = decoder.metadata, colour_space(decoder.metadata)
        is_deep = conversion.keeps_depth and stored.bits > 8 and stored.mode in ("L", "RGB")
        if is_deep and isinstance(decoded := decoder.decode(), Samples):
            samples = _at_true_depth(decoded, conversion)
            values, white = samples.values.astype(np.uint16), samples.maximum
            if colours.profile:
                values, white = colours.deep_to_srgb(_scale(white, 65535).astype(np.uint16)[values]), 65535
            values = np.broadcast_to(values, (*values.shape[:2], 3))
            if (alpha := _alpha_of(decoded)) is not None:
                values = on_background(values, white, alpha, conversion.background)
            return Samples(_upright(values, stored.orientation), white)
    return Samples(np.array(read_image(path, conversion=conversion)), 255)


def on_background(rgb: Plane, white: int, alpha: Alpha, background: Colour) -> Plane:
    """The pixels over a colour. They are blended as they are coded, as a browser does it."""
    behind, result = np.array(background, np.float32) * (white / 255), np.empty(rgb.shape, rgb.dtype)
    for top in range(0, len(rgb), _STRIP_ROWS):
        rows = slice(top, top + _STRIP_ROWS)
        opacity = alpha.values[rows, :, None].astype(np.float32) / alpha.opaque
        result[rows] = np.rint(behind + opacity * (rgb[rows] - behind))
    return result


def rescaled(samples: Samples, white: int) -> Plane:
    if samples.maximum == white:
        return samples.values
    return np.asarray(_scale(samples.maximum, white).astype(np.min_scalar_type(white))[samples.values])


def in_8_bits(values: Plane, white: int) -> NDArray[np.uint8]:
    return np.ascontiguousarray(rescaled(Samples(values, white), 255), np.uint8)


def resized(rgb: Plane, width: int, height: int) -> Plane:
    """R'G'B' of any depth. No deep sample becomes brighter than the brightest."""
    if rgb.shape[:2] == (height, width):
        return rgb
    if rgb.dtype == np.uint8:
        return np.asarray(Image.fromarray(rgb).resize((width, height), Image.Resampling.LANCZOS))
    planes = (Image.fromarray(np.float32(plane)) for plane in np.moveaxis(rgb, 2, 0))
    scaled = np.dstack(
        [np.asarray(plane.resize((width, height), Image.Resampling.LANCZOS)) for plane in planes]
    )
    return np.asarray(np.rint(scaled).clip(0, rgb.max()), rgb.dtype)


def png_bytes(rgb: Plane) -> bytes:
    if rgb.dtype == np.uint16:
        import cv2

        return cv2.imencode(".png", np.ascontiguousarray(rgb[..., ::-1]))[1].tobytes()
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
    if format_name == "Radiance":
        from navstream.media.radiance import RadianceDecoder

        return RadianceDecoder(file)
    return HeicDecoder(file) if format_name == "HEIC" else PillowDecoder(file, path)


def _alpha_of(decoded: Image.Image | Samples) -> Alpha | None:
    """None if every pixel is opaque."""
    if isinstance(decoded, Samples):
        alpha = None if decoded.alpha is None else Alpha(decoded.alpha, decoded.maximum)
    elif decoded.has_transparency_data:
        alpha = Alpha(np.asarray(decoded.convert("RGBA").getchannel("A")), 255)
    else:
        alpha = None
    return alpha if alpha and alpha.values.min() < alpha.opaque else None


def _at_true_depth(samples: Samples, conversion: Conversion) -> Samples:
    is_unscaled = conversion.depth and samples.maximum == 65535
    maximum = (1 << (conversion.depth or 16)) - 1 if is_unscaled else samples.maximum
    if (brightest := int(samples.values.max())) > maximum:
        if is_unscaled:
            raise InputError(
                f"a sample of {brightest} has more than {conversion.depth} bits; correct --depth"
            )
        raise InputError(f"a sample of {brightest} is above the stated maximum {maximum}; correct it")
    return Samples(samples.values, maximum)


def _upright(values: Plane, orientation: int) -> Plane:
    """As `_UPRIGHT` does for an image."""
    turned = values.swapaxes(0, 1) if 5 <= orientation <= 8 else values
    mirrored = {2: (1,), 3: (0, 1), 4: (0,), 6: (1,), 7: (0, 1), 8: (0,)}
    return np.flip(turned, mirrored.get(orientation, ()))


def _to_8_bits(samples: Samples, mode: str, colours: ColourSpace) -> Image.Image:
    values, maximum = samples.values, samples.maximum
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
