"""Bring a picture from the colour space that its file states to sRGB, with LittleCMS."""

import io
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from navstream.errors import InputError
from navstream.media.metadata import CodePoints, Metadata

_SAME_COLOUR = 2  # the many profiles called sRGB differ by up to this many levels
_SPACES = {b"GRAY": "L", b"RGB ": "RGB", b"CMYK": "CMYK"}

# By their numbers in ITU-T H.273. Primaries are x and y of red, green and blue.
_SRGB_PRIMARIES = ("linear RGB", ((0.64, 0.33), (0.3, 0.6), (0.15, 0.06)))
_WIDE_PRIMARIES = {
    9: ("BT.2020", ((0.708, 0.292), (0.17, 0.797), (0.131, 0.046))),
    12: ("Display P3", ((0.68, 0.32), (0.265, 0.69), (0.15, 0.06))),
}
_ADOBE_PRIMARIES, _ADOBE_GAMMA = ((0.64, 0.33), (0.21, 0.71), (0.15, 0.06)), 563 / 256
_D65 = (0.3127, 0.329, 1.0)
_LINEAR = 8
_HDR_TRANSFERS = {16: "PQ", 18: "HLG"}


@dataclass(frozen=True)
class ColourSpace:
    """A picture's colour space. If it has no profile, its samples are taken as they are."""

    note: str = ""
    profile: bytes = b""

    @property
    def mode(self) -> str:
        return _SPACES[self.profile[16:20]]

    def to_srgb(self, image: Image.Image) -> Image.Image:
        from PIL import ImageCms

        image = image if image.mode == self.mode else image.convert(self.mode)
        transform = _transform(self.profile)
        if image.mode == "RGB":  # a large panorama should not be in memory twice
            ImageCms.applyTransform(image, transform, inPlace=True)
            return image
        return transform.apply(image)

    def deep_to_srgb(self, samples: NDArray[np.uint16]) -> NDArray[Any]:
        """Convert to sRGB in 16 bits. Rounding to 8 first would band the shadows of a linear picture."""
        import imagecodecs

        if self.mode == "RGB" and samples.shape[2] == 1:
            samples = samples.repeat(3, axis=2)
        return imagecodecs.cms_transform(
            np.ascontiguousarray(samples[..., 0] if self.mode == "L" else samples),
            self.profile,
            imagecodecs.cms_profile("srgb"),
            colorspace={"L": "gray"}.get(self.mode, self.mode.lower()),
            outcolorspace="rgb",
            flags=imagecodecs.CMS.FLAGS.NOOPTIMIZE,  # its shortcut is a coarse table
        )


def colour_space(metadata: Metadata) -> ColourSpace:
    """The colour space that the metadata states. HDR raises an InputError that does not name the file."""
    if metadata.mode == "LAB":
        return ColourSpace("converted from CIELAB to sRGB")
    if metadata.code_points:
        return _by_code_points(metadata.code_points)
    if metadata.profile:
        return _by_profile(metadata.profile, metadata.mode)
    if metadata.is_adobe_rgb and metadata.mode == "RGB":
        return ColourSpace("converted from Adobe RGB, which its EXIF states, to sRGB", _adobe_rgb_profile())
    if metadata.mode == "CMYK":
        return ColourSpace("CMYK without a profile, so its colours are approximate")
    return ColourSpace("")


@lru_cache(maxsize=8)
def _by_profile(profile: bytes, mode: str) -> ColourSpace:
    from PIL import ImageCms

    unusable = ColourSpace("its colour profile is damaged or for other channels, so it is ignored")
    space = _SPACES.get(profile[16:20])
    if space is None or (space != mode and (space, mode) != ("RGB", "L")):
        return unusable
    levels = range(256) if space == "L" else range(0, 256, 51 if space == "CMYK" else 15)
    colours = np.array(list(product(levels, repeat=len(space))), np.uint8)
    probe = Image.frombytes(space, (len(colours), 1), colours.tobytes())
    try:
        converted = np.array(_transform(profile).apply(probe), np.int16)
        name = ImageCms.ImageCmsProfile(io.BytesIO(profile)).profile.profile_description or ""
    except (ImageCms.PyCMSError, OSError, ValueError):
        return unusable
    if np.abs(converted - np.array(probe.convert("RGB"))).max() <= _SAME_COLOUR:
        return ColourSpace()
    name = " ".join(name.split())[:60]
    note = "converted to sRGB by its colour profile"
    return ColourSpace(f"{note} ({name})" if name else note, profile)


@lru_cache(maxsize=8)
def _by_code_points(code_points: CodePoints) -> ColourSpace:
    primaries, transfer = code_points
    if transfer in _HDR_TRANSFERS:
        raise InputError(
            f"it is an HDR picture ({_HDR_TRANSFERS[transfer]}), which navstream does not read; "
            "tone-map it, and export it as sRGB"
        )
    if primaries not in _WIDE_PRIMARIES and transfer != _LINEAR:
        return ColourSpace()
    name, corners = _WIDE_PRIMARIES.get(primaries, _SRGB_PRIMARIES)
    curve = np.linspace(0, 1, 1024, dtype=np.float32)
    if transfer != _LINEAR:  # viewers show every curve for standard range as sRGB's
        curve = np.where(curve <= 0.04045, curve / 12.92, ((curve + 0.055) / 1.055) ** 2.4)
    return ColourSpace(f"converted from {name} to sRGB", _profile(corners, transferfunction=curve))


@cache
def _adobe_rgb_profile() -> bytes:
    return _profile(_ADOBE_PRIMARIES, gamma=_ADOBE_GAMMA)


def _profile(corners: tuple[tuple[float, float], ...], **curve: Any) -> bytes:
    import imagecodecs

    primaries = [value for corner in corners for value in (*corner, 1.0)]
    return imagecodecs.cms_profile("rgb", whitepoint=_D65, primaries=primaries, **curve)


@lru_cache(maxsize=8)
def _transform(profile: bytes) -> Any:
    from PIL import ImageCms

    modes = _SPACES[profile[16:20]], "RGB"
    # Threads share a transform, so it must keep no pixel of its own.
    flags = ImageCms.Flags.NOCACHE | (ImageCms.Flags.NOOPTIMIZE if modes[0] == "L" else ImageCms.Flags.NONE)
    return ImageCms.buildTransform(io.BytesIO(profile), ImageCms.createProfile("sRGB"), *modes, flags=flags)
