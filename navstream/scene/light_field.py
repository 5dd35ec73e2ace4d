"""A light field as a scene."""

from __future__ import annotations

from dataclasses import dataclass, replace

from navstream.navigation.grid_model import USUAL_SIGMA, grid_lifetime, grid_navigation
from navstream.navigation.switches import Navigation
from navstream.scene.flat import FlatScene
from navstream.scene.grid import Grid
from navstream.sources.light_field import LightField


@dataclass(frozen=True, eq=False)
class LightFieldScene(FlatScene):
    layout: Grid

    kind = "light_field"
    baselines = "video", "stills", "flex-slf-ra"
    whole_name = "whole light field"

    @classmethod
    def of(cls, source: LightField) -> LightFieldScene:
        return cls.laid_out(source, Grid(source.rows, source.columns, source.width, source.height))

    def default_navigation(self, sigma: float | None = None) -> Navigation:
        navigation = grid_navigation(*self.layout.cells, sigma or USUAL_SIGMA)
        if len(self.layout.units) == 1:
            return navigation
        return replace(navigation, lifetime=grid_lifetime(len(self.layout.positions)))
