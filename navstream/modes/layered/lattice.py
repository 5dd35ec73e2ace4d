"""The frames that a light field's views may have: levels of landmarks around a root, and their references."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from navstream.caching import cached_property
from navstream.modes.layered.view_sizes import Slope
from navstream.rates.layered import FLAT, HIERARCHY, MAX_DEPTH, MAX_REFERENCES, frame_from, references_of
from navstream.rates.structure import Frame
from navstream.scene.layout import AxisLayout

POOL = 7  # a view's references come from this many of the nearest views before it
COARSER_IN_POOL = 3  # and this many of the nearest of a coarser level
PAIRS, SINGLES = 12, 3


@dataclass(frozen=True, eq=False)
class Lattice:
    """Level 0 is the root. Level 1 has every `stride`-th view around it, and each later level halves that."""

    layout: AxisLayout
    root: str
    stride: int  # a power of two
    unusable: Collection[str] = ()  # black views, which predict nothing
    most_references: int = MAX_REFERENCES

    slopes = Slope(-3.0, 1e-3), Slope(1.15, 3.0, 0.3, 2), Slope(0.3, 3.0, -2, 2)  # of the terms of `shape`

    @cached_property
    def levels(self) -> Mapping[str, int]:
        """Each view's level. They are in coding order: by level, and then outwards from the root."""
        levels = self._levels(self.stride)
        order = sorted(levels, key=lambda view: (levels[view], self.layout.distance(view, self.root)))
        return {view: levels[view] for view in order}

    @cached_property
    def frames(self) -> Mapping[Frame, tuple[str, ...]]:
        """Each candidate frame, with the regular structures that it belongs to."""
        frames: dict[Frame, tuple[str, ...]] = {}
        earlier: list[str] = []
        for view in self.levels:
            frames[Frame("I", view)] = ()
            for references in self._references_for(view, earlier):
                frames[self._frame(view, references)] = ()
            is_leaf = self.stride > 1 and self.levels[view] == self.stride.bit_length()
            if view == self.root or not (is_leaf or view in self.unusable):
                earlier.append(view)
        flat = (frame_from(view, () if view == self.root else (self.root,)) for view in self.levels)
        for name, regular in ((HIERARCHY, self._hierarchy()), (FLAT, flat)):
            for frame in regular:
                frames[frame] = (*frames.get(frame, ()), name)
        return frames

    def shape(self, frame: Frame) -> tuple[float, ...]:
        return 1, np.log(self.gap(frame)), self.steepness(frame) - 0.5

    def gap(self, frame: Frame) -> float:
        """How far a P-frame has to predict from the best pair of its references."""
        references = references_of(frame)
        return min(self.layout.gap(frame.picture, other, references[-1]) for other in references)

    def steepness(self, frame: Frame) -> float:
        """The share of the way to its references that is not along the first axis."""
        squares = np.square([self.layout.offset(frame.picture, name) for name in references_of(frame)[-2:]])
        return float(np.mean(squares[:, 1:].sum(axis=1) / squares.sum(axis=1)))

    def _references_for(self, view: str, earlier: Sequence[str]) -> list[tuple[str, ...]]:
        """Single views and pairs, from the nearest earlier ones and the nearest of a coarser level."""
        nearest = self.layout.nearest(view, earlier, 4 * POOL)
        coarser = [other for other in nearest if self.levels[other] < self.levels[view]]
        pool = list(dict.fromkeys([*nearest[:POOL], *coarser[:COARSER_IN_POOL]]))
        pairs = sorted(combinations(pool, 2), key=lambda pair: self.layout.gap(view, *pair))
        return [*((other,) for other in (*pool[:SINGLES], *coarser[:1])), *pairs[:PAIRS]]

    def _hierarchy(self) -> Iterator[Frame]:
        """Each view from the corners of its cell in the level above, up to a cell that spans the scene."""
        top = largest_stride(self.layout, self.root)
        levels = self._levels(top)
        for view, level in levels.items():
            corners = self._corners(view, top >> max(level - 2, 0))
            usable = [name for name in corners if levels[name] < level and name not in self.unusable]
            yield self._frame(view, (usable or [self.root]) if level else ())

    def _corners(self, view: str, side: int) -> list[str]:
        """Those of the view's cell, where cells have this side and one has the root at a corner."""
        ends = (
            {side * math.floor(steps / side), side * math.ceil(steps / side)}
            for steps in self.layout.offset(self.root, view)
        )
        return [name for corner in product(*ends) if (name := self.layout.moved(self.root, corner))]

    def _levels(self, stride: int) -> dict[str, int]:
        def level(view: str) -> int:
            spacing = math.gcd(*self.layout.offset(self.root, view), stride)
            return 0 if view == self.root else 1 + round(math.log2(stride / spacing))

        return {view: level(view) for view in self.layout.positions}

    def _frame(self, view: str, references: Collection[str]) -> Frame:
        """A P-frame. The best pair of references goes last, and the furthest is the first to be left out."""
        ordered = sorted(references, key=lambda name: (-self.layout.distance(view, name), name))
        if len(ordered) > 2:
            pair = min(combinations(ordered, 2), key=lambda pair: self.layout.gap(view, *pair))
            ordered = [*(name for name in ordered if name not in pair), *pair]
        return frame_from(view, tuple(ordered[-self.most_references :]))


def largest_stride(layout: AxisLayout, root: str) -> int:
    furthest = max(abs(steps) for view in layout.positions for steps in layout.offset(root, view))
    return 1 << int(math.log2(max(furthest, 1)))


def smallest_stride(layout: AxisLayout) -> int:
    """The closest spacing of landmarks that keeps chains of references short enough for a client."""
    return 1 << max(math.ceil(math.log2(2 * sum(layout.axis_lengths) / MAX_DEPTH)), 0)
