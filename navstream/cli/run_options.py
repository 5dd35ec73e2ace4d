"""The options that `run`, `rates` and `encode` share, from the command line and from a TOML file."""

import argparse
import dataclasses
import re
from pathlib import Path
from typing import Any

from navstream.cli.dimensions import dimensions
from navstream.cli.panorama_options import add_panorama_options
from navstream.cli.settings_file import read_settings_file
from navstream.pipeline.settings import CHOICES, Execution, Settings


def add_run_arguments(parser: argparse.ArgumentParser, batch: bool = True) -> None:
    many = ", or a folder that holds many of either" if batch else ""
    parser.add_argument(
        "input", type=Path, metavar="INPUT", help=f"a panorama, a folder of light-field views{many}"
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
    _add_settings(parser)


def read_run_arguments(arguments: argparse.Namespace) -> tuple[Settings, Execution, list[int]]:
    """The settings, how to execute, and the QPs to sweep."""
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    if arguments.config:
        from_file = read_settings_file(arguments.config, _add_settings)
        for first, second in (("qps", "psnr"), ("jobs", "scheduler")):  # either one replaces both
            if first in given or second in given:
                from_file = {name: value for name, value in from_file.items() if name not in (first, second)}
        given = from_file | given

    def pick(kind: Any) -> Any:
        return kind(
            **{field.name: given[field.name] for field in dataclasses.fields(kind) if field.name in given}
        )

    return pick(Settings), pick(Execution), given.get("qps", [])


def _add_settings(parser: argparse.ArgumentParser) -> None:
    """Each option is None unless given."""

    def option(flag: str, text: str, kind: Any = str, metavar: str | None = None, **more: Any) -> None:
        name = more.setdefault("dest", flag[2:].replace("-", "_"))
        if (default := getattr(Settings, name, None)) not in (None, False, ()):
            text += f" (default: {default})"
        if kind is bool:
            group.add_argument(flag, help=text, action="store_true", default=None, **more)
        else:
            group.add_argument(flag, help=text, type=kind, metavar=metavar, choices=CHOICES.get(name), **more)

    group = parser.add_argument_group("coding")
    option("--mode", "merged: one identical picture on every path; direct: the fewest bits")
    option(
        "--qp",
        "the quality of plain intra at this QP; several values sweep "
        "(default: 28 for light fields, 19 for panoramas)",
        _qps,
        "N",
        nargs="+",
        action=_Flatten,
        dest="qps",
    )
    option("--psnr", "the quality as a mean luma PSNR, in place of --qp", float, "DB")
    option("--encoder", "the encoder")
    option("--encoder-binary", "the HM or VTM encoder, or an FFmpeg with VVenC", str, "PROGRAM")
    option("--encoder-config", "a low-delay configuration for HM or VTM", Path, "FILE")
    option("--prediction", "for panoramas: from the reprojected reference, or the codec's own")
    option("--landmark-qp", "in direct mode, the QP of the I-frames (default: by the objective)", int, "N")
    option(
        "--field-of-view",
        "in direct mode, what a viewer sees (default: 90)",
        float,
        "DEGREES",
        dest="field_of_view_degrees",
    )
    option(
        "--turn",
        "in direct mode, the turn allowed before a switch (default: 20)",
        float,
        "DEGREES",
        dest="turn_degrees",
    )

    group = parser.add_argument_group("choosing the frames")
    option("--lambda", "the price of a stored bit, in bits sent per visit", float, "X", dest="storage_price")
    option("--strategy", "how to search")
    option("--measure", "a sample of the pairs, or every pair")
    option("--baselines", "also encode the costly baselines", bool)
    option("--buffer", "whether a client holds a unit beside the one shown")
    option("--weights", "how later switches count")
    option("--accounting", "whether views on screen or held are sent again")
    option(
        "--mean-lifetime",
        "switches in a visit, on average (default: the paper's, or the traces')",
        float,
        "MU",
    )
    option("--max-lifetime", "the most switches in a visit", int, "T")
    option("--traces", "head traces: files or folders", Path, "FILE", nargs="+", action="extend")

    group = parser.add_argument_group("light fields")
    option(
        "--grid", "the grid of views with one running index", dimensions("a grid such as 11x33"), "ROWSxCOLS"
    )
    option("--views", "part of the grid, such as 4:13,4:13", str, "ROWS,COLS")
    option("--kind", "what numbered pictures are, where that is not clear")
    add_panorama_options(parser)

    group = parser.add_argument_group("execution")
    option("--jobs", "local processes (default: one a core)", int, "N")
    option("--scheduler", "send the work to this Dask scheduler", str, "ADDRESS")
    option("--cache", "where to keep encoded frames (default: inside OUT)", Path, "DIR")
    option("--force", "encode afresh, whatever the cache holds", bool)
    option(
        "--timeout",
        "the longest an encoder run may take (default: by its size)",
        float,
        "SECONDS",
        dest="timeout_seconds",
    )


class _Flatten(argparse.Action):
    def __call__(self, parser: Any, namespace: argparse.Namespace, values: Any, option: Any = None) -> None:
        setattr(
            namespace,
            self.dest,
            [*(getattr(namespace, self.dest) or []), *(qp for some in values for qp in some)],
        )


def _qps(text: str) -> list[int]:
    if not re.fullmatch(r"\d{1,9}(,\d{1,9})*", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a QP from 0 to 51")
    return [int(part) for part in text.split(",")]
