"""Where viewers look while a viewport is on screen, and a fixed sample of what they see there."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navstream.caching import cached_property
from navstream.media.picture import Plane
from navstream.projection.cubemap import Direction, Matrix, compose, rotation
from navstream.projection.framing import Covered, is_covered
from navstream.projection.sampling import BLOCK
from navstream.projection.sources import Source
from navstream.projection.warp import draw_view_blocks
from navstream.projection.window import degrees_outside

GAZES_PER_VIEWPORT = 8
FEWEST_PATCHES, MOST_PATCHES = 6, 14  # each way across a view; subsampled chroma has fewer
CANDIDATE_BLOCKS = 96  # each way, among which those on a partial panorama are looked for
TRIED_DIRECTIONS = 2000  # on a partial panorama, to find its viewports
_GOLDEN = (math.sqrt(5) - 1) / 2  # steps of this spread points evenly over a line
_PLASTIC = 1.324717957244746  # steps of its inverse powers spread points evenly over a square


Blocks = NDArray[np.intp]  # (2, ...): tops and lefts


@dataclass(frozen=True, eq=False)
class Gazes:
    """Directions spread evenly over the sphere. Each belongs to the viewport whose axis is nearest.

    Of a partial panorama, the gazes and all the blocks that they draw lie on the covered part.
    """

    viewports: Mapping[str, Direction]
    field_of_view_degrees: float
    panorama_width: int
    per_viewport: int = GAZES_PER_VIEWPORT
    covered: Covered | None = None

    @property
    def view_size(self) -> int:
        """A view has as many pixels across as the panorama has in the same angle."""
        return max(2 * round(self.panorama_width * self.field_of_view_degrees / 720), 2 * BLOCK)

    @cached_property
    def turns(self) -> Mapping[str, tuple[Direction, ...]]:
        """Each viewport's gazes, as turns from its own axis. One that is nearest to none looks along it."""
        turns = _turns(tuple(self.viewports.values()), self.per_viewport, self.covered)
        return dict(zip(self.viewports, turns, strict=True))

    def draw(self, source: Source, name: str, wanted: NDArray[np.bool_] | None = None) -> Plane:
        """(planes, gazes, blocks, BLOCK, BLOCK), from the viewport's own cubemap or from a panorama.

        With `wanted`, which is (gazes, blocks), it is (planes, those blocks, BLOCK, BLOCK).
        """
        facing, views = rotation(self.viewports[name]), []
        blocks = _blocks(self._sight(name, source.step))
        for number, turn in enumerate(self.turns[name]):
            looking = compose(facing, rotation(turn)) if source.equirectangular else rotation(turn)
            tops, lefts = (side if wanted is None else side[wanted[number]] for side in blocks[number])
            size = self.view_size // source.step
            views.append(draw_view_blocks(source, looking, size, self.field_of_view_degrees, tops, lefts))
        return np.stack(views, axis=1) if wanted is None else np.concatenate(views, axis=1)

    def within_window(self, name: str, turn_degrees: float) -> NDArray[np.bool_]:
        """(gazes, blocks): whether a luma block lies wholly in the viewport's viewing window."""
        x, y, z = self._rays(name)
        return degrees_outside(x, y, z, self.field_of_view_degrees).max(axis=-1) <= turn_degrees

    def places(self, name: str, step: int = 1) -> tuple[Matrix, Matrix]:
        """Each (gazes, blocks, 4): the blocks' corners, as shares of the panorama's width and height."""
        x, y, z = np.tensordot(rotation(self.viewports[name]), self._rays(name, step), 1)
        return 0.5 + np.arctan2(x, z) / math.tau, 0.5 - np.arctan2(y, np.hypot(x, z)) / math.pi

    def _rays(self, name: str, step: int = 1) -> Matrix:
        """(3, gazes, blocks, 4): unit vectors through the blocks' corners, in the viewport's axes."""
        return _rays(self._sight(name, step))

    def _sight(self, name: str, step: int) -> "_Sight":
        view = self.view_size, self.field_of_view_degrees, step
        return _Sight(self.viewports[name], self.turns[name], *view, self.covered)


class _Sight(NamedTuple):
    """All that decides what one viewport's gazes draw."""

    axis: Direction
    turns: tuple[Direction, ...]
    view_size: int
    field_of_view_degrees: float
    step: int  # luma samples to one of the plane that is drawn
    covered: Covered | None

    def rays(self, turn: Direction, blocks: Blocks) -> Matrix:
        """(3, blocks, 4), in the viewport's axes."""
        (tops, lefts), size = blocks, self.view_size // self.step
        reach = math.tan(math.radians(self.field_of_view_degrees) / 2)
        right = (2 * (lefts[:, None] + BLOCK * np.array([0, 1, 0, 1])) / size - 1) * reach
        up = (1 - 2 * (tops[:, None] + BLOCK * np.array([0, 0, 1, 1])) / size) * reach
        ray = np.array([right, up, np.ones_like(up)]) / np.sqrt(right**2 + up**2 + 1)
        return np.tensordot(rotation(turn), ray, 1)


