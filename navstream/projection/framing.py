"""How a panorama's picture stands in the world: its tilt, the part that it covers, and where it opens."""

import math
from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np
from msgspec import Meta
from numpy.typing import NDArray

from navstream.projection.cubemap import AHEAD, Direction, Matrix, rotation
from navstream.sources.panorama import Panorama

_Degrees = Annotated[float, Meta(ge=-720, le=720)]
# Of a partial panorama, in the picture's own axes: its left and right yaw, and its lower and upper pitch.
Covered = tuple[_Degrees, _Degrees, _Degrees, _Degrees]


@dataclass(frozen=True)
class Framing:
    """All in degrees. A store records it, and only the viewer needs it."""

    pitch: _Degrees = 0.0  # of the picture's centre, above the horizon
    roll: _Degrees = 0.0  # as it grows, the horizon turns anticlockwise in the picture
    covered: Covered | None = None
    opening: tuple[_Degrees, _Degrees] | None = None  # the yaw and pitch of the first view, level
    fov: _Degrees | None = None  # of the first view

    @property
    def pose(self) -> Matrix:
        """Its columns are the picture's right, up and forward axes in the level world."""
        sin, cos = math.sin(math.radians(self.roll)), math.cos(math.radians(self.roll))
        return rotation(Direction(0.0, self.pitch)) @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])

    @property
    def first_gaze(self) -> Direction:
        """The first view's, in the picture's own axes."""
        return _direction_of(self.pose.T @ rotation(Direction(*(self.opening or AHEAD)))[:, 2])


def framing_of(panorama: Panorama) -> Framing:
    """It opens where its tags say, or else ahead.

    A partial panorama opens on its middle if nothing is there, or if it has neither a stated heading nor
    the full width.
    """
    pose, (left, top, width, height) = panorama.pose, panorama.covered
    framing = Framing(pose.pitch, pose.roll, fov=pose.first_fov)
    if pose.first_yaw or pose.first_pitch:
        framing = replace(framing, opening=(pose.first_yaw or 0.0, pose.first_pitch or 0.0))
    if (width, height) == (panorama.width, panorama.height):
        return framing
    yaws = [round(360 * column / panorama.width - 180, 3) for column in (left, left + width)]
    pitches = [round(90 - 180 * row / panorama.height, 3) for row in (top + height, top)]
    covered = yaws[0], yaws[1], pitches[0], pitches[1]
    is_stated = pose.first_yaw is not None or width == panorama.width
    if not (is_stated and is_covered(covered, rotation(framing.first_gaze)[:, 2])):
        pitch = 0 if pitches[0] < 0 < pitches[1] else sum(pitches) / 2
        middle = Direction(0 if width == panorama.width else sum(yaws) / 2, pitch)
        framing = replace(framing, opening=_direction_of(framing.pose @ rotation(middle)[:, 2]))
    return replace(framing, covered=covered, opening=framing.opening or (0.0, 0.0))


def is_covered(covered: Covered, rays: Matrix) -> NDArray[np.bool_]:
    """`rays` is (3, ...), in the picture's own axes."""
    (left, right, lower, upper), (x, y, z) = covered, rays
    yaws, pitches = np.degrees([np.arctan2(x, z), np.arctan2(y, np.hypot(x, z))]).round(6)
    return np.asarray(((yaws - left) % 360 <= right - left) & (lower <= pitches) & (pitches <= upper))


def _direction_of(ray: Matrix) -> Direction:
    x, y, z = ray.tolist()
    angles = math.atan2(x, z), math.atan2(y, math.hypot(x, z))
    return Direction(*(round(math.degrees(angle), 2) + 0.0 for angle in angles))
