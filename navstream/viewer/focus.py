"""Measure how a light field's scene moves from view to view, for the slider that sets the plane of focus."""

from dataclasses import dataclass

import numpy as np

from navstream.media.picture import Plane
from navstream.media.tracking import FEWEST_CORNERS, corner_steps, find_corners

STILL_PIXELS = 0.02
SQUARE = 1.5  # spacings that measure this alike are taken as equal, since a gantry's jitter explains it
MARGIN = 1.5  # the slider goes this far beyond the nearest and furthest things found


@dataclass(frozen=True)
class Focus:
    """A point that moves d pixels right from one column to the next moves `vertical` × d down for a row."""

    reach: float  # the slider's largest d, either way
    vertical: float  # negative if the rows or the columns run backwards


def guessed_focus(width: int) -> Focus:
    """The focus range for views in which nothing can be tracked."""
    return Focus(max(round(width / 200), 1), 1)


def measure_focus(view: Plane, right: Plane | None, below: Plane | None) -> Focus:
    """Find the focus range from the luma of a view, and of the neighbours that it has."""
    guess = guessed_focus(view.shape[1])
    corners = find_corners(view)
    pairs = enumerate((right, below))
    found = [corner_steps(view, other, corners)[:, axis] for axis, other in pairs if other is not None]
    steps = np.array(found).reshape(len(found), len(corners))
    steps = steps[:, np.isfinite(steps).all(axis=0)]
    if not found or steps.shape[1] < FEWEST_CORNERS:
        return guess
    sizes = np.percentile(np.abs(steps), 75, axis=1)
    vertical = 1.0
    if len(steps) == 2 and sizes.min() > STILL_PIXELS:
        # Each corner votes on the sign, with a weight that no stray match can inflate.
        votes = np.clip(steps / sizes[:, None], -1, 1).prod(axis=0)
        ratio = sizes[1] / sizes[0]
        vertical = float(np.copysign(1 if 1 / SQUARE < ratio < SQUARE else ratio, votes.sum()))
    reach = MARGIN * float(np.percentile(np.abs(steps[0]), 98))
    return Focus(max(round(reach, 1), 1), round(vertical, 2) or 1)
