"""One frame of a raw planar Y'CbCr file."""

import logging
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from navstream.errors import InputError
from navstream.limits import MAX_PANORAMA_PIXELS
from navstream.media.colour import for_measuring
from navstream.media.conversion import AGAINST_THE_REDUCED, USUAL_CONVERSION, Conversion
from navstream.media.images import Header
from navstream.media.picture import Picture, Plane
from navstream.media.pixel_format import MEASURING_FORMAT, PixelFormat
from navstream.wording import counted

log = logging.getLogger(__name__)

Size = tuple[int, int]

# FFmpeg's name -> bit depth, and luma samples per chroma sample, down and across
YUV_FORMATS = {
    (f"yuv{chroma}p{bits}le" if bits > 8 else f"yuv{chroma}p"): (bits, steps)
    for chroma, steps in ((420, (2, 2)), (422, (1, 2)), (444, (1, 1)))
    for bits in (8, 10, 12, 16)
}


@dataclass(frozen=True)
class YuvFile:
    """A raw file. Its samples are taken to be BT.709 already, in the range that is to be coded."""

    path: Path
    width: int
    height: int
    format: str
    frame: int = 0
    frames: int = 1
    conversion: Conversion = USUAL_CONVERSION

    @property
    def frame_bytes(self) -> int:
        return sum(rows * columns for rows, columns in self._shapes) * -(-YUV_FORMATS[self.format][0] // 8)

    @property
    def _shapes(self) -> list[Size]:
        down, across = YUV_FORMATS[self.format][1]
        chroma = -(-self.height // down), -(-self.width // across)
        return [(self.height, self.width), chroma, chroma]

    @property
    def header(self) -> Header:
        bits, steps = YUV_FORMATS[self.format]
        format, notes = self.conversion.format, [self.conversion.depth_note(bits)]
        if self.frames > 1:
            notes.insert(
                0, f"using frame {self.frame} of {self.frames}, counted from 0 (--frame picks another)"
            )
        if min(steps) < format.chroma_step:
            notes.append(
                "chroma is averaged to 4:2:0" + ("" if bits > format.depth else f"; {AGAINST_THE_REDUCED}")
            )
        if format.is_full_range:
            notes.append("its samples are taken to have the full range already")
        reading = f"{self.width}x{self.height} {self.format}", f"frame {self.frame}", *self.conversion.keys(8)
        return Header(self.width, self.height, notes=tuple(filter(None, notes)), reading=reading)

    def read(self) -> Picture:
        """Read the frame. An odd size grows by a repeated column or row."""
        (bits, steps), format = YUV_FORMATS[self.format], self.conversion.format
        block = max(format.chroma_step // steps[0], 1), max(format.chroma_step // steps[1], 1)
        blocks = (1, 1), block, block
        try:
            with self.path.open("rb") as file:
                file.seek(self.frame * self.frame_bytes)
                planes = []
                for shape, block in zip(self._shapes, blocks, strict=True):
                    samples = np.fromfile(file, "<u2" if bits > 8 else "u1", shape[0] * shape[1])
                    planes.append(self._reduce(samples.reshape(shape), bits, block))
        except (OSError, ValueError) as error:
            raise InputError(f"{self.path}: cannot read a whole frame; copy the file again") from error
        # Read as bytes, 10-bit samples alternate between anything and at most 3.
        luma, three = planes[0].ravel(), 4 * format.scale - 1
        if bits == 8 and luma[1::2].max() <= three < luma[::2].max():
            raise InputError(f"{self.path}: it holds 10-bit samples; give --yuv-format {self.format}10le")
        if format.chroma_step == 1:  # subsampled chroma is repeated
            planes[1:] = (plane.repeat(steps[0], axis=0).repeat(steps[1], axis=1) for plane in planes[1:])
            planes[1:] = (_in_whole_blocks(plane, (2, 2)) for plane in planes[1:])
        return Picture(_in_whole_blocks(planes[0], (2, 2)), planes[1], planes[2], format)

    def read_for_measuring(self) -> Picture:
        """With all its depth and chroma. A raw file has the range that it is coded in."""
        bits, steps = YUV_FORMATS[self.format]
        own = PixelFormat(min(bits, MEASURING_FORMAT.depth), min(steps), self.conversion.format.is_full_range)
        return for_measuring(replace(self, conversion=replace(self.conversion, format=own)).read())

    def _reduce(self, samples: np.ndarray, bits: int, block: Size) -> Plane:
        """Average each block, and round to the depth that is to be coded."""
        if int(samples.max()) >> bits:
            raise InputError(f"{self.path}: its samples do not fit in {bits} bits; check --yuv-format")
        format, total_type = self.conversion.format, np.uint32 if bits > 12 else np.uint16
        if block != (1, 1):
            samples = _in_whole_blocks(samples, block)
            shape = len(samples) // block[0], block[0], -1, block[1]
            samples = samples.reshape(shape).sum(axis=(1, 3), dtype=total_type)
        if format.is_full_range:  # there, white is the largest number at any depth
            return np.rint(samples * (format.peak / ((1 << bits) - 1) / block[0] / block[1])).astype(
                format.sample_type
            )
        if (shift := bits - format.depth + sum(block) - 2) < 0:
            samples = np.left_shift(samples, -shift, dtype=total_type)
        elif shift:
            samples = samples.astype(total_type, copy=False)
            samples += 1 << (shift - 1)
            samples >>= shift
            samples.clip(max=format.peak, out=samples)
        return samples.astype(format.sample_type, copy=False)


def _in_whole_blocks(samples: np.ndarray, block: Size) -> np.ndarray:
    padding = [(0, -side % step) for side, step in zip(samples.shape, block, strict=True)]
    return np.pad(samples, padding, mode="edge") if np.any(padding) else samples


def open_yuv(
    path: Path,
    size: Size | None,
    pixel_format: str | None,
    frame: int | None = None,
    conversion: Conversion = USUAL_CONVERSION,
) -> YuvFile:
    """What is not given is taken from a name such as `Harbor_8192x4096_30fps_8bit_420_erp.yuv`."""
    named_size, named_format = from_name(path)
    size, pixel_format = size or named_size, pixel_format or named_format
    if not size:
        raise InputError(f"{path}: a raw file does not state its size; give --yuv-size WIDTHxHEIGHT")
    if pixel_format not in YUV_FORMATS:
        cause = (
            f"{pixel_format!r} is not supported" if pixel_format else "a raw file does not state its format"
        )
        raise InputError(
            f"{path}: {cause}; give --yuv-format as yuv420p, yuv422p or yuv444p, with 10le, 12le or 16le "
            "after it for deeper samples"
        )
    width, height = size
    if min(size) < 2 or width * height > MAX_PANORAMA_PIXELS:
        raise InputError(
            f"{path}: --yuv-size must be from 2x2 to {MAX_PANORAMA_PIXELS:,} pixels, not {width}x{height}"
        )
    frame_bytes = YuvFile(path, width, height, pixel_format).frame_bytes
    try:
        length = path.stat().st_size
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}; check the path") from error
    if not length or length % frame_bytes:
        raise InputError(
            f"{path}: it has {counted(length, 'byte')}, not whole {width}x{height} {pixel_format} frames of "
            f"{frame_bytes:,}; check --yuv-size and --yuv-format, or copy the file again"
        )
    frames = length // frame_bytes
    if not 0 <= (frame or 0) < frames:
        raise InputError(f"{path}: it has no frame {frame}; give --frame from 0 to {frames - 1}")
    return YuvFile(path, width, height, pixel_format, frame or 0, frames, conversion)


def warn_if_name_disagrees(file: YuvFile) -> None:
    size, pixel_format = from_name(file.path)
    if size not in (None, (file.width, file.height)):
        log.warning(
            "%s: reading it as %dx%d, as --yuv-size says, despite its name",
            file.path,
            file.width,
            file.height,
        )
    if pixel_format not in (None, file.format):
        log.warning("%s: reading it as %s, as --yuv-format says, despite its name", file.path, file.format)


def from_name(path: Path) -> tuple[Size | None, str | None]:
    """The size and the pixel format, where the file's name states them."""
    stem = path.stem.lower()
    sizes = set(re.findall(r"(\d+)x(\d+)", stem))
    size = next(((int(width), int(height)) for width, height in sizes), None) if len(sizes) == 1 else None
    depth = re.search(r"(?<!\d)(\d+)_?b(its?)?(?![a-z])", stem)
    whole = re.search(r"yuv4\d\dp(\d+[lb]e)?(?![a-z\d])", stem)
    if whole and (whole[1] or not depth):
        return size, whole[0]
    chroma = re.search(r"(?<![\dx])(4[024][024])(?![\dx])", stem)
    if not depth or not chroma:
        return size, None
    return size, f"yuv{chroma[1]}p" + ("" if depth[1] == "8" else f"{depth[1]}le")
