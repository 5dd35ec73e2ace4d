"""The paper's Algorithm 1: split the units into landmarks' regions, by TSVQ with Lloyd's iteration.

The paper weighs storage by λ/μ against a q that sums to about μ. Here q is the expected number of times
that a visit takes a switch and storage is weighed by λ, so both terms are in the objective's units.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navstream.optimize.landmarks import LandmarkCosts, Regions
from navstream.optimize.ways import NONE

LLOYD_ROUNDS = 50  # the two steps minimise different sums, so they could cycle


class _Region(NamedTuple):
    units: NDArray[np.bool_]  # Ψ
    landmark: int
    cost: float  # φ(Ψ, l)


def split_into_regions(costs: LandmarkCosts) -> Regions:
    distance = costs.problem.per_unit(costs.stored_bits)  # |P_j(l)|, by unit and landmark
    regions = np.empty(costs.problem.units, np.intp)
    pool = [_with_best_landmark(costs, np.ones(len(regions), np.bool_))]
    while pool:
        whole = pool.pop()
        regions[whole.units] = whole.landmark
        if whole.units.sum() > 1:
            first, second = _split(costs, distance, whole)
            if first.cost + second.cost + _border_cost(costs, first, second) < whole.cost:
                pool += [first, second]
    return regions


def _switches(
    costs: LandmarkCosts, origin: NDArray[np.bool_], target: NDArray[np.bool_]
) -> NDArray[np.bool_]:
    walk = costs.problem.walk
    return (walk.shown != NONE) & origin[walk.shown] & target[walk.asked]


def _with_best_landmark(costs: LandmarkCosts, units: NDArray[np.bool_]) -> _Region:
    phi = costs.serving(costs.demand(_switches(costs, units, units)), costs.pictures_of(units))
    landmark = int(np.where(units, phi, np.inf).argmin())
    return _Region(units, landmark, phi[landmark])


def _split(costs: LandmarkCosts, distance: NDArray[np.float64], whole: _Region) -> tuple[_Region, _Region]:
    landmarks = whole.landmark, _furthest(costs, distance, whole)
    for _ in range(LLOYD_ROUNDS):
        nearer_second = distance[:, landmarks[1]] < distance[:, landmarks[0]]
        nearer_second[list(landmarks)] = False, True
        first = _with_best_landmark(costs, whole.units & ~nearer_second)
        second = _with_best_landmark(costs, whole.units & nearer_second)
        if landmarks == (first.landmark, second.landmark):
            break
        landmarks = first.landmark, second.landmark
    return first, second


def _furthest(costs: LandmarkCosts, distance: NDArray[np.float64], whole: _Region) -> int:
    """The unit that costs the region most, compared with being a landmark itself."""
    problem, walk = costs.problem, costs.problem.walk
    inside = _switches(costs, whole.units, whole.units)
    hop_bits = problem.per_unit(costs.sent_bits[:, whole.landmark])
    leaving = np.bincount(walk.shown[inside], (problem.traffic * hop_bits[walk.asked])[inside], problem.units)
    burden = leaving + costs.storage_price * (distance[:, whole.landmark] - costs.opening_bits)
    burden[~whole.units] = burden[whole.landmark] = -np.inf
    return int(burden.argmax())


def _border_cost(costs: LandmarkCosts, first: _Region, second: _Region) -> float:
    """δ: the switches between two regions, and the P-frames between their landmarks."""
    problem, total = costs.problem, 0.0
    for origin, target in ((first, second), (second, first)):
        crossing = _switches(costs, origin.units, target.units)
        change_bits = costs.loading_bits[target.landmark]
        if not problem.direct:
            views = problem.inner[:, target.landmark]
            change_bits = min(change_bits, costs.sent_bits[views, origin.landmark].sum())
            total += costs.storage_price * costs.stored_bits[views, origin.landmark].sum()
        total += problem.traffic[crossing].sum() * change_bits
        total += (costs.demand(crossing) * costs.sent_bits[:, target.landmark]).sum()
    return float(total)
