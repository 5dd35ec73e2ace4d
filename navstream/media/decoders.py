"""The decoders of picture files, behind one interface. TIFF has a file of its own."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, PngImagePlugin

from navstream.errors import InputError
from navstream.limits import MAX_METADATA_BYTES, MAX_PANORAMA_PIXELS
from navstream.media.metadata import (
    DAMAGED_EXIF,
    Metadata,
    as_text,
    avif_coding,
    png_code_points,
    png_xmp,
    states_adobe_rgb,
)

# Pillow's own guards are globals, set below the size of real panoramas and of their metadata.
if Image.MAX_IMAGE_PIXELS is not None:
    Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, MAX_PANORAMA_PIXELS)
PngImagePlugin.MAX_TEXT_CHUNK = max(PngImagePlugin.MAX_TEXT_CHUNK, MAX_METADATA_BYTES)

NO_FIXED_RANGE = "its samples have no fixed black and white; save it with 8 or 16 bits"
_JPEG_XMP = b"http://ns.adobe.com/xap/1.0/\0"


@dataclass(frozen=True)
class Samples:
    """(height, width, channels), in the mode of the picture's metadata."""

    values: NDArray[Any]
    maximum: int
    alpha: NDArray[Any] | None = (
        None  # (height, width), on the same scale; the colours are not multiplied by it
    )

    @property
    def nbytes(self) -> int:
        return self.values.nbytes


class Decoder(ABC):
    """One open file. Its errors do not name the file."""

    metadata: Metadata

    @abstractmethod
    def xmp(self) -> str: ...

    @abstractmethod
    def decode(self) -> Image.Image | Samples:
        """An 8-bit picture, or samples that are yet to be scaled."""

    def allow_smaller(self, longest_side: int) -> None:  # noqa: B027
        """Let `decode` give a smaller picture, down to this size, where that is quicker."""


class PillowDecoder(Decoder):
    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._file, self._path = file, path
        self._image: Any = Image.open(file, formats=("PNG", "JPEG", "BMP", "PPM", "WEBP", "AVIF"))
        image, bits, code_points = self._image, 8, None
        if image.mode == "F":
            raise InputError(NO_FIXED_RANGE)
        profile = image.info.get("icc_profile") or b""
        tile: Any = image.tile[0] if image.tile else None
        if image.format == "PNG":
            bits, code_points = 16 if tile and ";16B" in tile.args else 8, png_code_points(file)
        elif image.format == "AVIF":
            bits, code_points = avif_coding(file)
            code_points = None if profile else code_points
        elif tile and tile.codec_name.startswith("ppm") and image.mode != "1":
            bits = tile.args[-1].bit_length()
        elif image.mode.startswith("I"):
            bits = 16
        grey = image.mode in ("1", "L", "LA") or image.mode.startswith("I")
        mode = "L" if grey else "CMYK" if image.mode == "CMYK" else "RGB"
        self.metadata = Metadata(
            image.width,
            image.height,
            mode,
            bits,
            self._orientation(),
            profile,
            code_points,
            states_adobe_rgb(image.info.get("exif") or b""),
            image.has_transparency_data,
        )

    def xmp(self) -> str:
        if self._image.format == "PNG":
            return png_xmp(self._file)
        # Of a JPEG file's several packets, Pillow keeps only one.
        packets = [data for _, data in getattr(self._image, "applist", ()) if data.startswith(_JPEG_XMP)]
        return as_text(b"".join(packets) or self._image.info.get("xmp"))

    def allow_smaller(self, longest_side: int) -> None:
        width, height = self._image.size
        scale = longest_side / max(width, height)
        self._image.draft(None, (max(int(width * scale), 1), max(int(height * scale), 1)))

    def decode(self) -> Image.Image | Samples:
        """Decode the picture. It comes as samples where Pillow would clip them, drop bits or be slow."""
        image = self._image
        tile = image.tile[0] if image.tile else None
        if tile and tile.codec_name == "ppm":
            maximum, shape = tile.args[-1], (image.height, image.width, len(image.getbands()))
            count = int(np.prod(shape))
            values = np.fromfile(self._path, ">u2" if maximum > 255 else "u1", count, offset=tile.offset)
            if values.size < count:
                raise EOFError("the samples end early")
            return Samples(values.reshape(shape), maximum)
        if image.mode.startswith("I"):
            grey, key = np.asarray(image), image.info.get("transparency")
            return Samples(grey[..., None], 65535, None if key is None else np.where(grey == key, 0, 65535))
        if image.format == "PNG" and self.metadata.bits == 16:
            import cv2

            decoded = cv2.imdecode(np.fromfile(self._path, np.uint8), cv2.IMREAD_UNCHANGED)
            if decoded is None or decoded.shape[:2] != (image.height, image.width):
                raise EOFError("its 16-bit samples cannot be decoded")
            return Samples(decoded[..., 2::-1], 65535, decoded[..., 3] if decoded.shape[2] == 4 else None)
        image.load()
        return image

    def _orientation(self) -> int:
        try:
            # PNG's own method decodes the whole picture to look for late EXIF, which viewers ignore.
            value = Image.Image.getexif(self._image).get(ExifTags.Base.Orientation)
        except DAMAGED_EXIF:
            return 1
        return value if isinstance(value, int) else 1


class HeicDecoder(Decoder):
    """Reads HEIC. libheif turns the picture upright itself."""

    def __init__(self, file: BinaryIO) -> None:
        try:
            import pillow_heif
        except ImportError as error:
            raise InputError(
                "it is a HEIC picture, which needs an extra; in navstream's checkout, run "
                'pip install ".[heic]", or export it as PNG'
            ) from error
        self._picture = picture = pillow_heif.open_heif(file, convert_hdr_to_8bit=False)
        profile, stated = picture.info.get("icc_profile") or b"", picture.info.get("nclx_profile")
        self.metadata = Metadata(
            width=picture.size[0],
            height=picture.size[1],
            mode="RGB" if picture.mode.startswith("RGB") else "L",
            bits=picture.info["bit_depth"],
            profile=profile,
            code_points=(stated["color_primaries"], stated["transfer_characteristics"])
            if stated and not profile
            else None,
            is_adobe_rgb=states_adobe_rgb(picture.info.get("exif") or b""),
            has_alpha=picture.has_alpha,
        )

    def xmp(self) -> str:
        return as_text(self._picture.info.get("xmp"))

    def decode(self) -> Samples:
        values, bits = np.atleast_3d(np.asarray(self._picture)), self.metadata.bits
        values = values >> (16 - bits) if bits > 8 else values
        alpha = values[..., -1] if self.metadata.has_alpha else None
        return Samples(values[..., : len(self.metadata.mode)], (1 << bits) - 1, alpha)
