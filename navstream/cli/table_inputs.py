"""What `optimize` and `evaluate` read: files or a store's folder, and the settings that those record."""

from __future__ import annotations

import argparse
import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import navstream
from navstream.cli.flags import add_flags, given_values
from navstream.errors import InputError
from navstream.modes.settings import CodingSettings
from navstream.optimize.settings import ModelSettings, SearchSettings
from navstream.options import options_of, recorded_values
from navstream.pipeline.made_with import announce, record_of
from navstream.progress import progress
from navstream.rates.made_with import MadeWith, as_measured, differences, overruled
from navstream.wording import counted

if TYPE_CHECKING:
    from navstream.navigation.switches import Navigation
    from navstream.optimize.model import CostModel
    from navstream.rates.structure import Structure
    from navstream.rates.tables import Table

log = logging.getLogger(__name__)

_MODEL_FIELDS = ("mode", *options_of(ModelSettings))
_OF_THE_SEARCH = (
    "lambda",
    "strategy",
    "merge-growth",
    "navigation",
    *(o.flag[2:] for o in options_of(ModelSettings).values()),
)


@dataclass(frozen=True)
class Inputs:
    paths: Sequence[Path]
    table: Table
    navigation: Navigation
    structure: Structure | None
    model: CostModel  # with its lifetime
    search: Mapping[str, Any]  # the fields of `SearchSettings` that are given or recorded

    def naming(self) -> Any:
        return _naming(self.paths)


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "rates",
        type=Path,
        metavar="RATES",
        help="the frame sizes, as CSV; or a folder OUT/<name> that `run` or `rates` wrote. The settings "
        "that the files record are the defaults",
    )
    parser.add_argument(
        "--navigation",
        type=Path,
        metavar="FILE",
        help="the switch probabilities, as CSV (default: the folder's)",
    )


def add_model_arguments(parser: argparse.ArgumentParser, *more: str) -> None:
    add_flags(parser, CodingSettings, [*_MODEL_FIELDS, *more])


def input_paths(arguments: argparse.Namespace, with_structure: bool = False) -> list[Path]:
    from navstream.store.names import NAVIGATION, RATES, STRUCTURE

    folder = arguments.rates if arguments.rates.is_dir() else None
    if folder and not (folder / RATES).is_file():
        inner = sorted(folder.glob(f"*/{RATES}"))
        example = f"such as {inner[0].parent}" if inner else "OUT/<name> that `run` or `rates` wrote"
        raise InputError(f"{folder}: it has no {RATES}; name a table, or a folder {example}")
    paths = [folder / RATES if folder else arguments.rates]
    names = {"navigation": NAVIGATION}
    if with_structure:
        names["structure"] = STRUCTURE
    for flag, name in names.items():
        if not (path := getattr(arguments, flag)) and not (folder and (path := folder / name).is_file()):
            cause = f"it has no {name}" if folder else "this is a table, not a store's folder"
            raise InputError(f"{arguments.rates}: {cause}; give --{flag} too")
        paths.append(path)
    return paths


def read_inputs(arguments: argparse.Namespace, with_structure: bool = False) -> Inputs:
    from navstream.navigation.switches_csv import check_dead_ends
    from navstream.optimize.recorded import model_from, recorded_settings

    given = given_values(arguments, CodingSettings)
    ModelSettings(**given_values(arguments, ModelSettings))  # these refuse a bad value before any reading
    SearchSettings(**given_values(arguments, SearchSettings))
    paths = input_paths(arguments, with_structure)
    with progress("reading the tables", unit=None):
        table, navigation = navstream.read_rates(paths[0]), navstream.read_navigation(paths[1])
    structure = navstream.read_structure(paths[2]) if with_structure else None
    if arguments.rates.is_dir() and not table.made_with:
        table = replace(table, made_with=_from_manifest(arguments.rates))

    recorded = recorded_settings(table, navigation, structure)
    origin = paths[2] if structure and structure.made_with else paths[0]
    with _naming([origin]):
        recorded_values(CodingSettings, recorded)
    announce(recorded, origin)
    if structure and structure.made_with and table.made_with:
        before, now = (_of_the_frames(some.made_with) for some in (structure, table))
        if found := differences(before, now):
            log.warning("%s was chosen from another table than %s, made with %s", paths[2], paths[0], found)
    flags = record_of({name: given[name] for name in _MODEL_FIELDS if name in given})
    if found := differences(recorded, flags, flags.keys() & recorded.keys()):
        log.warning("%s was made with %s; these figures follow the flags", origin, found)

    settled = overruled(recorded, record_of(given))
    if settled.get("strategy") == "fixed-ga" and not with_structure and "buffer" not in given:
        settled = {**settled, "buffer": "fixed"}
    model = model_from(settled)
    lifetime = model.lifetime_for(table, navigation)
    if arguments.mean_lifetime is None or arguments.max_lifetime is None:
        log.info(
            "lifetime: mean %g, at most %s (from %s); --mean-lifetime and --max-lifetime set it",
            lifetime.mean,
            counted(lifetime.maximum, "switch"),
            "--mean-lifetime"
            if "mean_lifetime" in given
            else "--max-lifetime"
            if "max_lifetime" in given
            else "the navigation file"
            if lifetime == navigation.lifetime
            else origin
            if model.lifetime
            else "the paper's default",
        )
    check_dead_ends(paths[1], navigation, lifetime, model.weights)
    search = recorded_values(SearchSettings, settled)
    return Inputs(paths, table, navigation, structure, replace(model, lifetime=lifetime), search)


def _from_manifest(folder: Path) -> MadeWith:
    from navstream.store.finished import holds_store, store_made_with

    return store_made_with(folder) if holds_store(folder) else {}


def _of_the_frames(made_with: MadeWith) -> MadeWith:
    """The recorded settings that decide frame sizes, without those that only steer the search."""
    return {name: value for name, value in as_measured(made_with).items() if name not in _OF_THE_SEARCH}


@contextmanager
def _naming(paths: Sequence[Path]) -> Iterator[None]:
    """Say which files a refusal is about, since the optimizer sees only their contents."""
    try:
        yield
    except InputError as error:
        if str(error).startswith("--"):
            raise
        raise InputError(f"{', '.join(map(str, paths))}: {error}") from error
