"""The `navstream` command."""

import argparse
import gc
import io
import json
import logging
import os
import signal
import sys
from collections.abc import Sequence

from navstream.cli import batch, installation, optimize, project, stores, tables, viewer
from navstream.errors import InputError, NavstreamError
from navstream.limits import GARBAGE_THRESHOLD
from navstream.progress import LogHandler
from navstream.version import __version__

COMMANDS = {
    command.execute.__name__: command
    for command in (
        *(installation.demo, batch.run, project.project, batch.rates, optimize.optimize, tables.evaluate),
        *(
            batch.encode,
            stores.play,
            stores.decode,
            stores.verify,
            stores.report,
            stores.compare,
            batch.claims,
        ),
        *(viewer.view, viewer.publish, installation.doctor, installation.cache, installation.completion),
    )
}
RESUMING = ("demo", "run", "rates", "encode", "claims", "publish")  # these keep their work in the cache


def build_parser(only: str | None = None) -> argparse.ArgumentParser:
    """The parser of every command. If `only` names one, the others' options are left out to save time."""
    parser = argparse.ArgumentParser(
        prog="navstream",
        description="Prepare 360° panoramas, light fields and picture sets for navigational streaming.",
        epilog="example:\n  navstream run lightfields/chess -o out",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"navstream {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (execute, example, add_arguments) in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=execute.__doc__,
            description=execute.__doc__,
            epilog=f"example:\n  {example}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # an abbreviation would break as soon as a later flag shared it
        )
        if add_arguments and (name == only or only not in COMMANDS):
            add_arguments(command)
        command.add_argument("--json", action="store_true", help="print one JSON object on stdout")
        command.add_argument("--verbose", action="store_true", help="log each step and encoder command")
        command.set_defaults(execute=execute)
    return parser


def program() -> int:
    """The installed command: `main`, after tuning this process for a quick start and exit."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # no matrix here is large, and idle threads spin
    gc.set_threshold(GARBAGE_THRESHOLD)
    status = main()
    gc.freeze()  # nothing need be collected on the way out
    return status


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # a console's code page may lack a name's characters
        sys.stdout.reconfigure(errors="backslashreplace")
    argv = sys.argv[1:] if argv is None else argv
    parser = build_parser(next(iter(argv), None))
    if "_ARGCOMPLETE" in os.environ:  # a shell asks how the line could go on
        from argcomplete import autocomplete

        autocomplete(parser, always_complete_options=False)
    arguments = parser.parse_args(argv)
    logging.basicConfig(format="%(message)s", handlers=[LogHandler()])
    logging.getLogger("navstream").setLevel(logging.DEBUG if arguments.verbose else logging.INFO)
    for stop in (signal.SIGINT, signal.SIGTERM):  # a job scheduler's request ends a run as Ctrl-C does
        signal.signal(stop, signal.default_int_handler)
    try:
        outcome = arguments.execute(arguments)
        _print(
            json.dumps(outcome.json, allow_nan=False, default=os.fspath) if arguments.json else outcome.text
        )
        if isinstance(outcome, viewer.Serving):
            outcome.wait()
    except KeyboardInterrupt:
        resumes = arguments.command in RESUMING and not getattr(arguments, "force", False)
        message = "interrupted; run the same command again to resume" if resumes else "interrupted"
        return _fail(message, 130, arguments.json)
    except InputError as error:
        return _fail(str(error), 2, arguments.json)
    except (NavstreamError, OSError, MemoryError) as error:
        from navstream.io.files import message_of

        return _fail(message_of(error), 1, arguments.json)
    return outcome.status


def _print(text: str) -> None:
    try:
        print(text, flush=True)
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # else Python fails again as it exits


def _fail(message: str, status: int, as_json: bool) -> int:
    LogHandler().handle(logging.makeLogRecord({"msg": f"navstream: {message}"}))
    if as_json:
        _print(json.dumps({"error": message}))
    return status
