"""The FFmpeg program: where it is, and how it is given files."""

import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import ffmpeg
import imageio_ffmpeg

from navstream.errors import EncoderError
from navstream.io.process import find_program, run_process

QUICK_SECONDS = 600  # for work that takes a moment, such as decoding a few pictures


def find_ffmpeg(given: str | None = None) -> str:
    try:
        return find_program(given, "NAVSTREAM_FFMPEG") or imageio_ffmpeg.get_ffmpeg_exe()
    except RuntimeError as error:
        raise EncoderError("no FFmpeg found; reinstall imageio-ffmpeg, or set NAVSTREAM_FFMPEG") from error


def ffmpeg_version(program: str) -> str:
    found = re.search(r"version (\S+)", run_process([program, "-version"], QUICK_SECONDS))
    return f"FFmpeg {found[1] if found else 'of unknown version'}"


def ffmpeg_command(program: str, output: Any, log_level: str = "error") -> list[str]:
    """The command line for an ffmpeg-python output node."""
    return [program, "-hide_banner", "-nostdin", "-nostats", "-loglevel", log_level, *ffmpeg.get_args(output)]


@contextmanager
def scratch_folder(files: Mapping[str, bytes | Iterable[bytes]]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="navstream-") as name:
        for file, data in files.items():
            with Path(name, file).open("wb") as output:
                output.writelines([data] if isinstance(data, bytes) else data)
        yield Path(name)


def read_output(folder: Path, name: str, program: str) -> bytes:
    if not (folder / name).is_file() or not (data := (folder / name).read_bytes()):
        raise EncoderError(f"{Path(program).name} reported success but wrote nothing")
    return data
