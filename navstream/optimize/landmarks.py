"""Structures made of landmarks and their regions, and quick estimates of what those cost."""

import numpy as np
from numpy.typing import NDArray

from navstream.errors import InputError
from navstream.optimize.problem import Frames, Problem
from navstream.optimize.ways import NONE, SOURCE, VIA, list_frames, list_ways

Regions = NDArray[np.intp]  # (units,): each unit's landmark


def intra_frames(problem: Problem, units: NDArray[np.intp]) -> Frames:
    """The frames that intra-code the units: the paper's I-MDUs."""
    stored = problem.no_frames()
    stored[:, units] = (problem.inner & problem.offered)[:, units]
    stored[:, NONE] = (problem.inner & ~problem.offered)[:, units].any(axis=1) & problem.offered[:, NONE]
    return stored


def all_intra_coded(problem: Problem) -> Frames:
    return intra_frames(problem, np.arange(problem.units))


def completed(problem: Problem, stored: Frames) -> Frames:
    """Add the frames that it takes to deliver every unit to an empty buffer, if the table has gaps."""
    stored, ways = stored.copy(), problem.ways
    cut_off = np.flatnonzero(~problem.deliverable(problem.available(stored)))
    if len(cut_off):
        everything = problem.available(problem.offered)
        for unit in cut_off.tolist():
            count = list_ways(everything, NONE, NONE, unit, ways)
            if count == 0:
                raise InputError(
                    f"no frames in the rate table can deliver unit {problem.names[unit]}; "
                    "it needs an I row, or a P row from a unit that has one"
                )
            route = ways.routes[ways.bits[:count].argmin()].tolist()
            count = list_frames(everything, NONE, NONE, unit, route[SOURCE], route[VIA], ways)
            stored[ways.frames[:count, 0], ways.frames[:count, 1]] = True
            if route[VIA] != unit:  # a go-between counts only if it has a stored P-frame for the unit
                pictures = problem.members[unit][problem.members[unit] != NONE]
                stored[pictures, route[VIA]] |= (problem.offered & problem.outer)[pictures, route[VIA]]
    return stored


class LandmarkCosts:
    """What each unit would cost as the landmark of given pictures, while it stays in the buffer."""

    def __init__(self, problem: Problem, storage_price: float, *, own_intra: bool = False) -> None:
        """A picture takes its I-frame if it has no P-frame. With `own_intra`, also if that is cheaper."""
        self.problem = problem
        self.storage_price = storage_price
        walk = problem.walk
        sizes = np.where(problem.offered, problem.sizes, 1e6 * problem.sizes[problem.offered].max(initial=1))
        intra, predicted = sizes[:, NONE:], sizes[:, :NONE]
        hop = predicted + problem.merge_bits[:, None]
        inner = problem.inner[:, :NONE]

        # (edges, views): how often a visit needs each view on account of each edge.
        self._views = problem.members[walk.asked]
        on_screen = problem.inner[self._views, walk.shown[:, None]] & (problem.model.accounting == "shared")
        self._needs = problem.traffic[:, None] * ((self._views != NONE) & ~on_screen)

        self._own = ~problem.offered[:, :NONE]
        if own_intra:
            demand = self.demand()[:, None]
            self._own |= (demand + storage_price) * intra < demand * hop + storage_price * predicted
        stored_bits, sent_bits = np.where(self._own, intra, predicted), np.where(self._own, intra, hop)
        self.stored_bits, self.sent_bits = stored_bits * ~inner, sent_bits * ~inner  # (pictures, landmarks)
        if problem.direct:
            stored_bits = sent_bits = predicted.copy()
            stored_bits[problem.members[:, 0], np.arange(problem.units)] = intra[problem.members[:, 0], 0]
        self.opening_bits = (stored_bits * inner).sum(axis=0)  # (landmarks,): to store one
        self.loading_bits = (sent_bits * inner).sum(axis=0)  # to send one

    def demand(self, edges: NDArray[np.bool_] | slice = slice(None)) -> NDArray[np.float64]:
        """(pictures,): how often a visit needs each picture on these edges."""
        views = self._views[edges].clip(min=0)
        return np.bincount(views.ravel(), self._needs[edges].ravel(), len(self.problem.sizes)).astype(float)

    def pictures_of(self, units: NDArray[np.bool_]) -> NDArray[np.bool_]:
        pictures = np.zeros(len(self.problem.sizes) + 1, np.bool_)
        pictures[self.problem.members[units]] = True
        return pictures[:NONE]

    def serving(self, demand: NDArray[np.float64], pictures: NDArray[np.bool_]) -> NDArray[np.float64]:
        """(landmarks,): the objective of storing the landmark and the pictures, and meeting the demand."""
        sent = np.einsum("p,pl->l", demand[pictures], self.sent_bits[pictures])
        return sent + self.storage_price * (self.stored_bits[pictures].sum(axis=0) + self.opening_bits)

    def frames(self, landmark: int, pictures: NDArray[np.bool_]) -> Frames:
        """The landmark, and the frames that bring the pictures to a client that holds it."""
        problem, stored = self.problem, self.problem.no_frames()
        inner = problem.inner[:, landmark]
        own = self._own[:, landmark] & ~(inner & problem.direct & problem.offered[:, landmark])
        stored[:, landmark] = (pictures | inner) & ~own
        stored[:, NONE] = (pictures | inner) & own & problem.offered[:, NONE]
        return stored

    def structure(self, regions: Regions) -> Frames:
        """The paper's first structure: landmarks predict their regions and, in merged mode, each other."""
        linked = (regions == np.arange(len(regions))) & (not self.problem.direct)
        stored = self.problem.no_frames()
        for landmark in np.unique(regions).tolist():
            stored |= self.frames(landmark, self.pictures_of((regions == landmark) | linked))
        return completed(self.problem, stored)
