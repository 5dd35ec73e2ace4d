"""From an item and settings to a scene and its viewers. Nothing is encoded here."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from navstream.errors import InputError
from navstream.limits import MAX_PICTURE_PIXELS, MAX_PICTURE_SIDE
from navstream.navigation.lifetime import Lifetime, stated_lifetime
from navstream.navigation.switches import Navigation
from navstream.navigation.traces.fit import TraceFit, fit_navigation
from navstream.navigation.traces.formats import match_traces
from navstream.navigation.traces.trace import Trace
from navstream.optimize.model import CostModel, model_of
from navstream.pipeline.settings import Settings
from navstream.projection.cubemap import cubemap_for
from navstream.projection.directions import DEFAULT_DIRECTIONS, read_directions
from navstream.projection.settings import DEFAULT_FIELD_OF_VIEW_DEGREES, DEFAULT_TURN_DEGREES
from navstream.scene.layout import Layout
from navstream.scene.light_field import LightFieldScene
from navstream.scene.panorama import PanoramaScene
from navstream.scene.scene import Scene
from navstream.sources.items import Item
from navstream.sources.light_field import LightField
from navstream.sources.panorama import Panorama

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Prepared:
    scene: Scene
    navigation: Navigation  # with the lifetime of `model`
    model: CostModel
    trace_fit: TraceFit | None
    notes: tuple[str, ...] = ()  # how the input was read; they have been logged


def prepare(item: Item, settings: Settings, traces: Sequence[Trace], only_item: bool) -> Prepared:
    scene: LightFieldScene | PanoramaScene
    fit = None
    # Paths become absolute, since a worker may be in another folder.
    source = item.form.open(item.path.absolute() if item.kind == "panorama" else item.path, settings)
    if isinstance(source, LightField):
        scene = LightFieldScene.of(source.with_absolute_paths())
        if traces and only_item:
            log.warning("%s: head traces are for panoramas, so this light field does not use them", item.name)
    else:
        scene = _panorama(source, settings)
        layout = scene.layout
        log.info("%s: %s", item.path, layout.description)
        if matched := match_traces(traces, item.name, only_item):
            fit = fit_navigation(matched, layout.positions)
    _check_size(item, scene.layout)
    navigation = fit.navigation if fit else scene.default_navigation()
    lifetime = navigation.lifetime or Lifetime()
    if len(navigation.units) > 1:
        lifetime = stated_lifetime(settings.mean_lifetime, settings.max_lifetime) or lifetime
    model = replace(model_of(settings.mode, settings), lifetime=lifetime)
    if settings.strategy == "fixed-ga":
        model = replace(model, buffer="fixed")
    return Prepared(scene, replace(navigation, lifetime=lifetime), model, fit, scene.source.notes)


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


def _panorama(source: Panorama, settings: Settings) -> PanoramaScene:
    return PanoramaScene.of(
        source,
        cubemap_for(source.width, settings.face_size, settings.offset),
        read_directions(Path(settings.directions)) if settings.directions else DEFAULT_DIRECTIONS,
        _given(settings.field_of_view_degrees, DEFAULT_FIELD_OF_VIEW_DEGREES),
        _given(settings.turn_degrees, DEFAULT_TURN_DEGREES),
    )


def _given(value: Any, default: Any) -> Any:
    return default if value is None else value
