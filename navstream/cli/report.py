"""Rebuild the HTML pages from the stores alone, and export their plots."""

import argparse
import sys
from dataclasses import asdict
from pathlib import Path

from navstream.cli.outcome import Outcome

EXAMPLE = "navstream report out --export pdf --lambda 0.003 0.01 0.03 0.1 0.3 1"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", type=Path, metavar="OUT", help="an output folder, or one store")
    parser.add_argument(
        "--export",
        choices=("pdf", "svg"),
        help="also write each plot, and its numbers as CSV, into STORE/plots",
    )
    parser.add_argument(
        "--lambda",
        dest="storage_prices",
        type=float,
        nargs="+",
        action="extend",
        default=[],
        metavar="X",
        help="draw every strategy at these prices of storage (default: keep the curves that are there)",
    )
    parser.add_argument("--jobs", type=int, metavar="N", help="local processes (default: one a core)")


def execute(arguments: argparse.Namespace) -> Outcome:
    from navstream.report.build import write_report

    report = write_report(
        arguments.output, arguments.export, storage_prices=arguments.storage_prices, jobs=arguments.jobs
    )
    for problem in report.problems:
        print(f"navstream: {problem}", file=sys.stderr)
    folders = dict.fromkeys(path.parent for path in report.exported)
    return Outcome(
        asdict(report), "\n".join(map(str, [*report.pages, *folders])), 1 if report.problems else 0
    )
