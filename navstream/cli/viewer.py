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
from navstream.cli.flags import add_flags, given_values
from navstream.cli.outcome import Outcome, columns, command, size_text
from navstream.errors import InputError
from navstream.options import options_of
from navstream.pipeline.settings import FOR_THE_WEB, Execution, Settings
from navstream.sources.settings import SourceSettings, TraceSettings
from navstream.wording import counted

_ENCODING_OPTIONS = (
    "qp",
    "psnr",
    "aom_speed",
    "encoder_binary",
    *options_of(SourceSettings),
    *options_of(TraceSettings),
)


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
    parser.add_argument(
        "path",
        type=Path,
        metavar="PICTURES_OR_OUT",
        help="a panorama, a light field, a picture set or a folder of many; or stores that `run` has made",
    )
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="SITE", help="the folder to write"
    )
    parser.add_argument(
        "--work", type=Path, metavar="DIR", help="where to keep encoded pictures (default: your cache folder)"
    )
    parser.add_argument(
        "--decoder",
        type=Path,
        metavar="DIR",
        help="a copy of the decoders' npm packages, for a computer without npm or a network",
    )
    parser.add_argument("--dry-run", action="store_true", help="say what would change, and write nothing")
    add_flags(
        parser,
        Settings,
        _ENCODING_OPTIONS,
        qp="the quality; a lower number is finer (default: 28)",
        psnr="the quality as a mean luma PSNR, in place of --qp",
        encoder_binary="the libaom library",
    )
    add_flags(parser, Execution, cache="where to keep encoded frames (default: inside --work)")


@command("navstream publish panoramas -o site", _publish_arguments)
def publish(arguments: argparse.Namespace) -> Outcome:
    """Write a static site from pictures or from layered stores, and print the HTML that embeds a scene."""
    given = given_values(arguments, Settings)
    for name in given.keys() & {"qp", "psnr"}:
        if len(given[name]) > 1:
            raise InputError(f"a site has each scene at one quality; give one --{name}")
        given[name] = given[name][0]
    site = navstream.publish(
        arguments.path,
        arguments.output,
        decoder=arguments.decoder,
        settings=Settings(**given, **FOR_THE_WEB) if given else None,
        execution=Execution(**given_values(arguments, Execution)),
        work=arguments.work,
        dry_run=arguments.dry_run,
    )
    for item in site.skipped:
        print(f"navstream: skipped {item.name}: {item.reason}", file=sys.stderr)
    for note in site.notes:
        print(f"navstream: {note}", file=sys.stderr)
    rows = [[i.name, str(i.page), size_text(8 * i.store_bytes) if i.store_bytes else "-"] for i in site.items]
    python = "python" if sys.platform == "win32" else "python3"
    serve = shlex.join([python, "-m", "http.server", "-b", "127.0.0.1", "-d", str(arguments.output)])
    lines = [
        columns([["scene", "page", "size"], *rows], left=2),
        *([f"Kept from before: {', '.join(site.kept)}"] if site.kept else []),
    ]
    ending = [
        f"The site has {size_text(8 * site.site_bytes)} in {counted(site.site_files, 'file')}.",
        f"Copy it to a web server, or try it with: {serve}",
        "To show a scene in a page that lies beside the site's folder, paste this:",
        f"\n{site.snippet}",
    ]
    lines += ["That is what would be published. Nothing was written."] if site.dry_run else ending
    return Outcome(asdict(site), "\n".join(lines), int(any(item.damaged for item in site.skipped)))
