"""The sizes of the frames that could be stored."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from navstream.caching import cached_property
from navstream.rates.made_with import MadeWith
from navstream.rates.structure import Frame


@dataclass(frozen=True, eq=False)
class RateTable:
    """Frame sizes in bits. A frame that cannot be chosen has size infinity.

    A unit lists its pictures, and is named after the first. In a plain table each unit is one picture.
    A P-frame whose picture belongs to its reference unit is an *inner* frame: one of the three predicted
    views of a landmark, which follow the I-frame of the unit's first picture.
    """

    pictures: tuple[str, ...]
    units: Mapping[str, tuple[str, ...]]
    intra_bits: NDArray[np.float64]  # (pictures,)
    merge_bits: NDArray[np.float64]  # (pictures,)
    predicted_bits: NDArray[np.float64]  # (pictures, units): target, reference
    intra_estimated: NDArray[np.bool_]  # each shaped like its sizes; False where measured
    merge_estimated: NDArray[np.bool_]
    predicted_estimated: NDArray[np.bool_]
    # In navstream's own tables, the units whose P-frames each measured M-frame was made for. Any other is
    # sized for one P-frame. None in a plain table, where an M-frame has one size whatever it serves.
    merge_references: Mapping[str, frozenset[str]] | None = None
    made_with: MadeWith = field(default_factory=dict)

    @classmethod
    def empty(cls, units: Mapping[str, tuple[str, ...]]) -> RateTable:
        """A table with no frames yet, for its maker to fill in."""
        pictures = tuple(dict.fromkeys(picture for members in units.values() for picture in members))
        shapes = (len(pictures),), (len(pictures),), (len(pictures), len(units))
        intra, merge, predicted = (np.full(shape, np.inf) for shape in shapes)
        flags = [np.zeros(shape, np.bool_) for shape in shapes]
        return cls(pictures, dict(units), intra, merge, predicted, flags[0], flags[1], flags[2])

    @classmethod
    def of_frames(cls, units: Mapping[str, tuple[str, ...]], bits: Mapping[Frame, int]) -> RateTable:
        """A table of just these measured frames."""
        table = cls.empty(units)
        for (kind, picture, reference), size in bits.items():
            row = table.picture_index[picture]
            if kind == "P":
                table.predicted_bits[row, table.unit_index[reference]] = size
            else:
                (table.intra_bits if kind == "I" else table.merge_bits)[row] = size
        return table

    @cached_property
    def picture_index(self) -> Mapping[str, int]:
        return {name: index for index, name in enumerate(self.pictures)}

    @cached_property
    def unit_index(self) -> Mapping[str, int]:
        return {name: index for index, name in enumerate(self.units)}
