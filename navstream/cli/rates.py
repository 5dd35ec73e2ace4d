"""Measure, or regenerate, rates.csv and navigation.csv."""

import argparse

from navstream.cli.items import items_outcome
from navstream.cli.outcome import Outcome
from navstream.cli.run_options import add_run_arguments, read_run_arguments

EXAMPLE = "navstream rates lightfields/chess -o out --force"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_arguments(parser)


def execute(arguments: argparse.Namespace) -> Outcome:
    settings, execution, qps = read_run_arguments(arguments)
    from navstream.pipeline.batch import measure_rates

    return items_outcome(
        measure_rates(
            arguments.input, arguments.output, settings, execution, qps=qps, dry_run=arguments.dry_run
        )
    )
