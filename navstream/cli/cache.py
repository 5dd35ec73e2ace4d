"""Show the size of the cache of encoded frames, or clear it."""

import argparse
from pathlib import Path

from navstream.cli.outcome import Outcome

EXAMPLE = "navstream cache out --clear"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", type=Path, metavar="OUT", help="an output folder, or the folder given to --cache"
    )
    parser.add_argument("--clear", action="store_true", help="remove the entries; stores still play")


def execute(arguments: argparse.Namespace) -> Outcome:
    from navstream.jobs.cache import open_cache

    cache = open_cache(arguments.folder)
    size = cache.size()
    if arguments.clear:
        cache.clear()
    return Outcome(
        {"folder": cache.folder, "entries": size.entries, "bytes": size.bytes, "cleared": arguments.clear},
        f"{cache.folder}: {'removed ' * arguments.clear}{size.entries} entries, {size.bytes / 1e6:,.1f} MB",
    )
