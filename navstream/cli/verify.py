"""Decode every frame of a store, check every merge, and replay random viewers."""

import argparse
import sys
from dataclasses import asdict

from navstream.cli.outcome import Outcome, kilobytes

EXAMPLE = "navstream verify out/chess"
PROBLEMS_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="a store's folder, or its URL")
    parser.add_argument(
        "--viewers", type=int, default=2000, metavar="N", help="how many to replay (default: 2000)"
    )
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="for the viewers' paths (default: 0)"
    )


def execute(arguments: argparse.Namespace) -> Outcome:
    from navstream.store.verify import verify

    result = verify(arguments.store, viewers=arguments.viewers, seed=arguments.seed)
    for problem in result.problems[:PROBLEMS_SHOWN]:
        print(f"navstream: {problem}", file=sys.stderr)
    text = (
        f"{result.frames} frames, {result.mismatches} mismatches\n"
        f"kB a visit: {kilobytes(result.predicted_bits)} predicted, {kilobytes(result.replayed_bits)} "
        f"± {kilobytes(result.replayed_standard_error)} replayed ({arguments.viewers} viewers)"
    )
    return Outcome(asdict(result), text, 1 if result.mismatches else 0)
