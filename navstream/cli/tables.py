"""The `evaluate` command, and what it shares with `optimize`: tables, the cost model and costs."""

from __future__ import annotations

import argparse
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import navstream
from navstream.cli.flags import add_flags, given_values
from navstream.cli.outcome import Outcome, columns, command
from navstream.errors import InputError
from navstream.modes import MODES
from navstream.modes.settings import CodingSettings
from navstream.optimize.settings import ModelSettings
from navstream.options import options_of

if TYPE_CHECKING:
    from navstream.navigation.switches import Navigation
    from navstream.optimize.model import Cost, CostModel
    from navstream.rates.tables import Table

log = logging.getLogger(__name__)


def add_model_arguments(parser: argparse.ArgumentParser, *more: str) -> None:
    add_flags(parser, CodingSettings, ["mode", *options_of(ModelSettings), *more])


def model_for_tables(arguments: argparse.Namespace, table: Table, navigation: Navigation) -> CostModel:
    """The model with its lifetime settled, which is logged unless the options gave all of it."""
    from navstream.optimize.model import model_of

    given = given_values(arguments, ModelSettings)
    if getattr(arguments, "strategy", None) == "fixed-ga":
        given.setdefault("buffer", "fixed")
    model = model_of(arguments.mode or CodingSettings.mode, ModelSettings(**given))
    lifetime = model.lifetime_for(table, navigation)
    if arguments.mean_lifetime is None or arguments.max_lifetime is None:
        origin = "the navigation file" if navigation.lifetime else "the paper's default"
        log.info(
            "lifetime: mean %g, at most %d switches (from %s); --mean-lifetime and --max-lifetime set it",
            lifetime.mean,
            lifetime.maximum,
            "the one option given" if model.lifetime else origin,
        )
    return replace(model, lifetime=lifetime)


def cost_json(cost: Cost, model: CostModel) -> dict[str, Any]:
    return {
        **{key: value for key, value in asdict(cost).items() if value is not None},
        "model": asdict(model),
    }


def cost_text(cost: Cost, model: CostModel, more_rows: list[tuple[str, float]] | None = None) -> str:
    rows = [
        ("storage (I- and P-frames)", cost.storage_bits),
        *([("M-frames, beside it", cost.merge_bits)] if MODES[model.mode].has_merge_frames else []),
        ("transmission per visit", cost.transmission_bits),
        *([("  standard error (simulated)", cost.standard_error)] if cost.standard_error is not None else []),
        ("  before the first picture", cost.start_bits),
        *(more_rows or []),
    ]
    lines = [
        f"{model.mode} mode, " + ("every frame kept" if model.is_layered else f"{model.buffer} buffer"),
        columns([(name, f"{bits:,.0f} bits") for name, bits in rows]),
    ]
    if cost.estimated:
        lines.append("These figures are estimates: some frames' sizes were not measured for this structure.")
    return "\n".join(lines)


def add_table_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("rates", type=Path, metavar="RATES", help="the frame sizes, as CSV")
    parser.add_argument(
        "--navigation", type=Path, required=True, metavar="FILE", help="the switch probabilities, as CSV"
    )


@contextmanager
def naming(*paths: Path) -> Iterator[None]:
    """Say which files a refusal is about, since the optimizer sees only their contents."""
    try:
        yield
    except InputError as error:
        if str(error).startswith("--"):
            raise
        raise InputError(f"{', '.join(map(str, paths))}: {error}") from error


def _evaluate_arguments(parser: argparse.ArgumentParser) -> None:
    add_table_arguments(parser)
    parser.add_argument(
        "--structure", type=Path, required=True, metavar="FILE", help="the stored frames, as JSON"
    )
    add_model_arguments(parser)


@command(
    "navstream evaluate rates.csv --navigation navigation.csv --structure structure.json", _evaluate_arguments
)
def evaluate(arguments: argparse.Namespace) -> Outcome:
    """Give the storage and expected transmission of a structure, from tables alone."""
    table, navigation = navstream.read_rates(arguments.rates), navstream.read_navigation(arguments.navigation)
    structure = navstream.read_structure(arguments.structure)
    model = model_for_tables(arguments, table, navigation)
    with naming(arguments.rates, arguments.navigation, arguments.structure):
        cost = navstream.evaluate(table, navigation, structure, model)
    return Outcome(cost_json(cost, model), cost_text(cost, model))
