"""How far an encoder must search for motion between two pictures of a scene."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from navstream.jobs.cache import Record
from navstream.jobs.runner import Task, TaskRunner
from navstream.media.picture import Plane
from navstream.modes.context import EncodeContext, axes_of, frame_key
from navstream.scene.layout import Offset

LONGEST_SIDE = 1024  # views are measured at about this size
NEAREST_SHARE = 0.02  # of the corners may move further than the parallax says, since some are mistaken
# An encoder's usual search follows the gentle motion of a dense light field to the end of its range. Between
# views that lie further apart, it loses its way much sooner.
DENSE_PIXELS, USUAL_PIXELS = 8, 56
MARGIN = 1.1
RANGE_STEP = 64  # few different ranges, so that frames can share an encoder run
WIDEST_PIXELS = 384  # as in VVC's test conditions; the time of a search grows with its square


@dataclass(frozen=True)
class Motion:
    """A scene's parallax: how many pixels its fastest part moves for a step along each axis."""

    context: EncodeContext
    step_pixels: Sequence[float] = ()

    @classmethod
    def measured(cls, context: EncodeContext, runner: TaskRunner) -> "Motion":
        """Measure between the middle view and its neighbours. A panorama has no parallax."""
        if context.scene.layout.is_panorama:
            return cls(context)
        layout = axes_of(context)
        steps = (layout.along(axis, 1) for axis in range(len(layout.axis_lengths)))
        names = [layout.middle, *(layout.moved(layout.middle, step) for step in steps)]
        key = frame_key(context, "parallax", [name and context.scene.digests[name] for name in names])
        task = Task([0], _measure, (context, names[0], names[1:]))
        (found,) = runner.make("parallax", {0: key}, lambda _: [task], frames=False).values()
        return cls(context, found.facts["pixels"])

    @property
    def fastest_pixels(self) -> float:
        return max(self.step_pixels, default=0.0)

    def search_pixels(self, pictures: Iterable[str], references: Iterable[str]) -> int:
        """The range in which each picture finds each reference; 0 if an encoder's usual one will do."""
        if not self.fastest_pixels:
            return 0
        layout = axes_of(self.context)
        offsets = (layout.offset(one, other) for one, other in product(pictures, references))
        return self.range_for(max(map(self._pixels, offsets), default=0))

    def _pixels(self, offset: Offset) -> float:
        return max(abs(steps) * pixels for steps, pixels in zip(offset, self.step_pixels, strict=True))

    def range_for(self, pixels: float) -> int:
        is_dense = self.fastest_pixels <= DENSE_PIXELS
        if pixels <= (USUAL_PIXELS if is_dense else DENSE_PIXELS):
            return 0
        layout = self.context.scene.layout
        wanted = min(MARGIN * pixels, WIDEST_PIXELS, max(layout.width, layout.height))
        return RANGE_STEP * math.ceil(wanted / RANGE_STEP)

    def searching(self, search_pixels: int) -> EncodeContext:
        """The context of tasks whose encoder searches this far."""
        return replace(self.context, installed=replace(self.context.installed, search_pixels=search_pixels))


def _measure(context: EncodeContext, name: str, neighbours: Sequence[str | None]) -> list[Record]:
    import cv2

    from navstream.media.tracking import FEWEST_CORNERS, corner_steps, find_corners

    scene, layout = context.scene, context.scene.layout
    scale = min(LONGEST_SIDE / max(layout.width, layout.height), 1)

    def luma(name: str) -> Plane:
        return np.asarray(
            cv2.resize(scene.picture(name).grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        )

    def pixels_to(neighbour: str | None) -> float:
        if neighbour is None:
            return 0.0
        lengths = np.abs(corner_steps(middle, luma(neighbour), corners)).max(axis=1, initial=0)
        if len(lengths := lengths[np.isfinite(lengths)]) < FEWEST_CORNERS:
            return 0.0
        return round(float(np.quantile(lengths, 1 - NEAREST_SHARE)) / scale, 1)

    middle = luma(name)
    corners = find_corners(middle)
    return [Record({"pixels": list(map(pixels_to, neighbours))})]