def viewports_on(covered: Covered, viewports: Mapping[str, Direction]) -> dict[str, Direction]:
    """Those that are the nearest to somewhere on a partial panorama."""
    used = set(_nearest(tuple(viewports.values()), _spread(TRIED_DIRECTIONS, covered)).tolist())
    return {name: way for number, (name, way) in enumerate(viewports.items()) if number in used}


def _spread(count: int, covered: Covered | None) -> Matrix:
    """(count, 3): unit vectors."""
    steps = np.arange(count)
    up, around = 1 - (2 * steps + 1) / count, steps * math.pi * (3 - math.sqrt(5))
    if covered:
        left, right, lower, upper = np.radians(covered)
        up = np.interp(up, (-1, 1), np.sin([lower, upper]))
        around = left + (0.5 + around / math.tau) % 1 * (right - left)
    return np.column_stack([np.sqrt(1 - up**2) * np.sin(around), up, np.sqrt(1 - up**2) * np.cos(around)])


def _nearest(axes: tuple[Direction, ...], points: Matrix) -> NDArray[np.intp]:
    nearest, closeness = np.zeros(len(points), np.intp), np.full(len(points), -np.inf)
    for number, axis in enumerate(axes):
        cosines = points @ rotation(axis)[:, 2]
        nearest[cosines > closeness], closeness = number, np.maximum(cosines, closeness)
    return nearest


# These are kept by value, because each task brings a worker its own copy of the gazes.
@lru_cache(maxsize=8)
def _turns(
    axes: tuple[Direction, ...], per_viewport: int, covered: Covered | None
) -> list[tuple[Direction, ...]]:
    points = _spread(per_viewport * len(axes), covered)
    nearest, turns = _nearest(axes, points), []
    for number, frame in enumerate(map(rotation, axes)):
        own = points[nearest == number] @ frame
        if covered and not len(own):
            tried = _spread(TRIED_DIRECTIONS, covered) @ frame
            own = tried[[tried[:, 2].argmax()]]
        x, y, z = own.T
        # Rounded, so that every machine draws the same views.
        angles = np.degrees([np.arctan2(x, z), np.arctan2(y, np.hypot(x, z))]).round(2)
        turns.append(tuple(Direction(*turn) for turn in angles.T.tolist()) or (Direction(0.0, 0.0),))
    return turns


@lru_cache(maxsize=128)
def _rays(sight: _Sight) -> Matrix:
    return np.stack(list(map(sight.rays, sight.turns, _blocks(sight))), axis=1)


@lru_cache(maxsize=128)
def _blocks(sight: _Sight) -> list[Blocks]:
    """Those that each gaze draws. All have as many, so one may be drawn twice on a small partial panorama."""
    usual = [np.array(_corners(gaze, sight.view_size, sight.step)) for gaze in range(len(sight.turns))]
    if not sight.covered:
        return usual
    last = sight.view_size // sight.step // BLOCK - 1
    places = BLOCK * np.unique(np.linspace(0, last, CANDIDATE_BLOCKS).astype(np.intp))
    candidates, found = np.array(np.meshgrid(places, places)).reshape(2, -1), []
    for turn, blocks in zip(sight.turns, usual, strict=True):
        rays = np.tensordot(rotation(sight.axis), sight.rays(turn, candidates), 1)
        corners = is_covered(sight.covered, rays).sum(axis=-1)
        inside = candidates[:, corners == corners.max()]
        picks = np.sort(np.arange(blocks.shape[1]) * _GOLDEN % 1 * inside.shape[1]).astype(np.intp)
        found.append(np.ascontiguousarray(inside[:, picks]))
    return found


@lru_cache(maxsize=256)
def _corners(gaze: int, view_size: int, step: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The tops and lefts of the blocks that this gaze draws: one from each of a lattice of patches."""
    size = view_size // step
    blocks = round(size / BLOCK + 0.25)
    fewest, most = (count // step for count in (FEWEST_PATCHES, MOST_PATCHES))
    patches = min(blocks, max(blocks // 2, fewest), most)
    steps = gaze * patches**2 + np.arange(patches**2)
    places = (
        patch + (0.5 + steps / _PLASTIC**power) % 1
        for power, patch in enumerate(divmod(steps % patches**2, patches), 1)
    )
    tops, lefts = (
        np.minimum((place * blocks / patches).astype(np.intp) * BLOCK, size - BLOCK) for place in places
    )
    return tops, lefts
