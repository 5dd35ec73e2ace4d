"""The commands that show stores in a browser: `view` and `publish`."""

import argparse
import shlex
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import navstream
from navstream.cli.outcome import Outcome, bits_text, columns, command


@dataclass(frozen=True, kw_only=True)
class Serving(Outcome):
    """The outcome of a command that goes on after it has printed."""

    wait: Callable[[], None]


def _view_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="STORE_OR_OUT", help="one store, or an output folder")
    parser.add_argument("--port", type=int, default=0, metavar="N", help="default: any free port")
    parser.add_argument("--no-open", action="store_true", help="print the address, and open no browser")


@command("navstream view out/chess", _view_arguments)
def view(arguments: argparse.Namespace) -> Outcome:
    """Look around in any store, in a browser on this computer."""
    import webbrowser

    viewer = navstream.view(arguments.path, port=arguments.port)

    def wait() -> None:
        with viewer, suppress(KeyboardInterrupt):
            if not arguments.no_open:  # on a thread, since some browsers return only when they are closed
                threading.Thread(target=webbrowser.open, args=(viewer.url,), daemon=True).start()
            while not threading.Event().wait(1):  # on Windows, Ctrl-C cannot end an endless wait
                pass

    text = f"The viewer is at {viewer.url}\nPress Ctrl-C to stop it."
    return Serving({"url": viewer.url, "items": viewer.items}, text, wait=wait)


def _publish_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="OUT", help="an output folder, or one store")
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="SITE", help="the folder to write"
    )
    parser.add_argument(
        "--decoder",
        type=Path,
        metavar="DIR",
        help="a copy of the decoders' npm packages, for a computer without npm or a network",
    )


@command("navstream publish out -o site", _publish_arguments)
def publish(arguments: argparse.Namespace) -> Outcome:
    """Write a static site that streams layered AV1 and HEVC stores and decodes them in the browser."""
    site = navstream.publish(arguments.path, arguments.output, decoder=arguments.decoder)
    for item in site.skipped:
        print(f"navstream: skipped {item.name}: {item.reason}", file=sys.stderr)
    for note in site.notes:
        print(f"navstream: {note}", file=sys.stderr)
    rows = [[item.name, str(item.page), bits_text(8 * item.store_bytes)] for item in site.items]
    serve = shlex.join(["python3", "-m", "http.server", "-b", "127.0.0.1", "-d", str(arguments.output)])
    lines = [
        columns([["scene", "page", "size"], *rows], left=2),
        *([f"Kept from before: {', '.join(site.kept)}"] if site.kept else []),
        f"Copy {arguments.output} to any web server, or try it with: {serve}",
    ]
    return Outcome(asdict(site), "\n".join(lines), int(any(item.damaged for item in site.skipped)))
