"""Landmark selection as facility location.

A landmark is a facility that costs its frames to open, and a unit is a client that pays for its P-frames.
That leaves out the cost of changing landmarks in mid-visit, which depends on the policy. So the location
problem only proposes layouts, for each number of landmarks, and evaluations choose among them.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from navstream.optimize.landmarks import LandmarkCosts, completed
from navstream.optimize.problem import Frames
from navstream.optimize.search import Trial
from navstream.optimize.ways import NONE

SHORTLIST = 3  # sites tried for each landmark that is moved


def layouts(costs: LandmarkCosts) -> Iterator[list[Frames]]:
    """Structures with more and more landmarks: one more at first, then half as many again each time.

    Each count has up to two. In one the landmarks are spread evenly. In the other the earlier ones stay
    where they were, which suits viewers who start at the centre and seldom stray.
    """
    problem = costs.problem
    shares = 1 / problem.inner.sum(axis=1, keepdims=True).clip(min=1)  # units split the cost of a picture
    per_picture = costs.demand()[:, None] * costs.sent_bits + costs.storage_price * costs.stored_bits
    service = problem.per_unit(shares * per_picture)  # (clients, sites)
    opening = costs.storage_price * costs.opening_bits
    sites = spread = [int((service.sum(axis=0) + opening + costs.loading_bits).argmin())]
    while True:
        yield [
            _structure(costs, service, each)
            for each in ([sites] if {*sites} == {*spread} else [sites, spread])
        ]
        if len(sites) == problem.units:
            return
        for _ in range(min(max(len(sites) // 2, 1), problem.units - len(sites))):
            sites = [*sites, _best_addition(service, opening, sites)]
        spread = _settled(service, opening, sites)


def _best_addition(service: NDArray[np.float64], opening: NDArray[np.float64], sites: list[int]) -> int:
    totals = np.minimum(service, service[:, sites].min(axis=1, keepdims=True)).sum(axis=0) + opening
    totals[sites] = np.inf
    return int(totals.argmin())


def _settled(service: NDArray[np.float64], opening: NDArray[np.float64], sites: list[int]) -> list[int]:
    """Swap each site for the best one given the others, until none moves."""
    for _ in range(len(service)):
        before = set(sites)
        for _ in before:
            sites = [*sites[1:], _best_addition(service, opening, sites[1:])]
        if set(sites) == before:
            break
    return sites


def _structure(costs: LandmarkCosts, service: NDArray[np.float64], sites: list[int]) -> Frames:
    regions = np.array(sites)[service[:, sites].argmin(axis=1)]
    regions[sites] = sites
    return costs.structure(regions)


def move_landmarks(trial: Trial, costs: LandmarkCosts) -> Trial:
    """Try each landmark's frames from a better site, judged by how often they are really sent."""
    problem = costs.problem
    demand = costs.demand()
    reach = (trial.stored & problem.outer).sum(axis=0)
    landmarks = sorted(problem.landmarks(trial.stored).tolist(), key=lambda unit: -reach[unit])
    for landmark in landmarks[: 32 if problem.direct else 8]:
        inner = problem.inner[:, landmark]
        pictures = trial.stored[:, landmark] | inner
        totals = costs.serving(np.where(inner, demand, trial.uses[:, landmark]), pictures)
        totals += trial.uses[problem.members[landmark, 0], NONE] * costs.loading_bits
        sites = [
            site for site in np.argsort(totals, kind="stable")[: SHORTLIST + 1].tolist() if site != landmark
        ]
        if not trial.search.exact:
            sites = [site for site in sites if totals[site] < totals[landmark]][:1]
        start = trial
        for site in sites:
            stored = _without(start, landmark) | costs.frames(site, pictures)
            moved = trial.search.assess(completed(problem, stored))
            if moved.beats(trial):
                trial = moved
    return trial


def close_landmark(trial: Trial, costs: LandmarkCosts) -> Trial:
    """Hand the pictures of the least used landmark to the others."""
    problem = costs.problem
    landmarks = problem.landmarks(trial.stored)
    if len(landmarks) < 2:
        return trial
    closing = int(landmarks[(trial.uses * problem.outer).sum(axis=0)[landmarks].argmin()])
    landmarks = landmarks[landmarks != closing]
    stored = _without(trial, closing)
    cut_off = ~problem.deliverable(problem.available(stored))
    heirs = landmarks[problem.per_unit(costs.sent_bits[:, landmarks]).argmin(axis=1)]
    for heir in np.unique(heirs[cut_off]).tolist():
        stored |= costs.frames(heir, costs.pictures_of(cut_off & (heirs == heir)))
    result = trial.search.assess(completed(problem, stored))
    return result if result.beats(trial) else trial


def _without(trial: Trial, landmark: int) -> Frames:
    problem, stored = trial.search.problem, trial.stored.copy()
    stored[:, landmark] = False
    stored[problem.members[landmark, 0], NONE] = False
    return stored
