"""Read a picture file as upright 8-bit R'G'B', whatever its format, depth and orientation."""

import io
import logging
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, UnidentifiedImageError

from navstream.errors import InputError
from navstream.limits import MAX_PANORAMA_PIXELS
from navstream.media.picture import Plane

logger = logging.getLogger(__name__)

PICTURE_SUFFIXES = frozenset(
    {".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".webp", ".ppm", ".pgm", ".pnm"}
)
_FORMATS = ("PNG", "JPEG", "BMP", "PPM", "TIFF", "WEBP")
_UPRIGHT = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
_DAMAGE = (OSError, SyntaxError, ValueError, EOFError, TypeError, struct.error)

# Pillow's own guard is one global, set below the size of real panoramas. `_opened` applies ours.
if Image.MAX_IMAGE_PIXELS is not None:
    Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MAX_PANORAMA_PIXELS)


@dataclass(frozen=True)
class Header:
    """The upright size of a picture, and its XMP metadata."""

    width: int
    height: int
    xmp: str


def read_header(path: Path) -> Header:
    with _opened(path) as image:
        width, height = image.size[::-1] if _orientation(image) >= 5 else image.size
        xmp = image.info.get("xmp") or b""
        return Header(width, height, xmp.decode(errors="replace") if isinstance(xmp, bytes) else str(xmp))


def read_rgb(path: Path) -> Plane:
    """(height, width, 3)."""
    return np.array(read_image(path))


def read_image(path: Path) -> Image.Image:
    """The picture in mode RGB. Deeper samples are scaled and rounded, and alpha is dropped."""
    with _opened(path) as image:
        orientation = _orientation(image)
        if deep := _deep_samples(Path(path), image):
            image = Image.fromarray(_to_8_bits(path, *deep))
        image.load()
        if image.mode != "RGB":
            image = image.convert("RGB")
        return image.transpose(_UPRIGHT[orientation]) if orientation in _UPRIGHT else image


def png_bytes(rgb: Plane) -> bytes:
    buffer = io.BytesIO()
    Image.fromarray(rgb).save(buffer, "PNG", compress_level=1)  # the default is 4 times slower, for a tenth
    return buffer.getvalue()


@contextmanager
def _opened(path: Path) -> Iterator[Image.Image]:
    too_large = f"{path}: more than the limit of {MAX_PANORAMA_PIXELS:,} pixels; scale it down"
    try:
        with warnings.catch_warnings(), Path(path).open("rb") as file:
            warnings.filterwarnings("ignore", module="PIL")  # about metadata that is not used
            image = Image.open(file, formats=_FORMATS)
            if image.width * image.height > MAX_PANORAMA_PIXELS:
                raise InputError(too_large)
            yield image
    except Image.DecompressionBombError as error:
        raise InputError(too_large) from error
    except UnidentifiedImageError as error:
        raise InputError(
            f"{path}: damaged, or not a PNG, JPEG, TIFF, BMP, WebP or PPM picture with 8- or 16-bit samples; "
            "copy it again, or convert it"
        ) from error
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"{path}: cannot read it: {error.strerror}; check the path") from error
        raise InputError(f"{path}: truncated or damaged ({error}); copy it again") from error


def _orientation(image: Image.Image) -> int:
    """The EXIF orientation still to apply. An invalid one counts as upright."""
    if image.format == "TIFF":  # its decoders apply it themselves
        return 1
    try:
        # PNG's own method decodes the whole picture to look for late metadata, which viewers ignore.
        value = Image.Image.getexif(image).get(ExifTags.Base.Orientation)
    except _DAMAGE:
        return 1
    return value if isinstance(value, int) and value in _UPRIGHT else 1


def _deep_samples(path: Path, image: Any) -> tuple[NDArray[Any], int] | None:
    """The samples and their maximum, where Pillow would clip them, cut their low bits, or be slow."""
    tile = image.tile[0] if image.tile else None
    tags = getattr(image, "tag_v2", {})
    bits = max(tags.get(ExifTags.Base.BitsPerSample, (8,)))
    if image.mode == "F" or bits > 16 or max(tags.get(ExifTags.Base.SampleFormat, (1,))) > 1:
        raise InputError(f"{path}: its samples have no fixed black and white; save it with 8 or 16 bits")
    if tile and tile.codec_name == "ppm":
        maximum, channels = tile.args[-1], len(image.getbands())
        samples = np.fromfile(
            path, ">u2" if maximum > 255 else "u1", image.width * image.height * channels, offset=tile.offset
        )
        if samples.size < image.width * image.height * channels:
            raise EOFError("the samples end early")
        return samples.reshape(image.height, image.width, channels), maximum
    if image.mode.startswith("I"):
        return np.asarray(image)[..., None], 4095 if bits == 12 else 65535
    if image.mode in ("RGB", "RGBA") and (bits == 16 or (tile and ";16B" in tile.args)):
        import cv2

        decoded = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_UNCHANGED)
        if decoded is None or decoded.shape[:2] != (image.height, image.width):
            raise EOFError("its 16-bit samples cannot be decoded")
        return decoded[..., 2::-1], 65535
    return None


def _to_8_bits(path: Path, samples: NDArray[Any], maximum: int) -> Plane:
    brightest = int(samples.max())
    if brightest > maximum:
        raise InputError(f"{path}: a sample of {brightest} is above the stated maximum {maximum}; correct it")
    if maximum == 65535 and 255 <= brightest <= 4095:
        logger.warning(
            "%s: nearly black as a 16-bit picture (at most %d); if it holds 10- or 12-bit samples, "
            "scale them to 16 bits",
            path,
            brightest,
        )
    scaled = ((np.arange(maximum + 1) * 510 + maximum) // (2 * maximum)).astype(np.uint8)[samples]
    return scaled[..., 0] if scaled.shape[2] == 1 else np.ascontiguousarray(scaled)
