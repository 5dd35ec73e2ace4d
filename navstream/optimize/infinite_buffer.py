"""The paper's Inf-LM: a client that forgets nothing, by seeded simulation.

The best policy for such a client is out of reach, as its state is a set of units. This one loads the units
that the best one-unit policy loads, skips every picture that it has, and brings each other picture by the
cheapest stored frame that it can decode. So no visit costs more than with a one-unit buffer.
"""

import numpy as np
from numpy.typing import NDArray

from navstream.navigation.visits import sample_paths
from navstream.optimize.policy import ChosenWay, Router
from navstream.optimize.problem import Frames, Problem
from navstream.optimize.ways import INTRA, NONE

SWITCHES = 150_000  # in all, shared among the visits
FEWEST_VISITS, MOST_VISITS = 200, 10_000


def simulate_infinite_buffer(problem: Problem, stored: Frames, flexible_bits: float) -> tuple[float, float]:
    """The mean bits of a visit, and its standard error."""
    walk, router = problem.walk, Router(problem, stored)
    bits = problem.available(stored, problem.true_growth).bits
    offers = [
        dict(zip(units.tolist(), row[units].tolist(), strict=True)) for row, units in _stored_rows(bits)
    ]
    visits = int(np.clip(SWITCHES // len(walk.weights), FEWEST_VISITS, MOST_VISITS))
    weights = walk.weights.tolist()
    samples = np.zeros((2, visits))
    for visit, path in enumerate(sample_paths(problem.navigation, [len(weights)] * visits)):
        client, shown, held = _Client(problem, offers), NONE, NONE
        infinite = flexible = 0.0
        for switch, asked in enumerate(map(problem.table.unit_index.__getitem__, path)):
            route = router.route(switch, shown, held, asked)
            infinite += weights[switch] * client.receive(route)
            flexible += weights[switch] * sum(offers[picture][unit] for picture, unit, _ in route.frames)
            shown, held = asked, route.holds
        samples[:, visit] = infinite, flexible

    # The one-unit cost of the same visits has a known mean, which cancels much of the noise.
    covariance = np.cov(samples)
    slope = covariance[0, 1] / covariance[1, 1] if covariance[1, 1] > (1e-9 * flexible_bits) ** 2 else 0.0
    adjusted = samples[0] - slope * (samples[1] - flexible_bits)
    return float(adjusted.mean()), float(adjusted.std(ddof=1) / np.sqrt(visits))


def _stored_rows(bits: NDArray[np.float64]) -> list[tuple[NDArray[np.float64], NDArray[np.intp]]]:
    references = np.append(np.arange(bits.shape[1] - 1), NONE)
    return [(row, references[np.isfinite(row)]) for row in bits]


class _Client:
    def __init__(self, problem: Problem, offers: list[dict[int, float]]) -> None:
        self._problem = problem
        self._offers = offers  # per picture, the bits by reference
        self._pictures: set[int] = set()
        self._landmarks: set[int] = set()

    def receive(self, route: ChosenWay) -> float:
        bits = 0.0
        loads = self._problem.direct and route.source == INTRA and route.via not in self._landmarks
        if loads:  # in direct mode a reference needs its own frames, even for views seen before
            self._landmarks.add(route.via)
        for picture, reference, stage in route.frames:
            offers = self._offers[picture]
            if loads and stage == 0:
                bits += offers[reference]
            elif picture not in self._pictures:
                bits += min(size for unit, size in offers.items() if unit == reference or self._has(unit))
            self._pictures.add(picture)
        return bits

    def _has(self, unit: int) -> bool:
        if unit == NONE:
            return True
        if self._problem.direct:
            return unit in self._landmarks
        return all(view in self._pictures or view == NONE for view in self._problem.members[unit].tolist())
