"""Check the paper's claims on your own data, in the paper's setting."""

import argparse
from dataclasses import asdict

from navstream.claims.setting import paper_settings, refuse_departures
from navstream.cli.items import items_outcome
from navstream.cli.outcome import Outcome, columns
from navstream.cli.run_options import add_run_arguments, read_run_arguments

EXAMPLE = "navstream claims datasets -o claims --cache out/.navstream-cache"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_arguments(parser)


def execute(arguments: argparse.Namespace) -> Outcome:
    refuse_departures(vars(arguments))
    settings, execution, qps = read_run_arguments(arguments)
    settings = paper_settings(settings)
    from navstream.claims.rerun import check_claims
    from navstream.pipeline.batch import run

    if arguments.dry_run:
        return items_outcome(
            run(arguments.input, arguments.output, settings, execution, qps=qps, dry_run=True)
        )
    claims = check_claims(arguments.input, arguments.output, settings, execution, qps=qps)
    rows = [["claim", "item", "holds", "our figure"]]
    for before, finding in zip((None, *claims.findings), claims.findings, strict=False):
        claim = "" if before and before.claim == finding.claim else finding.claim
        rows.append([claim, finding.item, finding.holds, finding.figure + " (estimated)" * finding.estimated])
    lines = [columns(rows, left=4)] if claims.findings else []
    lines += [f"{item.name}: failed: {item.error}" for item in claims.items if item.error]
    return Outcome(asdict(claims), "\n".join(lines), items_outcome(claims.items).status)
