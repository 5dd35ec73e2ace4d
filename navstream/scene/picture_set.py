"""A picture set as a scene: a spin, a sequence, or a table."""

from __future__ import annotations

from dataclasses import dataclass, replace

from navstream.navigation.axis_model import axis_navigation
from navstream.navigation.switches import Navigation
from navstream.navigation.visits import next_units
from navstream.scene.flat import FlatScene
from navstream.scene.set_layout import FreeLayout, SetLayout
from navstream.sources.picture_set import PictureFiles

MOST_LINKS = 12  # that a page offers from one picture


@dataclass(frozen=True, eq=False)
class PictureSetScene(FlatScene):
    layout: SetLayout

    kind = "picture-set"
    baselines = "video", "stills"
    most_decodes = 12  # so that a drag never waits for a long chain
    whole_name = "whole set as a video"

    @classmethod
    def of(cls, source: PictureFiles) -> PictureSetScene:
        size = source.width, source.height
        if source.axes:
            return cls.laid_out(source, SetLayout(source.form, source.axes, source.places, *size))
        return cls.laid_out(source, FreeLayout.of(list(source.places), [()] * len(source.places), *size))

    @property
    def needs_navigation(self) -> bool:
        return isinstance(self.layout, FreeLayout) and len(self.layout.units) > 1

    def default_navigation(self, sigma: float | None = None) -> Navigation:
        layout = self.layout
        steps = {name: layout.steps_from(name) for name in layout.units}
        return axis_navigation(
            steps, layout.start, sum(length for length in layout.axis_lengths if length > 1)
        )

    def navigated(self, navigation: Navigation) -> PictureSetScene:
        if not isinstance(layout := self.layout, FreeLayout):
            return self
        following = next_units(navigation)
        links = (
            [layout.positions[other][0] for other in following[name][:MOST_LINKS]] for name in layout.units
        )
        return replace(self, layout=replace(layout, links=tuple(map(tuple, links))))
