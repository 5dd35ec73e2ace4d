"""The commands that encode an input: `run`, `rates`, `encode` and `claims`."""

import argparse
import logging
from dataclasses import asdict
from pathlib import Path
from typing import Any

import navstream
from navstream.cli.flags import add_flags, given_values, read_toml
from navstream.cli.items import items_outcome
from navstream.cli.outcome import Outcome, columns, command
from navstream.errors import InputError
from navstream.modes.settings import QUALITIES
from navstream.options import options_of
from navstream.pipeline.made_with import settings_from
from navstream.pipeline.settings import Execution, Settings, paper_settings, refuse_departures
from navstream.wording import marked

log = logging.getLogger(__name__)

# A flag for either of a pair overrules both in a file.
_ALTERNATIVES = set(QUALITIES), {"jobs", "scheduler"}, {"baselines", "no_baselines"}


def add_run_arguments(parser: argparse.ArgumentParser, batch: bool = True) -> None:
    many = ", or a folder that holds many" if batch else ""
    parser.add_argument(
        "input", type=Path, metavar="INPUT", help=f"a panorama, a light field or a picture set{many}"
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT", help="each item gets OUT/<name>/"
    )
    parser.add_argument(
        "--config",
        "--settings",
        type=Path,
        metavar="FILE",
        help="TOML with any of the options below, which override it",
    )
    if batch:
        parser.add_argument("--dry-run", action="store_true", help="list the items and the encodes to do")
    add_flags(parser, Settings)
    add_flags(parser, Execution)


def read_run_arguments(arguments: argparse.Namespace) -> tuple[Settings, Execution, dict[str, Any]]:
    """The settings, how to execute, and any `qps`, `psnrs` or `bpps` to sweep."""
    given, execution, sweep = _given_arguments(arguments)
    return Settings(**given), execution, sweep


def _given_arguments(arguments: argparse.Namespace) -> tuple[dict[str, Any], Execution, dict[str, Any]]:
    options = options_of(Settings) | options_of(Execution)
    given = given_values(arguments, Settings) | given_values(arguments, Execution)
    if arguments.config:
        overruled = {name for pair in _ALTERNATIVES if given.keys() & pair for name in pair}
        given = {
            name: value
            for name, value in read_toml(arguments.config, options).items()
            if name not in overruled
        } | given
    sweep = {f"{name}s": given.pop(name) for name in QUALITIES if len(given.get(name, ())) > 1}
    given |= {name: given[name][0] for name in QUALITIES if name in given}
    execution = {name: given.pop(name) for name in options_of(Execution) if name in given}
    return given, Execution(**execution), sweep


@command("navstream run datasets -o out --mode direct --qp 22 28", add_run_arguments)
def run(arguments: argparse.Namespace) -> Outcome:
    """Measure, optimize, encode and report: make a store for each item."""
    given, execution, sweep = _given_arguments(arguments)
    settings, paths = Settings(**given), (arguments.input, arguments.output)
    if not given.keys() & {"mode", "conditions"}:
        log.info("using %s mode, the paper's method; --mode layered sends the fewest bytes", settings.mode)
    results = navstream.run(*paths, settings, execution, **sweep, dry_run=arguments.dry_run)
    return items_outcome(
        results, with_source_figures=bool(settings.pixel_format or settings.bpp or "bpps" in sweep)
    )


@command("navstream rates lightfields/chess -o out --force", add_run_arguments)
def rates(arguments: argparse.Namespace) -> Outcome:
    """Measure, or regenerate, rates.csv and navigation.csv."""
    settings, execution, sweep = read_run_arguments(arguments)
    paths = arguments.input, arguments.output
    return items_outcome(
        navstream.measure_rates(*paths, settings, execution, **sweep, dry_run=arguments.dry_run)
    )


def _encode_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--structure",
        type=Path,
        required=True,
        metavar="FILE",
        help="as `optimize` writes it; the settings that it records are the defaults",
    )
    add_run_arguments(parser, batch=False)


@command("navstream encode lightfields/chess -o out --structure structure.json", _encode_arguments)
def encode(arguments: argparse.Namespace) -> Outcome:
    """Write the store of a structure that is already chosen."""
    given, execution, sweep = _given_arguments(arguments)
    if sweep:
        raise InputError("a structure is chosen for one quality; give one --qp, --psnr or --bpp")
    recorded = navstream.read_structure(arguments.structure).made_with
    settings = settings_from(recorded, given, arguments.structure)
    paths = arguments.input, arguments.output, arguments.structure
    return items_outcome([navstream.encode_structure(*paths, settings, execution)])


@command("navstream claims datasets -o claims --cache out/.navstream-cache", add_run_arguments)
def claims(arguments: argparse.Namespace) -> Outcome:
    """Check the paper's claims on your own data, in the paper's setting."""
    refuse_departures(vars(arguments))
    settings, execution, sweep = read_run_arguments(arguments)
    request = arguments.input, arguments.output, paper_settings(settings), execution
    if arguments.dry_run:
        return items_outcome(navstream.run(*request, **sweep, dry_run=True))
    found = navstream.check_claims(*request, **sweep)
    rows = [["claim", "item", "holds", "our figure"]]
    for before, finding in zip((None, *found.findings), found.findings, strict=False):
        claim = "" if before and before.claim == finding.claim else finding.claim
        rows.append([claim, finding.item, finding.holds, marked(finding.figure, finding.estimated)])
    lines = [columns(rows, left=4)] if found.findings else []
    lines += [f"failed: {item.name}" for item in found.items if item.error]
    return Outcome(asdict(found), "\n".join(lines), items_outcome(found.items).status)
