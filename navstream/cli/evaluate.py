"""Give the storage and expected transmission of a structure, from tables alone."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from navstream.cli.model_options import add_model_arguments, cost_json, cost_text, model_for_tables
from navstream.cli.outcome import Outcome
from navstream.errors import InputError

EXAMPLE = "navstream evaluate rates.csv --navigation navigation.csv --structure structure.json"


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


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_table_arguments(parser)
    parser.add_argument(
        "--structure", type=Path, required=True, metavar="FILE", help="the stored frames, as JSON"
    )
    add_model_arguments(parser, infinite_buffer=True)


def execute(arguments: argparse.Namespace) -> Outcome:
    from navstream.navigation.switches_csv import read_navigation
    from navstream.rates.structure_json import read_structure
    from navstream.rates.table_csv import read_rates

    table, navigation = read_rates(arguments.rates), read_navigation(arguments.navigation)
    structure = read_structure(arguments.structure)
    model = model_for_tables(arguments, table, navigation)

    from navstream.optimize import evaluate

    with naming(arguments.rates, arguments.navigation, arguments.structure):
        cost = evaluate(table, navigation, structure, model)
    return Outcome(cost_json(cost, model), cost_text(cost, model))
