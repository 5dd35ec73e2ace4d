"""Tell the formats of media files apart, and say how to convert those that navstream does not read."""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

PICTURE_SUFFIXES = frozenset(
    {".png", ".jpg", ".jpeg", ".jpe", ".jfif", ".tif", ".tiff", ".bmp", ".webp", ".ppm", ".pgm", ".pnm"}
    | {".avif", ".heic", ".heif", ".hif", ".hdr", ".rgbe"}
)
READ_FORMATS = "PNG, JPEG, TIFF, BMP, WebP, PPM, AVIF, HEIC or Radiance"
SIGNATURE_BYTES = 64

_SIGNATURES = {
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "BMP": rb"BM.{4}\0{4}",
    "WebP": rb"RIFF.{4}WEBP",
    "Radiance": rb"#\?(RADIANCE|RGBE)",
    "PPM": rb"P[1-6]\s+[#\d]",
    "AVIF": rb".{4}ftyp(.{4})*?avi[fs]",
    "HEIC": rb".{4}ftyp(hei[cxms]|hev[cxms]|m[is]f1)",
}


@dataclass(frozen=True)
class Unread:
    """A format that navstream knows, but does not read."""

    name: str  # with its article
    suffixes: str
    signature: bytes | None
    remedy: str  # {file} and {png} stand for the file and its conversion
    kind: str = "picture"  # or "video", or "data" for what need not be media at all

    def explain(self, path: Path) -> str:
        png = path.with_suffix(".png") if path.suffix.lower() != ".png" else path.with_suffix(".new.png")
        remedy = self.remedy.format(file=shlex.quote(path.name), png=shlex.quote(png.name))
        how = " as a picture" if self.kind == "data" else ""
        return f"it is {self.name}, which navstream does not read{how}; {remedy}"


_CONVERT = "convert it: ffmpeg -i {file} -frames:v 1 {png}"
_TONE_MAP = (
    "tone-map it, or clip it: ffmpeg -i {file} -vf zscale=tin=linear:t=iec61966-2-1 -pix_fmt rgb24 {png}"
)
_EXPORT = "export it as PNG or TIFF"
_FROM_ARRAY = "save the picture in it as a PNG, for example with PIL.Image.fromarray"

# These hold a JPEG or TIFF picture that is not the scene: a preview, or two fisheye circles.
CAMERA_RAW = Unread(
    "a camera's raw file", ".dng .cr2 .cr3 .nef .arw .raf .orf .rw2 .gpr", None, f"develop it, and {_EXPORT}"
)
_UNSTITCHED = Unread(
    "a 360° camera's unstitched file", ".insp .insv .360", None, "export an equirectangular picture from it"
)
_UNREAD = (
    CAMERA_RAW,
    _UNSTITCHED,
    Unread("an OpenEXR picture", ".exr", rb"v/1\x01", _TONE_MAP),
    Unread("a floating-point PFM picture", ".pfm", rb"P[Ff]\s+\d", _TONE_MAP),
    Unread("a GIF picture", ".gif", rb"GIF8[79]a", _CONVERT),
    Unread("a JPEG 2000 picture", ".jp2 .j2k .j2c .jpf .jpx", rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", _CONVERT),
    Unread("a JPEG XL picture", ".jxl", rb"\0\0\0\x0cJXL |\xff\x0a", "convert it: djxl {file} {png}"),
    Unread("a Photoshop document", ".psd .psb", rb"8BPS", _EXPORT),
    Unread("a GPU texture", ".dds .ktx .ktx2", rb"DDS |\xabKTX", _EXPORT),
    Unread(
        "a picture in a rarer format", ".tga .dpx .qoi .pcx .sgi .pam .pbm .mpo .jps .dib", None, _CONVERT
    ),
    Unread("a JPEG XR or PGX picture", ".jxr .wdp .pgx", None, _EXPORT),
    Unread(
        "a Lytro camera's raw file",
        ".lfp .lfr",
        rb"\x89LFP",
        "decode it to a folder of views, for example with the Light Field Toolbox",
    ),
    Unread(
        "a video",
        ".mp4 .m4v .mov .mkv .webm .avi .mpg .mpeg .mts .m2ts .wmv .flv .ogv .mxf .y4m .ivf "
        ".264 .h264 .265 .h265 .hevc .266 .vvc",
        rb".{4}ftyp(iso|mp4|qt  |M4V|avc1|3gp|dash)|\x1aE\xdf\xa3|RIFF.{4}AVI |YUV4MPEG2|G\x40.[\x10-\x3f]\0",
        "take a frame from it: ffmpeg -i {file} -frames:v 1 {png}",
        "video",
    ),
    Unread("a NumPy array", ".npy .npz", rb"\x93NUMPY", _FROM_ARRAY, "data"),
    Unread("a MATLAB or HDF5 file", ".mat .h5 .hdf5", rb"MATLAB \d|\x89HDF", _FROM_ARRAY, "data"),
)


def is_picture(path: Path) -> bool:
    """Whether the name is that of a file that navstream reads, raw ones included."""
    return (path.suffix.lower() in PICTURE_SUFFIXES or is_raw(path)) and not path.name.startswith(".")


def is_raw(path: Path) -> bool:
    return path.suffix.lower() == ".yuv"


def picture_format(start: bytes) -> str | None:
    """The format that a file begins like, if navstream reads it."""
    return next((name for name, pattern in _SIGNATURES.items() if re.match(pattern, start, re.DOTALL)), None)


def unread_format(path: Path, start: bytes) -> Unread | None:
    """What the file is, by its first bytes or else by its name, if it is media that cannot be read."""
    named = next((known for known in _UNREAD if path.suffix.lower() in known.suffixes.split()), None)
    if named in (CAMERA_RAW, _UNSTITCHED):
        return named
    if picture_format(start):
        return None
    signed = (known for known in _UNREAD if known.signature and re.match(known.signature, start, re.DOTALL))
    return next(signed, named)


def first_bytes(path: Path) -> bytes:
    """The start of a file, or no bytes if it cannot be read."""
    try:
        if path.is_file():
            with path.open("rb") as file:
                return file.read(SIGNATURE_BYTES)
    except OSError:
        pass
    return b""
