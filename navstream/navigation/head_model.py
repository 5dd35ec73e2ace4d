"""The default model of a head that turns from viewport to viewport of a panorama."""

import numpy as np

from navstream.navigation.lifetime import Lifetime
from navstream.navigation.sphere import Directions, Vectors, borders, to_vectors, viewport_axes
from navstream.navigation.switches import NOWHERE, START, Navigation, State

INERTIA = 1.0  # going straight on is e^INERTIA times as likely as turning through a right angle
RETURN = 2.0  # the extra weight of the border just crossed: a head that turns round comes back through it
HORIZON_DEGREES = 25.0  # a viewport this far above or below the horizon is 1/e times as attractive


def head_navigation(directions: Directions, start: tuple[float, float] = (0, 0)) -> Navigation:
    """Switches between bordering viewports, from the one nearest to the yaw and pitch of `start`."""
    model = HeadModel(directions, start)
    states = [START]
    for current, neighbours in enumerate(model.borders):
        states += ((previous, current) for previous in (NOWHERE, *sorted(neighbours)))
    lifetime = Lifetime(3.0, 8 if len(directions) > 1 else 0)
    return Navigation.from_moves(directions, {state: model.choices(state) for state in states}, lifetime)


class HeadModel:
    """A move's weight is the product of the border's length, the pull of the horizon, and inertia."""

    def __init__(self, directions: Directions, start: tuple[float, float] = (0, 0)) -> None:
        self.axes = viewport_axes(directions)
        self.borders = borders(self.axes)
        self._pull = np.exp(-np.abs([pitch for _, pitch in directions.values()]) / HORIZON_DEGREES)
        # Rounded, so that a tie goes to the first viewport on every machine.
        self._known = {START: {int(np.round(self.axes @ to_vectors(*start), 12).argmax()): 1.0}}

    def choices(self, state: State) -> dict[int, float]:
        """The probability of each next viewport. The previous one need not be a neighbour."""
        if state not in self._known:
            previous, current = state
            units = sorted(self.borders[current])
            weights = np.array([self.borders[current][unit] for unit in units]) * self._pull[units]
            if previous != NOWHERE:
                onwards = -_headings(self.axes[current], self.axes[[previous]])[0]
                weights *= np.exp(INERTIA * _headings(self.axes[current], self.axes[units]) @ onwards)
                weights[np.equal(units, previous)] *= RETURN
            self._known[state] = dict(zip(units, (weights / weights.sum()).tolist(), strict=True))
        return self._known[state]


def _headings(origin: Vectors, targets: Vectors) -> Vectors:
    """The unit tangent at `origin` towards each target; zero for the opposite point, which has none."""
    tangents = targets - np.outer(targets @ origin, origin)
    return tangents / np.maximum(np.linalg.norm(tangents, axis=1, keepdims=True), 1e-9)
