"""The frames that a set's picture may have: from those near it on an axis, in looks, or in the navigation."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, product

import numpy as np

from navstream.caching import cached_property
from navstream.modes.layered.view_sizes import Slope
from navstream.modes.likeness import Likeness
from navstream.rates.layered import FLAT, HIERARCHY, frame_from, references_of
from navstream.rates.structure import Frame
from navstream.scene.layout import AxisLayout

ALIKE, NAVIGATED = 8, 4  # how many pictures of each kind a picture's references may come from
PAIRED, PAIRS = 6, 5  # the best pairs are sought among this many of the best single references
REACHES = 1, 2, 4, 8  # along an axis. Long steps keep a chain of references short


@dataclass(frozen=True, eq=False)
class SetCandidates:
    layout: AxisLayout
    root: str
    likeness: Likeness
    following: Mapping[str, Sequence[str]]  # the pictures that viewers go to from each
    _novelties: dict[Frame, float] = field(default_factory=dict)

    @cached_property
    def frames(self) -> Mapping[Frame, tuple[str, ...]]:
        """Each candidate frame, with the regular structures that it belongs to."""
        frames: dict[Frame, tuple[str, ...]] = {}
        for picture in self.layout.positions:
            frames |= dict.fromkeys((frame_from(picture, each) for each in self._references_for(picture)), ())
            flat = () if picture == self.root else (self.root,)
            for name, references in (HIERARCHY, self._in_hierarchy(picture)), (FLAT, flat):
                frame = frame_from(picture, references)
                frames[frame] = (*frames.get(frame, ()), name)
        return frames

    @property
    def slopes(self) -> Sequence[Slope]:
        """For each term of `shape`. Sizes differ greatly from axis to axis, so each has its own."""
        axis = Slope(0.0, 1.0, -2, 2)
        return (
            Slope(-0.6, 1e-3),
            Slope(0.9, 3.0, 0.3, 1.5),
            Slope(0.5, 3.0, 0.1, 1.5),
            *[axis] * len(self.layout.axis_lengths),
        )

    def shape(self, frame: Frame) -> tuple[float, ...]:
        """A constant, how much is new, how far the references lie, and the axes on which they all differ."""
        picture, references, novelty = frame.picture, references_of(frame), self.novelty(frame)
        gap = min(self.layout.gap(picture, other, references[-1]) for other in references)
        is_away = np.all([self.layout.offset(picture, name) for name in references], axis=0)
        # Where little changes, it does not matter how far away the picture is that shows the rest.
        return 1, math.log((novelty + 0.01) / (1.1 - novelty)), novelty * math.log(gap), *is_away

    def novelty(self, frame: Frame) -> float:
        if frame not in self._novelties:
            self._novelties[frame] = self.likeness.novelty(frame.picture, references_of(frame))
        return self._novelties[frame]

    def _references_for(self, picture: str) -> Iterator[tuple[str, ...]]:
        yield ()
        near = [*self.likeness.most_alike(picture, ALIKE), *self.following[picture][:NAVIGATED]]
        for axis, reach in product(range(len(self.layout.axis_lengths)), REACHES):
            ends = (self.layout.moved(picture, self.layout.along(axis, steps)) for steps in (-reach, reach))
            near += (others := [name for name in dict.fromkeys(ends) if name not in (None, picture) and name])
            if len(others) == 2:
                yield tuple(others)
        near = list(dict.fromkeys(near))
        yield from ((name,) for name in near)

        def novelty(references: tuple[str, ...]) -> float:
            return self.novelty(frame_from(picture, references))

        best = sorted(near, key=lambda name: novelty((name,)))[:PAIRED]
        # The better of two references goes last.
        yield from sorted(combinations(best[::-1], 2), key=novelty)[:PAIRS]

    def _in_hierarchy(self, picture: str) -> tuple[str, ...]:
        """As a video's B-frames, along the last axis on which the picture lies away from the root."""
        offset = self.layout.offset(self.root, picture)
        if not any(offset):
            return ()
        axis = max(number for number, steps in enumerate(offset) if steps)
        inwards = -int(math.copysign(offset[axis] & -offset[axis], offset[axis]))
        sides = (self.layout.moved(picture, self.layout.along(axis, steps)) for steps in (-inwards, inwards))
        # Around a ring, the far side may belong to the same level.
        earlier = [name for name in sides if name and self._level(name, axis) > abs(inwards)]
        return tuple(dict.fromkeys(earlier)) or (self.root,)

    def _level(self, picture: str, axis: int) -> float:
        """The largest power of two that divides its steps from the root. Coarse levels come first."""
        steps = self.layout.offset(self.root, picture)[axis]
        return steps & -steps or math.inf
