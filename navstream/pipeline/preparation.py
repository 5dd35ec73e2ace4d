"""From an item and settings to a scene and its viewers. Nothing is encoded here."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

from navstream.errors import InputError
from navstream.limits import MAX_PICTURE_PIXELS, MAX_PICTURE_SIDE
from navstream.media.items import Item
from navstream.media.light_field import find_light_field
from navstream.media.panorama import open_panorama
from navstream.navigation.lifetime import Lifetime, stated_lifetime
from navstream.navigation.switches import START, Navigation
from navstream.navigation.traces.fit import TraceFit, fit_navigation
from navstream.navigation.traces.matching import match_traces
from navstream.navigation.traces.trace import Trace
from navstream.optimize import CostModel
from navstream.pipeline.settings import Settings
from navstream.projection.cubemap import DEFAULT_OFFSET, Cubemap, default_face_size
from navstream.projection.directions import DEFAULT_DIRECTIONS, read_directions
from navstream.projection.window import DEFAULT_FIELD_OF_VIEW_DEGREES, DEFAULT_TURN_DEGREES
from navstream.scene.layout import Layout
from navstream.scene.light_field import LightFieldScene
from navstream.scene.panorama import PanoramaScene
from navstream.scene.scene import Scene

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Prepared:
    scene: Scene
    description: str
    navigation: Navigation  # with the lifetime of `model`
    model: CostModel
    trace_fit: TraceFit | None

    @property
    def start(self) -> str:
        """The likeliest first unit."""
        starts = self.navigation.moves()[START]
        return self.navigation.units[max(starts, key=starts.__getitem__)]


def prepare(item: Item, settings: Settings, traces: Sequence[Trace], only_item: bool) -> Prepared:
    scene: Scene
    fit = None
    if item.kind == "light_field":
        source = find_light_field(item.path.absolute(), settings.grid, settings.views)
        scene = LightFieldScene.of(source)
        description = f"light field of {source.rows}x{source.columns} views, {source.width}x{source.height}"
        if traces and only_item:
            log.warning("%s: head traces are for panoramas, so this light field does not use them", item.name)
    else:
        scene = _panorama(item.path.absolute(), settings)
        layout = scene.layout
        description = f"panorama, {len(layout.units)} viewports of {layout.width}x{layout.height}"
        log.info("%s: %s", item.path, description)
        if matched := match_traces(traces, item.name, only_item):
            fit = fit_navigation(matched, layout.positions)
    _check_size(item, scene.layout)
    navigation = fit.navigation if fit else scene.default_navigation()
    lifetime = navigation.lifetime or Lifetime()
    if len(navigation.units) > 1:
        lifetime = stated_lifetime(settings.mean_lifetime, settings.max_lifetime) or lifetime
    buffer = "fixed" if settings.strategy == "fixed-ga" else settings.buffer
    choices = cast(Any, (settings.mode, buffer, lifetime, settings.weights, settings.accounting))
    return Prepared(scene, description, replace(navigation, lifetime=lifetime), CostModel(*choices), fit)


def _check_size(item: Item, layout: Layout) -> None:
    if (
        layout.width * layout.height > MAX_PICTURE_PIXELS
        or max(layout.width, layout.height) > MAX_PICTURE_SIDE
    ):
        raise InputError(
            f"{item.path}: pictures of {layout.width}x{layout.height} are past the codecs' limit of "
            f"{MAX_PICTURE_PIXELS:,} pixels and {MAX_PICTURE_SIDE} a side; "
            "lower --face-size, or scale the views down"
        )


def _panorama(path: Path, settings: Settings) -> PanoramaScene:
    source = open_panorama(path, settings.stereo, settings.yuv_size, settings.yuv_format)
    return PanoramaScene.of(
        source,
        Cubemap(
            _given(settings.face_size, default_face_size(source.width)),
            _given(settings.offset, DEFAULT_OFFSET),
        ),
        read_directions(Path(settings.directions)) if settings.directions else DEFAULT_DIRECTIONS,
        _given(settings.field_of_view_degrees, DEFAULT_FIELD_OF_VIEW_DEGREES),
        _given(settings.turn_degrees, DEFAULT_TURN_DEGREES),
    )


def _given(value: Any, default: Any) -> Any:
    return default if value is None else value
