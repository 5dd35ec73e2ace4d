"""The commands that try out and tidy an installation: `doctor`, `cache`, `completion` and `demo`."""

import argparse
import shlex
import shutil
import sys
from dataclasses import asdict
from pathlib import Path

import navstream
from navstream.cli.items import items_outcome
from navstream.cli.outcome import Outcome, columns, command, size_text
from navstream.modes import MODES
from navstream.wording import counted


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
    """Draw a light field and a panorama, and compare the modes with their rivals on them."""
    from navstream.pipeline.demo import LARGE_STORES

    results = sorted(navstream.run_demo(arguments.output), key=lambda result: result.item.name)
    table = items_outcome([result.item for result in results]).text
    mismatches = sum(result.verification.mismatches for result in results)
    items = [asdict(result.item) | {"verification": asdict(result.verification)} for result in results]
    lines = [
        table,
        f"Verified with {counted(mismatches, 'mismatch')}. The reports:",
        *(str(arguments.output / mode / "index.html") for mode in MODES),
        "To look around in larger copies of the scenes, in a browser:",
        shlex.join([*_program(), "view", str(arguments.output / LARGE_STORES)]),
    ]
    return Outcome({"items": items}, "\n".join(lines), int(mismatches > 0))


def _program() -> list[str]:
    """The words that start this navstream in the user's shell. After `make demo`, it is not on PATH."""
    script = Path(sys.argv[0])
    if script.stem != "navstream":
        return [sys.executable, "-m", "navstream"]
    if shutil.which("navstream") == str(script):
        return ["navstream"]
    return [str(script)]
