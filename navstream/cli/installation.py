"""The commands that try out and tidy an installation: `doctor`, `cache`, `completion` and `demo`."""

from __future__ import annotations

import argparse
import logging
import shlex
import shutil
import sys
from collections.abc import Sequence
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING

import navstream
from navstream.cli.outcome import Outcome, columns, command, size_text
from navstream.modes import MODES
from navstream.wording import counted

if TYPE_CHECKING:
    from navstream.pipeline.summary import ItemResult

_DEMO_KINDS = {"light_field": "light field", "panorama": "panorama", "picture-set": "spin"}


@command("NAVSTREAM_VTM=~/vtm/bin/EncoderAppStatic navstream doctor")
def doctor(arguments: argparse.Namespace) -> Outcome:
    """List the encoders and decoders found, and try a round trip with each."""
    findings = navstream.doctor()
    rows = []
    for finding in findings:
        first, *more = filter(None, [finding.version, *finding.detail.splitlines()])
        rows += [[finding.name, finding.role, finding.status, first], *(["", "", "", line] for line in more)]
    grouped = {f"{role}s": [asdict(f) for f in findings if f.role == role] for role in ("encoder", "decoder")}
    return Outcome(
        grouped, columns(rows, left=4), int(any(finding.status == "failed" for finding in findings))
    )


def _cache_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", type=Path, metavar="OUT", help="an output folder, or the folder given to --cache"
    )
    parser.add_argument("--clear", action="store_true", help="remove the entries; stores still play")


@command("navstream cache out --clear", _cache_arguments)
def cache(arguments: argparse.Namespace) -> Outcome:
    """Show the size of the cache of encoded frames, or clear it."""
    cache = navstream.open_cache(arguments.folder)
    size = cache.size()
    if arguments.clear:
        cache.clear()
    held = f"{counted(size.entries, 'file')}, {size_text(8 * size.bytes)}"
    return Outcome(
        {"folder": cache.folder, "entries": size.entries, "bytes": size.bytes, "cleared": arguments.clear},
        f"{cache.folder}: {'removed ' if arguments.clear else ''}{held}",
    )


def _completion_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("shell", choices=("bash", "zsh", "fish", "tcsh", "powershell"))


@command("navstream completion bash", _completion_arguments)
def completion(arguments: argparse.Namespace) -> Outcome:
    """Print the script with which a shell completes navstream's commands and options."""
    from argcomplete.shell_integration import shellcode

    script = shellcode(["navstream"], shell=arguments.shell)
    return Outcome({"script": script}, script)


def _demo_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("demo-out"), metavar="OUT", help="default: demo-out"
    )


@command("navstream demo -o demo-out", _demo_arguments)
def demo(arguments: argparse.Namespace) -> Outcome:
    """Draw three scenes, and compare the modes with ordinary ways to stream them."""
    from navstream.pipeline.demo import LARGE_STORES

    if not arguments.verbose:  # the notes on how the scenes were read are of no interest here
        logging.getLogger("navstream").setLevel(logging.WARNING)
        logging.getLogger("navstream.progress").setLevel(logging.INFO)
    results = sorted(navstream.run_demo(arguments.output), key=lambda result: result.item.name)
    mismatches = sum(result.verification.mismatches for result in results)
    items = [asdict(result.item) | {"verification": asdict(result.verification)} for result in results]
    checked = (
        f"{counted(mismatches, 'frame')} decoded wrongly!" if mismatches else "Every frame decodes exactly."
    )
    lines = [
        f"Drew three scenes, and coded each in three modes. {checked}",
        "\nWhat one visitor downloads, and how that compares with the best ordinary way at equal quality:\n",
        _demo_table([result.item for result in results]),
        "\nMerged mode is the paper's method. Layered mode sends least, and is the one for the web.",
        f"~ marks an estimate. The full reports start at {arguments.output / 'layered' / 'index.html'}",
        "\nTo look around in the scenes, in your browser:\n",
        "  " + shlex.join([*_program(), "view", str(arguments.output / LARGE_STORES)]),
    ]
    return Outcome({"items": items}, "\n".join(lines), int(mismatches > 0))


def _demo_table(items: Sequence[ItemResult]) -> str:
    def cell(item: ItemResult) -> str:
        ratio, about = item.rival_ratio or 1, "~" if item.rival_estimated else ""
        change = (
            f"{ratio:.1f} times as much"
            if ratio >= 2
            else f"{abs(ratio - 1):.0%} {'more' if ratio > 1 else 'less'}"
        )
        return f"{size_text(item.transmission_bits or 0)}, {about}{change}"

    rows = [["scene", *MODES]]
    for name, some in groupby(items, lambda item: item.name):
        by_mode = {item.mode: item for item in some}
        kind = _DEMO_KINDS[by_mode["layered"].kind]
        rows.append([f"{name}, a {kind}", *(cell(by_mode[mode]) for mode in MODES)])
    return columns(rows, left=4)


def _program() -> list[str]:
    """The words that start this navstream in the user's shell. After `make demo`, it is not on PATH."""
    script = Path(sys.argv[0])
    if script.stem != "navstream":
        return [sys.executable, "-m", "navstream"]
    if shutil.which("navstream") == str(script):
        return ["navstream"]
    return [str(script)]
