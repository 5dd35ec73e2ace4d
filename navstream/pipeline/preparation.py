"""From an item and settings to a scene and its viewers. Nothing is encoded here."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from navstream.errors import InputError
from navstream.limits import MAX_PICTURE_PIXELS, MAX_PICTURE_SIDE
from navstream.navigation.switches import Navigation
from navstream.navigation.traces.fit import TraceFit
from navstream.navigation.traces.formats import AnyTrace, match_traces
from navstream.navigation.traces.trace import Trace
from navstream.optimize.model import CostModel, model_of
from navstream.pipeline.settings import Settings
from navstream.pipeline.viewers import Followed, viewers_of
from navstream.projection.cubemap import cubemap_for
from navstream.projection.directions import DEFAULT_DIRECTIONS, read_directions
from navstream.projection.settings import DEFAULT_FIELD_OF_VIEW_DEGREES, DEFAULT_TURN_DEGREES
from navstream.scene.layout import Layout
from navstream.scene.light_field import LightFieldScene
from navstream.scene.panorama import PanoramaScene
from navstream.scene.picture_set import PictureSetScene
from navstream.scene.scene import Scene
from navstream.sources.items import Item
from navstream.sources.light_field import LightField
from navstream.sources.panorama import Panorama
from navstream.sources.picture_set import PictureFiles
from navstream.wording import counted

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Prepared:
    scene: Scene
    navigation: Navigation  # with the lifetime of `model`
    model: CostModel
    trace_fit: TraceFit | None
    notes: tuple[str, ...] = ()  # how the input was read; they have been logged
    navigation_table: Path | None = None  # the file that the navigation was read from


def prepare(
    item: Item,
    settings: Settings,
    traces: Sequence[AnyTrace],
    only_item: bool,
    store: Path,
    followed: Followed | None = None,
) -> Prepared:
    scene, notes = open_scene(item, settings)
    _check_size(item, scene.layout)
    if not scene.layout.is_panorama:
        if only_item and any(isinstance(trace, Trace) for trace in traces):
            log.warning("%s: head traces are for panoramas, so it does not use them", item.name)
        traces = [trace for trace in traces if not isinstance(trace, Trace)]
    if settings.sigma and only_item and not isinstance(scene, LightFieldScene):
        log.warning("%s: --sigma is for light fields, so it is not applied", item.name)
    viewers = viewers_of(scene, settings, match_traces(traces, item.name, only_item), store, followed)
    if fit := viewers.fit:
        log.info("%s: its navigation is fitted to %s", item.name, counted(fit.viewers, "recorded viewer"))
    model = replace(model_of(settings.mode, settings), lifetime=viewers.navigation.lifetime)
    if settings.strategy == "fixed-ga":
        model = replace(model, buffer="fixed")
    scene = scene.navigated(viewers.navigation)
    return Prepared(scene, viewers.navigation, model, viewers.fit, notes, viewers.table)


def open_scene(item: Item, settings: Settings) -> tuple[Scene, tuple[str, ...]]:
    """The scene, and the notes on how it was read."""
    # Paths become absolute, since a worker may be in another folder.
    source = item.form.open(item.path.absolute() if item.kind == "panorama" else item.path, settings)
    if isinstance(source, LightField):
        return LightFieldScene.of(source), source.notes
    if isinstance(source, PictureFiles):
        scene: Scene = PictureSetScene.of(source)
    else:
        assert isinstance(source, Panorama)
        scene = _panorama(source, settings)
    log.info("%s: %s", item.path, scene.layout.description)
    return scene, source.notes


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
