"""Where the installed command starts. It imports nothing until it can answer Ctrl-C."""

import sys

INTERRUPTED = 130


def start() -> int:
    try:
        from navstream.cli.main import program

        return program()
    except KeyboardInterrupt:
        print("navstream: interrupted", file=sys.stderr)
        return INTERRUPTED
