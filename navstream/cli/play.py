"""Decode a path through a store, from its files alone, and write the pictures."""

import argparse
from dataclasses import asdict
from pathlib import Path

from navstream.cli.outcome import Outcome, columns, kilobytes

EXAMPLE = "navstream play out/chess --path r8c8,r8c9,r7c10 --at 10.5,7.25 -o shown"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="a store's folder, or its URL")
    parser.add_argument("--path", metavar="UNIT,UNIT,...", help="any sequence of units, neighbours or not")
    parser.add_argument(
        "--at",
        type=_position,
        action="append",
        default=[],
        metavar="X,Y",
        help="after the path, synthesise a light field's view at this column and row; may be repeated",
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write")
    parser.add_argument(
        "--streams",
        action="store_true",
        help="for a direct-mode light field, also write each picture as a standard HEVC or VVC stream",
    )


def execute(arguments: argparse.Namespace) -> Outcome:
    from navstream.store.play import play

    path = [unit.strip() for unit in arguments.path.split(",")] if arguments.path else []
    playback = play(arguments.store, path, arguments.output, at=arguments.at, streams=arguments.streams)
    total = sum(step.bits for step in playback.steps)
    rows = [
        [
            step.unit,
            " ".join(f"{f.kind}:{f.picture}" for f in step.frames),
            step.held or "",
            kilobytes(step.bits),
        ]
        for step in playback.steps
    ]
    table = columns(
        [["unit", "frames sent", "then holds", "kB"], *rows, ["all", "", "", kilobytes(total)]], left=3
    )
    return Outcome(
        asdict(playback) | {"bits": total},
        f"{table}\nThe manifest took {kilobytes(playback.manifest_bits)} kB more.",
    )


def _position(text: str) -> tuple[float, float]:
    try:
        x, y = map(float, text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a column and a row such as 3.5,4.25") from None
    return x, y
