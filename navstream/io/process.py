"""The one way that navstream runs another program."""

import logging
import os
import shlex
import shutil
import subprocess
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO

import psutil

from navstream.errors import EncoderError

log = logging.getLogger(__name__)

KEPT_OUTPUT_BYTES = 32 << 20


def run_process(
    command: Sequence[str], timeout_seconds: float, folder: Path | None = None, check: bool = True
) -> str:
    """Run a command to its end, and return the end of what it printed on stdout and stderr."""
    shown = shlex.join(command)
    log.debug("$ %s", shown)
    try:
        process = subprocess.Popen(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
    except OSError as error:
        raise EncoderError(f"{command[0]}: cannot run it: {error.strerror}") from error
    output = bytearray()
    reader = threading.Thread(target=_drain, args=(process.stdout, output), daemon=True)
    reader.start()
    try:
        status = process.wait(timeout_seconds)
        failure = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        failed = check and status != 0
    except subprocess.TimeoutExpired:
        failure = f"did not finish in {timeout_seconds:g} s (--timeout allows longer)"
        failed = True
    finally:
        if process.poll() is None:
            kill_descendants(process.pid)
            process.kill()
            process.wait()
        reader.join(5)
    text = bytes(output).decode(errors="replace")
    if failed:
        ending = "\n".join(text[-1500:].strip().splitlines()[-12:])
        raise EncoderError(f"{Path(command[0]).name} {failure}\n$ {shown}\n{ending}".rstrip())
    return text


def kill_descendants(pid: int) -> None:
    """A signal takes effect a moment after it is sent, so this also waits for them to end."""
    children = []
    with suppress(psutil.NoSuchProcess):
        children = psutil.Process(pid).children(recursive=True)
    for child in children:
        with suppress(psutil.NoSuchProcess):
            child.kill()
    deadline = time.monotonic() + 5
    while any(map(is_alive, children)) and time.monotonic() < deadline:
        time.sleep(0.005)


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def _drain(pipe: IO[bytes], output: bytearray) -> None:
    """Read a pipe to its end, and keep only the last part.

    An unread pipe would block the program, and keeping all its output could exhaust memory.
    """
    with pipe:
        for chunk in iter(partial(os.read, pipe.fileno(), 1 << 16), b""):
            output += chunk
            del output[:-KEPT_OUTPUT_BYTES]


def find_program(given: str | None, variable: str, names: Sequence[str] = ()) -> str | None:
    """The program named by an option, else by an environment variable, else found on PATH."""
    if named := given or os.environ.get(variable):
        if not (found := shutil.which(named)):
            origin = "--encoder-binary" if given else variable
            raise EncoderError(f"{named}: not an executable file; correct {origin}")
    else:
        found = next(filter(None, map(shutil.which, names)), None)
    return str(Path(found).absolute()) if found else None
