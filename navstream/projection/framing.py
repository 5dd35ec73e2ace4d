"""How a panorama's picture stands in the world: its tilt, the part that it covers, and where it opens."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from msgspec import Meta

from navstream.projection.cubemap import Direction, Matrix, rotation

_Degrees = Annotated[float, Meta(ge=-720, le=720)]


@dataclass(frozen=True)
class Framing:
    """All in degrees. A store records it, and only the viewer needs it."""

    pitch: _Degrees = 0.0  # of the picture's centre, above the horizon
    roll: _Degrees = 0.0  # as it grows, the horizon turns anticlockwise in the picture
    # Of a partial panorama, in the picture's own axes: its left and right yaw, and its lower and upper pitch.
    covered: tuple[_Degrees, _Degrees, _Degrees, _Degrees] | None = None
    opening: tuple[_Degrees, _Degrees] | None = None  # the yaw and pitch of the first view, level
    fov: _Degrees | None = None  # of the first view

    @property
    def pose(self) -> Matrix:
        """Its columns are the picture's right, up and forward axes in the level world."""
        sin, cos = math.sin(math.radians(self.roll)), math.cos(math.radians(self.roll))
        return rotation(Direction(0.0, self.pitch)) @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
