"""The FFmpeg program: where it is, and what it says about a stream."""

import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import ffmpeg
import imageio_ffmpeg

from navstream.encode.process import find_program, run_process
from navstream.errors import EncoderError

QUICK_SECONDS = 600  # for work that takes a moment, such as decoding a few pictures


class PictureHeader(NamedTuple):
    order: int  # the low bits of the picture order count
    qp: int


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


def picture_headers(stream: bytes, codec: str, timeout_seconds: float) -> list[PictureHeader]:
    """The order and QP that each picture's slice header really states, in coding order."""
    # Probing would decode the first picture, which takes longer than all the rest.
    source = ffmpeg.input("stream", format=codec, skip_frame="all")
    output = source.output("-", format="null", codec="copy", **{"bsf:v": "trace_headers"})
    with scratch_folder({"stream": stream}) as folder:
        trace = run_process(ffmpeg_command(find_ffmpeg(), output, "info"), timeout_seconds, folder)
    headers: list[PictureHeader] = []
    initial_qp, order = 26, 0
    fields = r" (?:pps_|slice_|sh_|ph_)?(init_qp_minus26|pic_order_cnt_lsb|qp_delta) +[01]+ = (-?\d+)"
    for name, value in re.findall(fields, trace):
        if name == "init_qp_minus26":
            initial_qp = 26 + int(value)
        elif name == "pic_order_cnt_lsb":
            order = int(value)
        elif not headers or headers[-1].order != order:  # a picture's first slice speaks for it
            headers.append(PictureHeader(order, initial_qp + int(value)))
    return headers
