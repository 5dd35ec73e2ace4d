"""Write the store of a structure that is already chosen."""

import argparse
from dataclasses import replace
from pathlib import Path

from navstream.cli.items import items_outcome
from navstream.cli.outcome import Outcome
from navstream.cli.run_options import add_run_arguments, read_run_arguments
from navstream.errors import InputError

EXAMPLE = "navstream encode lightfields/chess -o out --structure structure.json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--structure", type=Path, required=True, metavar="FILE", help="as `optimize` writes it"
    )
    add_run_arguments(parser, batch=False)


def execute(arguments: argparse.Namespace) -> Outcome:
    settings, execution, qps = read_run_arguments(arguments)
    if len(qps) > 1:
        raise InputError("a structure is chosen for one quality; give one --qp")
    from navstream.pipeline.batch import encode_structure

    settings = replace(settings, qp=qps[0]) if qps else settings
    return items_outcome(
        [encode_structure(arguments.input, arguments.output, arguments.structure, settings, execution)]
    )
