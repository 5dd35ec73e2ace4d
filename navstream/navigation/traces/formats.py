"""Find trace files, and read each in whichever format it has."""

import logging
from collections.abc import Callable, Iterable
from pathlib import Path

from navstream.errors import InputError
from navstream.navigation.traces.avtrack360 import read_avtrack360
from navstream.navigation.traces.plain import read_plain
from navstream.navigation.traces.quaternions import read_quaternions
from navstream.navigation.traces.salient360 import read_salient360
from navstream.navigation.traces.sitzmann import read_sitzmann
from navstream.navigation.traces.trace import Trace

logger = logging.getLogger(__name__)

_TABLES = (".csv", ".tsv", ".txt")

# What it is, its extensions, and a reader that returns None for a file in another format.
_FORMATS: tuple[tuple[str, tuple[str, ...], Callable[[Path], list[Trace] | None]], ...] = (
    ("a CSV with the header viewer,time,yaw,pitch", _TABLES, read_plain),
    ("a Salient360 CSV", _TABLES, read_salient360),
    ("a CSV of seconds,qx,qy,qz,qw,vx,vy,vz without a header", _TABLES, read_quaternions),
    ("AVTrack360's JSON", (".json",), read_avtrack360),
    ("Sitzmann et al.'s pickle (.pck)", (".pck", ".pkl", ".pickle", ".p"), read_sitzmann),
)
_SUFFIXES = {suffix for _, suffixes, _ in _FORMATS for suffix in suffixes}
_ACCEPTED = "--traces takes " + "; or ".join(description for description, _, _ in _FORMATS)


def read_traces(paths: Iterable[Path]) -> tuple[Trace, ...]:
    """Read files, and folders with their subfolders. A file that is named twice is read once."""
    found: dict[Path, list[Trace]] = {}
    for path in map(Path, paths):
        files = _files_in(path) if path.is_dir() else [path]
        for file in files:
            if file.resolve() not in found:
                found[file.resolve()] = _read(file, may_be_stray=file != path)
        if not any(found[file.resolve()] for file in files):
            raise InputError(f"{path}: no head traces here. {_ACCEPTED}")
    return tuple(trace for traces in found.values() for trace in traces)


def _files_in(folder: Path) -> list[Path]:
    return [
        file
        for file in sorted(folder.rglob("*"))
        if file.suffix.lower() in _SUFFIXES
        and not file.is_dir()
        and not any(part.startswith(".") for part in file.relative_to(folder).parts)
    ]


def _read(path: Path, may_be_stray: bool) -> list[Trace]:
    suffix = path.suffix.lower() if path.suffix.lower() in _SUFFIXES else ".csv"
    for _, suffixes, reader in _FORMATS:
        if suffix in suffixes and (traces := reader(path)) is not None:
            return traces
    if may_be_stray and suffix in (".txt", ".json"):
        logger.warning("%s: ignoring it, since it is not a head trace", path)
        return []
    raise InputError(f"{path}: not a head trace in a known format. {_ACCEPTED}")
