"""A rate table, a navigation model and a cost model, checked and turned into arrays."""

from __future__ import annotations

from copy import copy
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from navstream.caching import cached_property
from navstream.errors import InputError
from navstream.navigation.switches import Navigation
from navstream.navigation.visits import check_navigation
from navstream.optimize.model import CostModel
from navstream.optimize.settings import MERGE_GROWTH
from navstream.optimize.walk import build_walk
from navstream.optimize.ways import MAX_UNIT_PICTURES, NONE, StoredFrames, mark_deliverable, room_for_ways
from navstream.rates.structure import Structure
from navstream.rates.table import RateTable
from navstream.rates.tables import Table

# A set of frames, shaped (pictures, units + 1): P-frames by target and reference, then the I-frames.
Frames = NDArray[np.bool_]


class Problem:
    def __init__(self, table: Table, navigation: Navigation, model: CostModel) -> None:
        if not isinstance(table, RateTable):
            raise InputError(f"this table is for layered mode, not {model.mode}; add --mode layered")
        if model.is_layered:
            raise InputError("--branch-and-bound and the paper's client are not for --mode layered")
        lifetime = model.lifetime_for(table, navigation)
        check_navigation(navigation, lifetime, model.weights)
        self.table = table
        self.navigation = navigation
        self.model = model
        self.names = tuple(table.units)
        self.units = len(self.names)
        self.direct = model.mode == "direct"
        self.walk = build_walk(table, navigation, lifetime.switch_weights(model.weights))
        self.members = _members(table)
        self.ways = room_for_ways(self.units)

        self.inner: Frames = np.zeros((len(table.pictures), self.units + 1), np.bool_)
        units, views = np.nonzero(self.members != NONE)
        self.inner[self.members[units, views], units] = True
        self.outer = ~self.inner
        self.outer[:, NONE] = False
        self.overlap = np.zeros((self.units, self.units + 1), np.uint8)
        for view, pictures in enumerate(self.members.T):
            self.overlap[pictures != NONE] |= self.inner[pictures[pictures != NONE]].astype(np.uint8) << view

        self.sizes = np.column_stack((table.predicted_bits, table.intra_bits)).astype(np.float64)
        self.sizes[self.members[:, 0], np.arange(self.units)] = np.inf  # nothing predicts itself
        self.offered: Frames = np.isfinite(self.sizes)
        self.merge_bits = np.zeros(len(table.pictures)) if self.direct else self._checked_merge_bits()
        # `merge_bits` is for one P-frame. In navstream's own table a measured size may be for several.
        self.merge_references = {} if self.direct else table.merge_references or {}
        for picture, references in self.merge_references.items():
            self.merge_bits[table.picture_index[picture]] /= 1 + MERGE_GROWTH * max(len(references) - 1, 0)
        self.true_growth = 0.0 if self.direct or table.merge_references is None else MERGE_GROWTH

    def _checked_merge_bits(self) -> NDArray[np.float64]:
        known = np.isfinite(self.table.merge_bits)
        for picture in np.flatnonzero(self.offered[:, :NONE].any(axis=1) & ~known)[:1]:
            raise InputError(
                f"the rate table has P-frames of {self.table.pictures[picture]} but no M row for it; "
                "add the row, or use --mode direct"
            )
        return np.where(known, self.table.merge_bits, 0.0)

    def with_fixed_buffer(self) -> Problem:
        problem = copy(self)
        problem.model = replace(self.model, buffer="fixed")
        return problem

    @cached_property
    def neighbours(self) -> NDArray[np.bool_]:
        """(units, units): whether a viewer can switch to the first from the second."""
        moves = np.zeros((self.units, self.units + 1), np.bool_)
        moves[self.walk.asked, self.walk.shown] = True
        return moves[:, :NONE]

    @cached_property
    def traffic(self) -> NDArray[np.float64]:
        return self.walk.traffic()

    def no_frames(self) -> Frames:
        return np.zeros_like(self.offered)

    def per_unit(self, values: NDArray) -> NDArray:
        """Add up the rows of each unit's pictures. For booleans, this is `any`."""
        total = values[self.members[:, 0]]
        for pictures in self.members.T[1:]:
            if pictures.min() == NONE:
                total[pictures != NONE] += values[pictures[pictures != NONE]]
            else:
                total += values[pictures]
        return total

    def predicts(self, stored: Frames) -> NDArray[np.bool_]:
        """(units, units): whether the first has a view that is predicted from the second."""
        predicts = self.per_unit(stored & self.outer)[:, :NONE]
        np.fill_diagonal(predicts, False)
        return predicts

    def available(
        self, stored: Frames, merge_growth: float = 0.0, predicts: NDArray[np.bool_] | None = None
    ) -> StoredFrames:
        bits = np.where(stored, self.sizes, np.inf)
        bits[:, :NONE] += self.grown_merge_bits(stored, merge_growth)[:, None]
        targets, predictors = np.divmod(
            np.flatnonzero(self.predicts(stored) if predicts is None else predicts), self.units
        )
        multiview = self.members.shape[1] > 1
        return StoredFrames(
            bits,
            self.members,
            self.overlap,
            np.searchsorted(targets, np.arange(self.units + 1)),
            predictors,
            direct=self.direct,
            holds=self.model.buffer != "fixed",
            multiview=multiview,
            shares=multiview and self.model.accounting == "shared",
        )

    def grown_merge_bits(self, stored: Frames, growth: float) -> NDArray[np.float64]:
        if not growth:
            return self.merge_bits
        return (self.merge_bits * (1 + growth * (stored[:, :NONE].sum(axis=1) - 1).clip(min=0))).round(6)

    def has_other_merges(self, stored: Frames) -> bool:
        """Whether an M-frame would serve other P-frames than it was measured for."""
        for picture, references in self.merge_references.items():
            units = {
                self.names[unit] for unit in np.flatnonzero(stored[self.table.picture_index[picture], :NONE])
            }
            if units and units != references:
                return True
        return False

    def storage_bits(self, stored: Frames) -> float:
        return float(self.sizes[stored].sum())

    def deliverable(self, available: StoredFrames) -> NDArray[np.bool_]:
        """(units,): whether a client with nothing can be sent the unit."""
        deliverable = np.empty(self.units, np.bool_)
        mark_deliverable(available, self.ways, deliverable)
        return deliverable

    def intra_coded(self, stored: Frames) -> NDArray[np.bool_]:
        """(units,): whether the unit can arrive on its own as a reference."""
        present = stored[self.members, np.arange(self.units)[:, None]]
        own = stored[self.members, NONE]
        present[:, 0] = own[:, 0]
        return (present | (own & (not self.direct)) | (self.members == NONE)).all(axis=1)

    def landmarks(self, stored: Frames) -> NDArray[np.intp]:
        return np.flatnonzero(self.intra_coded(stored) & (stored & self.outer)[:, :NONE].any(axis=0))

    def frames_of(self, structure: Structure) -> Frames:
        stored = self.no_frames()
        for target, reference in sorted([*((name, "") for name in structure.intra), *structure.predicted]):
            picture = self.table.picture_index.get(target)
            unit = self.table.unit_index.get(reference) if reference else NONE
            if picture is None or unit is None or not self.offered[picture, unit]:
                frame = f"P-frame of {target} from {reference}" if reference else f"I-frame of {target}"
                raise InputError(f"the structure stores the {frame}, which is not in the rate table")
            stored[picture, unit] = True
        return stored

    def structure_of(self, stored: Frames) -> Structure:
        pictures = self.table.pictures
        return Structure(
            frozenset(pictures[picture] for picture in np.flatnonzero(stored[:, NONE])),
            frozenset(
                (pictures[picture], self.names[unit]) for picture, unit in np.argwhere(stored[:, :NONE])
            ),
        )


def _members(table: RateTable) -> NDArray[np.int64]:
    members = np.full((len(table.units), max(map(len, table.units.values()))), NONE, np.int64)
    for row, (name, pictures) in zip(members, table.units.items(), strict=True):
        if len(pictures) > MAX_UNIT_PICTURES:
            raise InputError(f"unit {name} has {len(pictures)} pictures; the most is {MAX_UNIT_PICTURES}")
        row[: len(pictures)] = [table.picture_index[picture] for picture in pictures]
    return members
