"""The first frame of a raw planar Y'CbCr file."""

import logging
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from navstream.errors import InputError
from navstream.limits import MAX_PANORAMA_PIXELS
from navstream.media.picture import Picture, Plane

logger = logging.getLogger(__name__)

# FFmpeg's name -> bit depth, and luma samples per chroma sample along each axis
YUV_FORMATS = {"yuv420p": (8, 2), "yuv420p10le": (10, 2), "yuv444p": (8, 1), "yuv444p10le": (10, 1)}


@dataclass(frozen=True)
class YuvFile:
    """Samples are taken as they are: limited range, BT.709."""

    path: Path
    width: int
    height: int
    format: str

    @property
    def frame_bytes(self) -> int:
        bits, step = YUV_FORMATS[self.format]
        return (self.width * self.height + 2 * (self.width // step) * (self.height // step)) * -(-bits // 8)

    def read(self) -> Picture:
        bits, step = YUV_FORMATS[self.format]
        try:
            with self.path.open("rb") as file:
                planes = []
                for own, wanted in (1, 1), (step, 2), (step, 2):
                    shape = self.height // own, self.width // own
                    samples = np.fromfile(file, "<u2" if bits > 8 else "u1", shape[0] * shape[1])
                    planes.append(self._reduce(samples.reshape(shape), bits, wanted // own))
        except (OSError, ValueError) as error:
            raise InputError(f"{self.path}: cannot read a whole frame; copy the file again") from error
        # Read as bytes, 10-bit samples alternate between anything and at most 3.
        if bits == 8 and planes[0][:, 1::2].max() <= 3 < planes[0][:, ::2].max():
            raise InputError(f"{self.path}: it holds 10-bit samples; give --yuv-format {self.format}10le")
        return Picture(*planes)

    def _reduce(self, samples: np.ndarray, bits: int, step: int) -> Plane:
        """Average blocks of step x step, and round to 8 bits."""
        if int(samples.max()) >> bits:
            raise InputError(f"{self.path}: its samples do not fit in {bits} bits; check --yuv-format")
        if step > 1:
            samples = samples.reshape(len(samples) // 2, 2, -1, 2).sum(axis=(1, 3), dtype=np.uint16)
        if shift := bits - 8 + 2 * (step - 1):
            samples += 1 << (shift - 1)
            samples >>= shift
            samples.clip(max=255, out=samples)
        return samples.astype(np.uint8, copy=False)


def open_yuv(path: Path, size: tuple[int, int] | None, pixel_format: str | None) -> YuvFile:
    """What is not given is taken from a name such as `Harbor_8192x4096_30fps_8bit_420_erp.yuv`."""
    named_size, named_format = _from_name(path.stem.lower())
    if size and named_size and tuple(size) != named_size:
        logger.warning("%s: reading it as %dx%d, as --yuv-size says, despite its name", path, *size)
    if pixel_format and named_format and pixel_format != named_format:
        logger.warning("%s: reading it as %s, as --yuv-format says, despite its name", path, pixel_format)
    size, pixel_format = size or named_size, pixel_format or named_format
    if not size:
        raise InputError(f"{path}: a raw file does not state its size; give --yuv-size WIDTHxHEIGHT")
    if pixel_format not in YUV_FORMATS:
        cause = (
            f"{pixel_format!r} is not supported" if pixel_format else "a raw file does not state its format"
        )
        raise InputError(f"{path}: {cause}; give --yuv-format as one of {', '.join(YUV_FORMATS)}")
    width, height = size
    if min(size) < 2 or width % 2 or height % 2 or width * height > MAX_PANORAMA_PIXELS:
        raise InputError(
            f"{path}: --yuv-size must be even, at most {MAX_PANORAMA_PIXELS:,} pixels, not {width}x{height}"
        )
    file = YuvFile(path, width, height, pixel_format)
    try:
        length = path.stat().st_size
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}; check the path") from error
    if not length or length % file.frame_bytes:
        raise InputError(
            f"{path}: its {length:,} bytes are not whole {width}x{height} {pixel_format} frames of "
            f"{file.frame_bytes:,}; check --yuv-size and --yuv-format, or copy the file again"
        )
    if length > file.frame_bytes:
        logger.info("%s: using the first of %d frames", path, length // file.frame_bytes)
    return file


def _from_name(stem: str) -> tuple[tuple[int, int] | None, str | None]:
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
