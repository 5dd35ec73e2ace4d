"""Viewing directions as unit vectors, and which viewports border each other."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from navstream.errors import InputError
from navstream.limits import MAX_UNITS

Vectors = NDArray[np.float64]
Directions = Mapping[str, tuple[float, float]]  # unit -> yaw and pitch in degrees


def to_vectors(yaw_degrees: ArrayLike, pitch_degrees: ArrayLike) -> Vectors:
    """(..., 3), with x to the right, y up and z ahead."""
    yaw, pitch = np.radians(yaw_degrees), np.radians(pitch_degrees)
    return np.stack((np.cos(pitch) * np.sin(yaw), np.sin(pitch), np.cos(pitch) * np.cos(yaw)), axis=-1)


def viewport_axes(directions: Directions) -> Vectors:
    if not 1 <= len(directions) <= MAX_UNITS:
        raise InputError(f"there must be from 1 to {MAX_UNITS} viewport directions, not {len(directions)}")
    for unit, (yaw, pitch) in directions.items():
        if not (np.isfinite(yaw) and abs(pitch) <= 90):
            raise InputError(f"viewport {unit} looks at yaw {yaw}, pitch {pitch}; pitch runs from -90 to 90")
    axes = to_vectors(*np.array(list(directions.values()), np.float64).T)
    names = list(directions)
    for a, b in np.argwhere(np.triu(axes @ axes.T > 1 - 1e-10, 1))[:1]:
        raise InputError(f"viewports {names[a]} and {names[b]} look the same way; remove one")
    return axes


def borders(axes: Vectors) -> list[dict[int, float]]:
    """For each viewport, its neighbours, with the length in radians of the border that they share.

    A viewport's cell is the part of the sphere nearer to its axis than to any other. Unlike a Voronoi
    library, this also takes axes that lie in one plane, such as a single ring.
    """
    found: list[dict[int, float]] = [{} for _ in axes]
    nearest = np.argsort(-(axes @ axes.T), axis=1, kind="stable")[:, 1:33]
    for a, b in sorted({(min(a, b), max(a, b)) for a, row in enumerate(nearest.tolist()) for b in row}):
        # The points as near to a as to b are the great circle cos(t) u + sin(t) v.
        u, v = np.linalg.svd((axes[a] - axes[b])[None])[2][1:]
        away = axes[a] - np.delete(axes, (a, b), axis=0)
        # Each other axis leaves a half circle to the border; they overlap in the widest gap, less π.
        centres = np.sort(np.arctan2(away @ v, away @ u))
        gap = np.diff(centres, append=centres[0] + 2 * np.pi).max() if len(centres) else 3 * np.pi
        if gap - np.pi > 1e-6:
            found[a][b] = found[b][a] = float(gap - np.pi)
    return found
