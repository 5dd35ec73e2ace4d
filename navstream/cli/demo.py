"""Draw a small light field and a panorama, and compare both modes with plain intra on them."""

import argparse
from dataclasses import asdict
from pathlib import Path

from navstream.cli.outcome import Outcome, columns, kilobytes

EXAMPLE = "navstream demo -o demo-out"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("demo-out"), metavar="OUT", help="default: demo-out"
    )


def execute(arguments: argparse.Namespace) -> Outcome:
    from navstream.demo.demo import run_demo

    results = sorted(run_demo(arguments.output), key=lambda result: result.item.name)
    rows = [["scene", "mode", "PSNR", "kB a visit", "plain intra", "ratio", "kB stored", "mismatches"]]
    for result in results:
        item = result.item
        visit, plain = item.transmission_bits or 0, item.plain_intra_bits or 1
        stored = (item.storage_bits or 0) + (item.merge_bits or 0)
        figures = [
            f"{item.psnr:.1f}",
            kilobytes(visit),
            kilobytes(plain),
            f"{visit / plain:.2f}",
            kilobytes(stored),
        ]
        rows.append(
            [
                f"{item.name} ({item.kind.replace('_', ' ')})",
                item.mode,
                *figures,
                f"{result.verification.mismatches}",
            ]
        )
    pages = " and ".join(str(arguments.output / mode / "index.html") for mode in ("merged", "direct"))
    return Outcome(
        {
            "items": [
                asdict(result.item) | {"verification": asdict(result.verification)} for result in results
            ]
        },
        f"{columns(rows, left=2)}\nPlain intra is at the same PSNR as its row. The reports are {pages}",
        int(any(result.verification.mismatches for result in results)),
    )
