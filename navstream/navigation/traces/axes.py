"""The coordinate systems that head trackers use, and how each becomes yaw and pitch."""

from dataclasses import dataclass

import numpy as np

from navstream.navigation.traces.trace import Samples

Vector = tuple[int, int, int]


@dataclass(frozen=True)
class Axes:
    """Where a head at rest has its right, its top and its nose, and which way positive angles turn it."""

    right: Vector
    up: Vector
    forward: Vector
    yaw_sign: int  # 1 for right
    pitch_sign: int  # 1 for up

    def from_quaternions(self, quaternions: Samples) -> tuple[Samples, Samples]:
        """Yaw and pitch in degrees, from rows of x, y, z, w of length 1. Roll is dropped."""
        axis, w = quaternions[:, :3], quaternions[:, 3:]
        nose = self.forward + 2 * np.cross(axis, np.cross(axis, self.forward) + w * self.forward)
        right, up, ahead = nose @ self.right, nose @ self.up, nose @ self.forward
        return np.degrees(np.arctan2(right, ahead)), np.degrees(np.arctan2(up, np.hypot(right, ahead)))

    def from_angles(self, yaw_degrees: Samples, pitch_degrees: Samples) -> tuple[Samples, Samples]:
        """Engines count a pitch just below zero as nearly 360."""
        return self.yaw_sign * yaw_degrees, self.pitch_sign * ((pitch_degrees + 180) % 360 - 180)


AXES = {
    "unity": Axes((1, 0, 0), (0, 1, 0), (0, 0, 1), 1, -1),
    "openxr": Axes((1, 0, 0), (0, 1, 0), (0, 0, -1), -1, 1),
    "unreal": Axes((0, 1, 0), (0, 0, 1), (1, 0, 0), 1, 1),
    "ros": Axes((0, -1, 0), (0, 0, 1), (1, 0, 0), -1, -1),
}
