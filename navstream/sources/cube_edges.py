"""Find how six square pictures make a cube, from where their edges meet."""

from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navstream.media.picture import Plane

PLACES = "right", "left", "up", "down", "front", "back"
# Each place's rightward axis, downward axis and centre, seen from inside. x is right, y up and z ahead.
AXES = np.array(
    [
        [(0, 0, -1), (0, -1, 0), (1, 0, 0)],
        [(0, 0, 1), (0, -1, 0), (-1, 0, 0)],
        [(1, 0, 0), (0, 0, 1), (0, 1, 0)],
        [(1, 0, 0), (0, 0, -1), (0, -1, 0)],
        [(1, 0, 0), (0, -1, 0), (0, 0, 1)],
        [(-1, 0, 0), (0, -1, 0), (0, 0, -1)],
    ],
    np.float32,
)
SIDE = 128  # edges are compared at this size
_SEAM = 2.0, 6  # a step across an edge is a seam from this many times the steps beside it, plus these levels
_SEARCH_ORDER = 4, 0, 2, 1, 3, 5  # each meets as many of those before it as can be
_BEAM = 2000
# A whole cube can be turned or mirrored without a seam, and a plain sky fits any way round. So the least
# change is taken. These are in levels of difference along an edge.
_TURNING, _MIRRORING = 0.2, 0.5
_MOVING, _MOVING_A_NAMED_SIDE, _MOVING_A_NAMED_CAP = 0.05, 0.15, 2.0


class Face(NamedTuple):
    picture: int  # which of the six
    turns: int = 0  # quarters, anticlockwise
    is_mirrored: bool = False  # left to right, before it is turned

    def posed(self, rgb: Plane) -> Plane:
        return np.rot90(rgb[:, ::-1] if self.is_mirrored else rgb, self.turns)


Cube = tuple[Face, ...]  # for each place
AS_GIVEN: Cube = tuple(map(Face, range(len(PLACES))))
_FACES = [Face(n, turns, bool(mirrored)) for n, mirrored, turns in product(range(6), (0, 1), range(4))]


class Edges:
    def __init__(self, pictures: Sequence[Plane]) -> None:
        """Six R'G'B' pictures of `SIDE` pixels each way, in 8 bits."""
        self.best = cache(self._search)
        # (faces, sides, the outermost line and the next, samples). The sides are right, left, down and up.
        posed = [face.posed(pictures[face.picture]).astype(np.float32) for face in _FACES]
        lines = np.array(
            [[f[:, :-3:-1].swapaxes(0, 1), f[:, :2].swapaxes(0, 1), f[:-3:-1], f[:2]] for f in posed]
        )
        beside = np.abs(lines[:, :, 0] - lines[:, :, 1]).mean(axis=(2, 3))
        self._steps: dict[tuple[int, int], NDArray[np.float32]] = {}  # for two places, (faces, faces)
        self._is_seam: dict[tuple[int, int], NDArray[np.bool_]] = {}
        for one, other in product(range(len(PLACES)), repeat=2):
            if not AXES[one, 2] @ AXES[other, 2]:
                (side, way), (its_side, its_way) = _side_towards(one, other), _side_towards(other, one)
                theirs = lines[:, its_side, 0, :: int(way @ its_way)]
                steps = self._steps[one, other] = np.abs(lines[:, None, side, 0] - theirs).mean(axis=(2, 3))
                usual = np.maximum(beside[:, None, side], beside[:, its_side])
                self._is_seam[one, other] = steps > _SEAM[0] * usual + _SEAM[1]

    def seams(self, cube: Cube) -> list[tuple[int, int]]:
        """The pairs of places whose edges do not meet."""
        faces = list(map(_FACES.index, cube))
        return [(a, b) for (a, b), is_seam in self._is_seam.items() if a < b and is_seam[faces[a], faces[b]]]

    @property
    def are_distinct(self) -> bool:
        """Whether most edges differ, so that a cube without seams is no accident."""
        return bool(np.mean(list(self._is_seam.values())) > 0.5)

    def _search(self, *, are_named: bool) -> Cube | None:
        """The cube without a seam that fits best, if there is any."""
        pictures = np.array([face.picture for face in _FACES])
        chosen, costs = np.empty((1, 0), np.intp), np.zeros(1)  # a row for each partial cube
        for count, place in enumerate(_SEARCH_ORDER):
            totals = costs[:, None] + [_change(face, place, are_named) for face in _FACES]
            for earlier, faces in zip(_SEARCH_ORDER[:count], chosen.T, strict=True):
                totals[pictures[faces][:, None] == pictures] = np.inf
                if (pair := (earlier, place)) in self._steps:
                    totals += np.where(self._is_seam[pair], np.inf, self._steps[pair])[faces]
            kept = np.argsort(totals, axis=None, kind="stable")[: min(_BEAM, int(np.isfinite(totals).sum()))]
            rows, added = np.divmod(kept, len(_FACES))
            chosen, costs = np.column_stack([chosen[rows], added]), totals[rows, added]
        if not len(chosen):
            return None
        return tuple(_FACES[chosen[0, _SEARCH_ORDER.index(place)]] for place in range(len(PLACES)))


def _side_towards(place: int, other: int) -> tuple[int, NDArray[np.float32]]:
    """Which side of a place meets the other, and the way that its samples run."""
    right, down, _ = AXES[place]
    side = int(np.argmax(np.array([right, -right, down, -down]) @ AXES[other, 2]))
    return side, down if side < 2 else right


def _change(face: Face, place: int, are_named: bool) -> float:
    cost = _MIRRORING if face.is_mirrored else _TURNING if face.turns else 0.0
    if face.picture != place:
        named = _MOVING_A_NAMED_CAP if PLACES[place] in ("up", "down") else _MOVING_A_NAMED_SIDE
        cost += named if are_named else _MOVING
    return cost
