"""The frames that a light field's views may have: levels of landmarks around a root, and their references."""

import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from navstream.caching import cached_property
from navstream.rates.layered import FLAT, HIERARCHY, MAX_DEPTH, frame_from, references_of
from navstream.rates.structure import Frame
from navstream.scene.layout import Grid

POOL = 7  # a view's references come from this many of the nearest views before it
PAIRS, SINGLES = 12, 3


@dataclass(frozen=True, eq=False)
class Lattice:
    """Level 0 is the root. Level 1 has every `stride`-th view around it, and each later level halves that."""

    grid: Grid
    root: str
    stride: int  # a power of two
    unusable: Collection[str] = ()  # black views, which predict nothing

    @cached_property
    def levels(self) -> Mapping[str, int]:
        """Each view's level. They are in coding order: by level, and then outwards from the root."""
        return dict(
            sorted(
                self._levels(self.stride).items(), key=lambda item: (item[1], self._apart(item[0], self.root))
            )
        )

    @cached_property
    def frames(self) -> Mapping[Frame, tuple[str, ...]]:
        """Each frame on offer, with the regular structures that it belongs to."""
        frames: dict[Frame, tuple[str, ...]] = {}
        earlier: list[str] = []
        places = np.empty((len(self.levels), 2))
        for view in self.levels:
            frames[Frame("I", view)] = ()
            distances = np.square(places[: len(earlier)] - self.grid.positions[view]).sum(axis=1)
            nearest = [earlier[n] for n in np.argsort(distances, kind="stable")[: 4 * POOL]]
            coarser = [other for other in nearest if self.levels[other] < self.levels[view]]
            pool = list(dict.fromkeys([*nearest[:POOL], *coarser[:3]]))
            pairs = sorted(combinations(pool, 2), key=lambda pair: self._pair_gap(view, *pair))
            for references in (*((other,) for other in (*pool[:SINGLES], *coarser[:1])), *pairs[:PAIRS]):
                frames[self._frame(view, references)] = ()
            is_leaf = self.stride > 1 and self.levels[view] == self.stride.bit_length()
            if view == self.root or not (is_leaf or view in self.unusable):
                places[len(earlier)] = self.grid.positions[view]
                earlier.append(view)
        flat = (frame_from(view, (self.root,) * (view != self.root)) for view in self.levels)
        for name, regular in ((HIERARCHY, self._hierarchy()), (FLAT, flat)):
            for frame in regular:
                frames[frame] = (*frames.get(frame, ()), name)
        return frames

    def gap(self, frame: Frame) -> float:
        """How far a P-frame has to predict, in view spacings: 1 midway between two neighbours, 2 from one.

        It is the variance of the best average of two references, if views drift apart as a random walk does.
        """
        references = references_of(frame)
        return min(self._pair_gap(frame.picture, other, references[-1]) for other in references)

    def steepness(self, frame: Frame) -> float:
        """The vertical share of the way to its references."""
        x, y = self.grid.positions[frame.picture]
        steps = [
            np.square(np.subtract(self.grid.positions[name], (x, y))) for name in references_of(frame)[-2:]
        ]
        return float(np.mean([down / (across + down) for across, down in steps]))

    def _hierarchy(self) -> Iterator[Frame]:
        """Each view from the corners of its cell in the level above, up to a grid that spans the scene."""
        x0, y0 = self.grid.positions[self.root]
        top, names = (
            largest_stride(self.grid, self.root),
            {place: name for name, place in self.grid.positions.items()},
        )
        levels = self._levels(top)
        for view, level in levels.items():
            (x, y), cell = self.grid.positions[view], top >> max(level - 2, 0)
            sides = (
                [origin + cell * to((at - origin) / cell) for to in (math.floor, math.ceil)]
                for at, origin in ((x, x0), (y, y0))
            )
            columns, rows = map(dict.fromkeys, sides)
            corners = [
                names[c, r] for r in rows for c in columns if (c, r) in names and levels[names[c, r]] < level
            ]
            usable = [corner for corner in corners if corner not in self.unusable] or [self.root]
            yield self._frame(view, usable if level else ())

    def _levels(self, stride: int) -> dict[str, int]:
        x0, y0 = self.grid.positions[self.root]
        return {
            view: 0
            if view == self.root
            else 1 + round(math.log2(stride / math.gcd(int(x - x0), int(y - y0), stride)))
            for view, (x, y) in self.grid.positions.items()
        }

    def _frame(self, view: str, references: Collection[str]) -> Frame:
        """A P-frame. The best pair of references goes last, since x265 pairs the last with any other."""
        ordered = sorted(references, key=lambda name: (-self._apart(view, name), name))
        if len(ordered) > 2:
            pair = min(combinations(ordered, 2), key=lambda pair: self._pair_gap(view, *pair))
            ordered = [*(name for name in ordered if name not in pair), *pair]
        return frame_from(view, tuple(ordered))

    def _pair_gap(self, view: str, first: str, second: str) -> float:
        near, far = self._apart(view, first), self._apart(view, second)
        return round(near + far - self._apart(first, second) / 2, 9)

    def _apart(self, first: str, second: str) -> float:
        return math.dist(self.grid.positions[first], self.grid.positions[second])


def largest_stride(grid: Grid, root: str) -> int:
    x, y = grid.positions[root]
    return 1 << int(math.log2(max(x, y, grid.columns - 1 - x, grid.rows - 1 - y, 1)))


def smallest_stride(grid: Grid) -> int:
    """The closest spacing of landmarks that keeps chains of references short enough for a client."""
    return 1 << max(math.ceil(math.log2(2 * (grid.rows + grid.columns) / MAX_DEPTH)), 0)
