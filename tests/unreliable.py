"""The real x265, with a shell command before each run. As a program, it is `navstream` with that encoder."""

import sys
from dataclasses import dataclass
from pathlib import Path

from tiny import script

from navstream.cli.main import main
from navstream.encode.x265 import X265
from navstream.io.process import run_process
from navstream.pipeline import batch

TESTS = Path(__file__).parent
PYTHONPATH = f"{TESTS}:{TESTS.parent}"  # with which another process can import this module


@dataclass(frozen=True)
class UnreliableX265(X265):
    hook: str = ""

    def encode(self, run):
        run_process([self.hook], 300)
        return super().encode(run)


def hook(folder, fault, after):
    """It does nothing until it has been called a few times."""
    body = f"echo >> {folder}/calls\nif [ $(wc -l < {folder}/calls) -gt {after} ]; then {fault}; fi"
    return str(script(folder / "hook", body))


def use(patch, hook):
    patch(batch, "encoder_for", lambda *_: UnreliableX265(hook=hook))


if __name__ == "__main__":
    use(setattr, sys.argv[1])
    sys.exit(main(sys.argv[2:]))
