"""Pictures made ready for sampling: with margins that continue the sphere, and at halved sizes."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from threading import Lock
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from navstream.media.picture import Picture, Plane
from navstream.media.pixel_format import USUAL_FORMAT, PixelFormat
from navstream.projection.cubemap import FACE_AXES
from navstream.projection.filters import filter_bank
from navstream.projection.rays import Mapping, Places, locate
from navstream.projection.sampling import Sheets, halve, sample

SMALLEST_LEVEL = 8


class Source(ABC):
    """A picture's luma or its chroma, as a pyramid. A level is made when it is first needed."""

    equirectangular: ClassVar[bool]

    def __init__(self, sheets: Sheets, offset: float, taps: int, format: PixelFormat) -> None:
        self.planes, _, self.height, self.width = sheets.shape
        self.format, self.is_chroma = format, self.planes == 2
        self.step = format.chroma_step if self.is_chroma else 1  # luma samples to one of its own
        self.offset = offset
        self.bank = filter_bank(taps)
        self.margin = taps // 2
        self.deepest_level = max((min(self.height, self.width) // SMALLEST_LEVEL).bit_length() - 1, 0)
        self._levels = [self._with_margins(sheets)]
        self._lock = Lock()

    def level(self, halvings: int) -> Sheets:
        with self._lock:
            while len(self._levels) <= halvings:
                self._levels.append(self._with_margins(halve(self._levels[-1], self.bank, self.format.peak)))
        return self._levels[halvings]

    @abstractmethod
    def _with_margins(self, sheets: Sheets) -> Sheets: ...

    def _padded(self, sheets: Sheets) -> Sheets:
        return np.pad(sheets, [(0, 0), (0, 0), *[(self.margin, self.margin)] * 2], mode="edge")


class CubeSource(Source):
    """A viewport. Each face's plane is extended with what its neighbours show there."""

    equirectangular = False

    def __init__(self, planes: Sequence[Plane], offset: float, format: PixelFormat = USUAL_FORMAT) -> None:
        size = planes[0].shape[0] // 2
        faces = np.array([plane.reshape(2, size, 3, size).swapaxes(1, 2) for plane in planes])
        super().__init__(faces.reshape(-1, 6, size, size), offset, 8, format)

    @classmethod
    def luma(cls, picture: Picture, offset: float) -> "CubeSource":
        return cls([picture.y], offset, picture.format)

    @classmethod
    def chroma(cls, picture: Picture, offset: float) -> "CubeSource":
        return cls([picture.u, picture.v], offset, picture.format)

    def _with_margins(self, sheets: Sheets) -> Sheets:
        padded = self._padded(sheets)
        rows, columns, places = _cube_margins(sheets.shape[2], self.margin)
        values = np.empty((self.planes, places.shape[1]), sheets.dtype)
        sample(padded, places, self.bank, 0, 0, self.format.peak, values)
        padded[:, :, rows, columns] = values.reshape(self.planes, 6, -1)
        return padded


class EquirectangularSource(Source):
    """A panorama. It wraps at the seam, and continues over each pole half a turn away."""

    equirectangular = True

    def __init__(self, planes: Sequence[Plane], taps: int = 16, format: PixelFormat = USUAL_FORMAT) -> None:
        super().__init__(np.array(planes)[:, None], 0.0, taps, format)

    @classmethod
    def luma(cls, picture: Picture) -> "EquirectangularSource":
        return cls([picture.y], format=picture.format)

    @classmethod
    def chroma(cls, picture: Picture) -> "EquirectangularSource":
        return cls([picture.u, picture.v], taps=8, format=picture.format)

    def _with_margins(self, sheets: Sheets) -> Sheets:
        _smooth_poles(sheets, self.format.peak)
        margin, (height, width) = self.margin, sheets.shape[2:]
        padded = self._padded(sheets)
        inner = padded[..., margin:-margin]
        depth = np.minimum(np.arange(margin), height - 1)
        inner[:, :, :margin] = np.roll(sheets[:, :, depth[::-1]], width // 2, axis=3)
        inner[:, :, -margin:] = np.roll(sheets[:, :, -1 - depth], width // 2, axis=3)
        padded[..., :margin] = inner[..., np.arange(-margin, 0) % width]
        padded[..., -margin:] = inner[..., np.arange(margin) % width]
        return padded


@lru_cache(maxsize=32)
def _cube_margins(size: int, margin: int) -> tuple[NDArray[np.intp], NDArray[np.intp], Places]:
    """The rows and columns of one padded face's margin, and their places for all six faces."""
    rows, columns = np.nonzero(np.pad(np.zeros((size, size), bool), margin, constant_values=True))
    across, down = ((2 * (index - margin) + 1 - size) / size for index in (columns, rows))
    places = [locate(Mapping(axes, 0.0, np.eye(3), 0.0, False), across, down) for axes in FACE_AXES]
    return rows, columns, np.concatenate(places, axis=1)


def _smooth_poles(sheets: Sheets, peak: int) -> None:
    """Near a pole a row is squeezed further than the bank's filters reach, so low-pass it beforehand.

    What is removed is at least 1.5 times finer, on the sphere, than anything the equator can hold.
    """
    height, width = sheets.shape[2:]
    circumference = np.sin((np.arange(height) + 0.5) * np.pi / height)
    for row in np.flatnonzero(circumference < 1 / 3):
        spectrum = np.fft.rfft(sheets[:, :, row])
        spectrum[..., int(1.5 * circumference[row] * width / 2) + 2 :] = 0
        sheets[:, :, row] = np.clip(np.rint(np.fft.irfft(spectrum, width)), 0, peak)
