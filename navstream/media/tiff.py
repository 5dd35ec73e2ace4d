"""Decode TIFF with tifffile, in any layout and compression, and honour its photometric interpretation."""

import logging
from typing import Any, BinaryIO

import numpy as np
import tifffile
from numpy.typing import NDArray
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC, PLANARCONFIG, SAMPLEFORMAT

from navstream.errors import InputError
from navstream.media.decoders import NO_FIXED_RANGE, Decoder, Samples
from navstream.media.metadata import Metadata, as_text, states_adobe_rgb
from navstream.wording import counted

logging.getLogger("tifffile").setLevel(logging.CRITICAL)  # its remarks name no file, and damage raises anyway

_MODES = {
    PHOTOMETRIC.MINISWHITE: "L",
    PHOTOMETRIC.MINISBLACK: "L",
    PHOTOMETRIC.RGB: "RGB",
    PHOTOMETRIC.PALETTE: "RGB",
    PHOTOMETRIC.SEPARATED: "CMYK",
    PHOTOMETRIC.YCBCR: "RGB",
    PHOTOMETRIC.CIELAB: "LAB",
    PHOTOMETRIC.ICCLAB: "LAB",
}
_ALPHAS = {EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA}
_CMYK_INKS = 1
_EXPORT = "export it as RGB"


class TiffDecoder(Decoder):
    """Reads the first page of a TIFF file that is not a preview."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        pages: Any = tifffile.TiffFile(file).pages
        if pages.first.is_dng:
            raise InputError(f"it is a camera's raw file (DNG); develop it, and {_EXPORT}")
        self._page = page = next((page for page in pages if not page.is_reduced), pages.first)
        tags, bits = page.tags, page.bitspersample
        name = getattr(page.photometric, "name", page.photometric)
        if page.photometric not in _MODES or tags.valueof("InkSet", _CMYK_INKS) != _CMYK_INKS:
            raise InputError(f"its photometric interpretation, {name}, is not supported; {_EXPORT}")
        if not isinstance(bits, int):
            raise InputError(f"its channels have different depths, {bits}; save it with 8 or 16 bits")
        if page.sampleformat != SAMPLEFORMAT.UINT or bits > 16:
            raise InputError(NO_FIXED_RANGE)
        if page.compression not in tifffile.TIFF.DECOMPRESSORS:
            method = getattr(page.compression, "name", page.compression)
            raise InputError(f"its compression, {method}, is not supported; save it with LZW or Deflate")
        mode, is_palette = _MODES[page.photometric], page.photometric == PHOTOMETRIC.PALETTE
        colours = page.samplesperpixel
        if EXTRASAMPLE.UNSPECIFIED not in page.extrasamples:
            colours -= len(page.extrasamples)
        if (mode == "L" and colours > 2) or (page.samplesperpixel < len(mode) and not is_palette):
            channels = counted(page.samplesperpixel, "channel")
            raise InputError(f"it has {channels}, but calls itself {name}; {_EXPORT}")
        orientation = tags.valueof("Orientation", 1)
        self.metadata = Metadata(
            int(page.imagewidth),
            int(page.imagelength),
            mode,
            8 if is_palette else bits,
            int(orientation) if isinstance(orientation, int) else 1,
            bytes(tags.valueof("InterColorProfile", b"")),
            is_adobe_rgb="ExifTag" in tags and states_adobe_rgb(file),
            has_alpha=bool(_ALPHAS.intersection(page.extrasamples[:1])) and not is_palette,
        )

    def xmp(self) -> str:
        return as_text(self._page.tags.valueof("XMP"))

    def decode(self) -> Samples:
        page, mode = self._page, self.metadata.mode
        if any(
            o + n > page.parent.filehandle.size
            for o, n in zip(page.dataoffsets, page.databytecounts, strict=True)
        ):
            raise EOFError("the samples end early")
        is_jpeg = page.compression in (COMPRESSION.JPEG, COMPRESSION.OJPEG)
        if page.photometric == PHOTOMETRIC.YCBCR and not (
            is_jpeg and page.planarconfig == PLANARCONFIG.CONTIG
        ):
            return Samples(self._from_ycbcr(), 255)
        # The axes are planes, depth, height, width and interleaved samples. The first or the last is 1 long.
        stored = page.asarray(squeeze=False, maxworkers=1)[:, 0]
        values = stored[0] if len(stored) == 1 else np.moveaxis(stored[..., 0], 0, 2)
        values, maximum = (
            values.view(np.uint8) if values.dtype == bool else values,
            (1 << page.bitspersample) - 1,
        )
        if page.photometric == PHOTOMETRIC.PALETTE:
            if page.colormap is None:
                raise ValueError("its palette is missing")
            # Writers fill a palette's 16 bits from 8 by a shift, by repeating them, or not at all.
            palette = page.colormap.T >> (8 if page.colormap.max() > 255 else 0)
            return Samples(palette.astype(np.uint8)[values[..., 0]], 255)
        values, alpha = values[..., : len(mode)], values[..., len(mode) : len(mode) + 1]
        if page.extrasamples[:1] == (EXTRASAMPLE.ASSOCALPHA,) and alpha.min() < maximum:
            values = np.minimum(values.astype(np.uint32) * maximum // np.maximum(alpha, 1), maximum)
        if page.photometric == PHOTOMETRIC.MINISWHITE:
            values = maximum - values
        if page.photometric == PHOTOMETRIC.CIELAB:  # a* and b* are signed
            values = values ^ np.array([0, 1, 1], values.dtype) << (page.bitspersample - 1)
        return Samples(values, maximum, alpha[..., 0] if self.metadata.has_alpha and alpha.size else None)

    def _from_ycbcr(self) -> NDArray[np.uint8]:
        """Convert to RGB with libtiff, which knows the subsampling, the matrix and the range."""
        import imagecodecs

        if self._page.bitspersample != 8:
            raise InputError(f"Y'CbCr with {self._page.bitspersample} bits is not supported; {_EXPORT}")
        self._file.seek(0)
        rgb = imagecodecs.tiff_decode(self._file.read(), index=self._page.index, asrgb=True)[..., :3]
        # libtiff mirrors by the orientation, but never turns. Undo that, so that it is applied once.
        mirrored = {2: (1,), 3: (0, 1), 4: (0,), 6: (1,), 7: (0, 1), 8: (0,)}
        return np.flip(rgb, mirrored.get(self.metadata.orientation, ()))
