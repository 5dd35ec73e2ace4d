"""The one picture format of the pipeline: 8-bit Y'CbCr 4:2:0."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Plane = NDArray[np.uint8]

SMALLEST_HEIGHT = 64  # one coding tree unit
SMALLEST_WIDTH = 72  # more than one: on narrower pictures, x265's P-frames do not decode as it expects
SIZE_MULTIPLE = 8  # the smallest coding unit; other sizes would be padded out of our sight


def coded_size(width: int, height: int) -> tuple[int, int]:
    """The size to which a picture must be padded before it is encoded."""
    across, down = (-(-side // SIZE_MULTIPLE) * SIZE_MULTIPLE for side in (width, height))
    return max(across, SMALLEST_WIDTH), max(down, SMALLEST_HEIGHT)


@dataclass(frozen=True, eq=False)
class Picture:
    """Luma of even height and width, and two chroma planes of half that size, all C-contiguous."""

    y: Plane
    u: Plane
    v: Plane

    @classmethod
    def flat(cls, width: int, height: int, value: int = 128) -> Picture:
        chroma = np.full((height // 2, width // 2), value, np.uint8)
        return cls(np.full((height, width), value, np.uint8), chroma, chroma.copy())

    @property
    def planes(self) -> tuple[Plane, Plane, Plane]:
        return self.y, self.u, self.v

    @property
    def width(self) -> int:
        return self.y.shape[1]

    @property
    def height(self) -> int:
        return self.y.shape[0]

    @property
    def size_bytes(self) -> int:
        return 3 * self.y.size // 2

    def padded(self, width: int, height: int) -> Picture:
        """Grow to the right and downwards by repeating the last column and row."""
        if (width, height) == (self.width, self.height):
            return self
        right, below = width - self.width, height - self.height
        return Picture(
            *(
                np.pad(plane, ((0, below // scale), (0, right // scale)), mode="edge")
                for plane, scale in zip(self.planes, (1, 2, 2), strict=True)
            )
        )

    def cropped(self, width: int, height: int) -> Picture:
        """The top-left part, of even size."""
        return Picture(
            *(
                np.ascontiguousarray(plane[: height // scale, : width // scale])
                for plane, scale in zip(self.planes, (1, 2, 2), strict=True)
            )
        )

    def resized(self, width: int, height: int) -> Picture:
        """The picture scaled to another size, which must be even."""
        import cv2

        method = cv2.INTER_AREA if width <= self.width else cv2.INTER_CUBIC
        return Picture(
            *(
                np.asarray(
                    cv2.resize(plane, (width // scale, height // scale), interpolation=method),
                    np.uint8,
                )
                for plane, scale in zip(self.planes, (1, 2, 2), strict=True)
            )
        )

    def to_bytes(self) -> bytes:
        """The planes in I420 order."""
        return b"".join(plane.tobytes() for plane in self.planes)

    def digest(self) -> str:
        """SHA-256 of the planes in I420 order."""
        hasher = hashlib.sha256()
        for plane in self.planes:
            hasher.update(plane.data)
        return hasher.hexdigest()
