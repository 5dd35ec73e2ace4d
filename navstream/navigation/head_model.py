"""The default model of a head that turns from viewport to viewport of a panorama."""

import numpy as np

from navstream.navigation.lifetime import Lifetime
from navstream.navigation.sphere import Directions, Vectors, borders, to_vectors, viewport_axes
from navstream.navigation.switches import NOWHERE, START, Navigation

INERTIA = 1.0  # going straight on is e^INERTIA times as likely as turning through a right angle
RETURN = 4.0  # a head that stops and turns round comes back through the border that it just crossed
HORIZON_DEGREES = 25.0  # a viewport this far above or below the horizon is 1/e times as attractive


def head_navigation(directions: Directions) -> Navigation:
    """Switches between bordering viewports, from the one nearest to yaw 0, pitch 0.

    A move's weight is the product of the border's length, the pull of the horizon, and inertia.
    """
    axes = viewport_axes(directions)
    neighbours = borders(axes)
    pull = np.exp(-np.abs([pitch for _, pitch in directions.values()]) / HORIZON_DEGREES)

    def choices(previous: int, current: int) -> dict[int, float]:
        units = np.array(sorted(neighbours[current]), np.intp)
        weights = np.array([neighbours[current][unit] for unit in units.tolist()]) * pull[units]
        if previous != NOWHERE:
            onwards = -_headings(axes[current], axes[[previous]])[0]
            weights *= np.exp(INERTIA * _headings(axes[current], axes[units]) @ onwards)
            weights[units == previous] *= RETURN
        return dict(zip(units.tolist(), (weights / weights.sum()).tolist(), strict=True))

    start = int(np.round(axes @ to_vectors(0, 0), 12).argmax())  # rounded, so that a tie goes to the first
    moves = {START: {start: 1.0}}
    for current in range(len(axes)):
        for previous in (NOWHERE, *sorted(neighbours[current])):
            moves[previous, current] = choices(previous, current)
    return Navigation.from_moves(directions, moves, Lifetime(3.0, 8 if len(axes) > 1 else 0))


def _headings(origin: Vectors, targets: Vectors) -> Vectors:
    """The unit tangent at `origin` towards each target; zero for the opposite point, which has none."""
    tangents = targets - np.outer(targets @ origin, origin)
    return tangents / np.maximum(np.linalg.norm(tangents, axis=1, keepdims=True), 1e-9)
