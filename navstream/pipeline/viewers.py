"""Settle how a scene's viewers move: by a table, by recorded visits, or by the scene's own model."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from navstream.errors import InputError
from navstream.io.files import OutputFolder
from navstream.navigation.lifetime import Lifetime, stated_lifetime
from navstream.navigation.switches import Navigation
from navstream.navigation.switches_csv import check_dead_ends, read_navigation
from navstream.navigation.traces.fit import TraceFit, fit_navigation, fit_paths
from navstream.navigation.traces.formats import AnyTrace
from navstream.navigation.traces.places import PlaceTrace
from navstream.navigation.traces.trace import Trace
from navstream.pipeline.settings import Settings
from navstream.rates.made_with import NAVIGATION_DIGEST
from navstream.rates.structure import Structure
from navstream.scene.scene import Scene
from navstream.store.names import NAVIGATION

log = logging.getLogger(__name__)


class Viewers(NamedTuple):
    navigation: Navigation  # with its lifetime
    fit: TraceFit | None = None
    table: Path | None = None  # that it was read from


class Followed(NamedTuple):
    """A structure that is already chosen, and where it came from."""

    structure: Structure
    name: str


def viewers_of(
    scene: Scene, settings: Settings, traces: Sequence[AnyTrace], store: Path, followed: Followed | None
) -> Viewers:
    """Options come first. Without them, a structure's own navigation is used, or one that was edited."""
    default = scene.default_navigation(settings.sigma)
    edited = store / NAVIGATION if OutputFolder(store).is_edited(NAVIGATION) else None
    recorded = followed.structure.made_with.get(NAVIGATION_DIGEST) if followed else None

    def read(table: Path) -> Viewers:
        navigation = read_navigation(table, list(scene.layout.units))
        navigation = _with_lifetime(
            replace(navigation, lifetime=navigation.lifetime or default.lifetime), settings
        )
        check_dead_ends(table, navigation, navigation.lifetime or Lifetime(), settings.weights)
        return Viewers(navigation, table=table)

    if settings.navigation:
        viewers = read(Path(settings.navigation))
    elif fit := _fitted(scene, traces, default):
        viewers = Viewers(_with_lifetime(fit.navigation, settings), fit)
    elif followed and recorded not in (None, default.digest):
        for table in store / NAVIGATION, Path(followed.name).parent / NAVIGATION:
            with suppress(InputError):
                if (viewers := read(table)).navigation.digest == recorded:
                    break
        else:
            raise InputError(
                f"{followed.name} was chosen for another navigation; name that table with --navigation"
            )
    elif edited and not settings.sigma:
        viewers = read(edited)
        log.warning("%s: it was edited, so it is the navigation; delete it to go back to the default", edited)
    elif scene.needs_navigation:
        raise InputError(
            "its table has no axes, so nothing says how viewers move; give --navigation or --traces"
        )
    else:
        viewers = Viewers(_with_lifetime(default, settings))
    if edited and read_navigation(edited).digest != viewers.navigation.digest:
        raise InputError(
            f"{edited}: it was edited, and this run has another navigation; give it as --navigation, "
            "or move it away"
        )
    return viewers


def _with_lifetime(navigation: Navigation, settings: Settings) -> Navigation:
    stated = (
        stated_lifetime(settings.mean_lifetime, settings.max_lifetime) if len(navigation.units) > 1 else None
    )
    return replace(navigation, lifetime=stated or navigation.lifetime or Lifetime())


def _fitted(scene: Scene, traces: Sequence[AnyTrace], default: Navigation) -> TraceFit | None:
    layout = scene.layout
    heads = [trace for trace in traces if isinstance(trace, Trace)]
    if visits := [trace for trace in traces if isinstance(trace, PlaceTrace)]:
        if heads:
            raise InputError(
                f"{heads[0].path} has head traces, and {visits[0].path} has places; give one kind"
            )
        paths = [visit.units(layout.units, layout.unit_at, layout.unit_called) for visit in visits]
        return fit_paths(default, paths, [visit.viewer for visit in visits], not scene.needs_navigation)
    directions = {unit: layout.map_position(unit) for unit in layout.units}
    return fit_navigation(heads, directions) if heads else None
