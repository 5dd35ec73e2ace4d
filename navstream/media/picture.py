"""A picture in Y'CbCr. It carries its pixel format, so no caller assumes one."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navstream.errors import EncoderError
from navstream.media.pixel_format import USUAL_FORMAT, PixelFormat

Plane = NDArray[np.unsignedinteger[Any]]

SMALLEST_HEIGHT = 64  # one coding tree unit
SMALLEST_WIDTH = 72  # more than one: on narrower pictures, x265's P-frames do not decode as it expects
SIZE_MULTIPLE = 8  # the smallest coding unit; other sizes would be padded out of our sight


def coded_size(width: int, height: int) -> tuple[int, int]:
    """The size to which a picture must be padded before it is encoded."""
    across, down = (-(-side // SIZE_MULTIPLE) * SIZE_MULTIPLE for side in (width, height))
    return max(across, SMALLEST_WIDTH), max(down, SMALLEST_HEIGHT)


@dataclass(frozen=True, eq=False)
class Picture:
    """Luma of even height and width, and two planes of chroma, all C-contiguous."""

    y: Plane
    u: Plane
    v: Plane
    format: PixelFormat = USUAL_FORMAT

    def __post_init__(self) -> None:
        step = self.format.chroma_step
        if self.y.dtype != self.format.sample_type or self.u.shape[1] != self.width // step:
            found = f"{self.y.dtype} planes of {self.y.shape} and {self.u.shape}"
            raise ValueError(f"{found} are not {self.format.name}")

    @classmethod
    def flat(
        cls, width: int, height: int, value: int | None = None, format: PixelFormat = USUAL_FORMAT
    ) -> Picture:
        """Every sample has this value. Without one, the picture is grey."""
        value = format.middle if value is None else value
        y, u, v = (np.full((height // s, width // s), value, format.sample_type) for s in format.steps)
        return cls(y, u, v, format)

    def flat_like(self) -> Picture:
        """A grey picture of this size and format."""
        return Picture.flat(self.width, self.height, format=self.format)

    def with_planes(self, planes: Iterable[NDArray[Any]]) -> Picture:
        """Another picture in this format. The samples must be whole numbers within its range."""
        y, u, v = (np.ascontiguousarray(plane, self.format.sample_type) for plane in planes)
        return Picture(y, u, v, self.format)

    def with_rounded(self, planes: Iterable[NDArray[Any]]) -> Picture:
        """Another picture in this format, from samples that may be fractions or out of range."""
        return self.with_planes(np.rint(plane).clip(0, self.format.peak) for plane in planes)

    def as_format(self, format: PixelFormat) -> Picture:
        """The picture at another depth, as a codec changes that: by shifting the samples.

        The range is only relabelled, and the chroma must be sampled alike.
        """
        if format == self.format:
            return self
        if format.chroma_step != self.format.chroma_step:
            raise EncoderError(f"the picture is {self.format.name}, where {format.name} is due")
        y, u, v = (_at_depth(plane, self.format.depth, format) for plane in self.planes)
        return Picture(y, u, v, format)

    @property
    def planes(self) -> tuple[Plane, Plane, Plane]:
        return self.y, self.u, self.v

    @property
    def grey(self) -> NDArray[np.uint8]:
        """The luma in 8 bits, for tracking and other analyses that need no more."""
        return np.asarray(_at_depth(self.y, self.format.depth, USUAL_FORMAT), np.uint8)

    @property
    def width(self) -> int:
        return self.y.shape[1]

    @property
    def height(self) -> int:
        return self.y.shape[0]

    @property
    def size_bytes(self) -> int:
        return self.y.nbytes + 2 * self.u.nbytes

    def region(self, left: int, top: int, width: int, height: int) -> list[Plane]:
        """A rectangle of each plane, in the picture's own memory. All four numbers must be even."""
        return [
            plane[top // step : (top + height) // step, left // step : (left + width) // step]
            for plane, step in zip(self.planes, self.format.steps, strict=True)
        ]

    def copy(self) -> Picture:
        return self.with_planes(plane.copy() for plane in self.planes)

    def padded(self, width: int, height: int) -> Picture:
        """Grow to the right and downwards by repeating the last column and row."""
        if (width, height) == (self.width, self.height):
            return self
        right, below = width - self.width, height - self.height
        return self.with_planes(
            np.pad(plane, ((0, below // step), (0, right // step)), mode="edge")
            for plane, step in zip(self.planes, self.format.steps, strict=True)
        )

    def cropped(self, width: int, height: int) -> Picture:
        """The top-left part, of even size."""
        return self.with_planes(self.region(0, 0, width, height))

    def resized(self, width: int, height: int) -> Picture:
        """The picture scaled to another size, which must be even."""
        import cv2

        method = cv2.INTER_AREA if width <= self.width else cv2.INTER_CUBIC
        planes = [
            cv2.resize(plane, (width // step, height // step), interpolation=method)
            for plane, step in zip(self.planes, self.format.steps, strict=True)
        ]
        # OpenCV holds its results within their type, which is wider than a deep sample.
        return self.with_planes(np.minimum(plane, self.format.peak, out=plane) for plane in planes)

    def to_bytes(self) -> bytes:
        """The planes, one after the other. A deep sample is two bytes, the low one first."""
        return b"".join(plane.tobytes() for plane in self.planes)

    def digest(self) -> str:
        """SHA-256 of `to_bytes`."""
        hasher = hashlib.sha256()
        for plane in self.planes:
            hasher.update(plane.data)
        return hasher.hexdigest()


def _at_depth(plane: Plane, depth: int, format: PixelFormat) -> Plane:
    if depth == format.depth:
        return plane
    if depth < format.depth:
        return plane.astype(format.sample_type) << (format.depth - depth)
    shift = depth - format.depth
    return np.minimum((plane + (1 << (shift - 1))) >> shift, format.peak).astype(format.sample_type)
