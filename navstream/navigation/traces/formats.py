"""Find trace files, read each in whichever format it has, and pick those of a scene."""

import logging
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from navstream.errors import InputError
from navstream.navigation.traces.data_sets import (
    read_aggregated,
    read_avtrack360,
    read_quaternions,
    read_salient360,
    read_sitzmann,
)
from navstream.navigation.traces.places import PlaceTrace, read_places
from navstream.navigation.traces.plain import lacking_column, read_plain
from navstream.navigation.traces.trace import Trace
from navstream.sources.item_names import FOLDER_JOINER
from navstream.sources.settings import TraceSettings

log = logging.getLogger(__name__)

_TABLES = (".csv", ".tsv", ".txt")
AnyTrace = Trace | PlaceTrace
_Reader = Callable[[Path, TraceSettings], Sequence[AnyTrace] | None]


def _fixed(read: Callable[[Path], list[Trace] | None]) -> _Reader:
    """Adapt the reader of a format that takes no options."""
    return lambda path, _: read(path)


# What it is, its extensions, and a reader that returns None for a file in another format.
_FORMATS: tuple[tuple[str, tuple[str, ...], _Reader], ...] = (
    ("a Salient360 CSV", _TABLES, _fixed(read_salient360)),
    (
        "a table headed viewer,time,yaw,pitch or viewer,time,qx,qy,qz,qw (see --trace-columns)",
        _TABLES,
        read_plain,
    ),
    ("a table headed viewer,time,x,y or viewer,time,unit", _TABLES, read_places),
    ("a line of times and then lines of pitch and yaw", _TABLES, read_aggregated),
    ("a CSV of seconds,qx,qy,qz,qw,vx,vy,vz without a header", _TABLES, _fixed(read_quaternions)),
    ("AVTrack360's JSON", (".json",), _fixed(read_avtrack360)),
    ("Sitzmann et al.'s pickle (.pck)", (".pck", ".pkl", ".pickle", ".p"), _fixed(read_sitzmann)),
)
_SUFFIXES = {suffix for _, suffixes, _ in _FORMATS for suffix in suffixes}
_ACCEPTED = "--traces takes " + "; or ".join(description for description, _, _ in _FORMATS)


def read_traces(paths: Iterable[Path], settings: TraceSettings | None = None) -> tuple[AnyTrace, ...]:
    """Read files, and folders with their subfolders. A file that is named twice is read once."""
    found: dict[Path, Sequence[AnyTrace]] = {}
    for path in map(Path, paths):
        files = _files_in(path) if path.is_dir() else [path]
        for file in files:
            if file.resolve() not in found:
                found[file.resolve()] = _read(file, settings or TraceSettings(), may_be_stray=file != path)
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


def _read(path: Path, settings: TraceSettings, may_be_stray: bool) -> Sequence[AnyTrace]:
    suffix = path.suffix.lower() if path.suffix.lower() in _SUFFIXES else ".csv"
    for _, suffixes, reader in _FORMATS:
        if suffix in suffixes and (traces := reader(path, settings)) is not None:
            return traces
    cause = "not a head trace in a known format"
    if suffix in _TABLES and (column := lacking_column(path, settings)):
        cause = f"no heading is recognised as the {column}; name it with --trace-columns {column}=HEADING"
    if may_be_stray and suffix in (".txt", ".json"):
        log.warning("%s: ignoring it: %s", path, cause)
        return []
    raise InputError(f"{path}: {cause}. {_ACCEPTED}")


_EXTENSION = re.compile(r"[.-](png|jpe?g|jfif|avif|heic|tiff?|bmp|webp|ppm|yuv|mp4|mkv|webm)(-[0-9a-f]{8})?$")
_FILLER = re.compile(r"(?<![a-z])(head|traces?|trajector(y|ies)|fixations|scanpaths?)(?![a-z])")
_SALIENT_PICTURE = re.compile(r"^he?scanpath_(?=\d+$)", re.IGNORECASE)  # Hscanpath_7 goes with P7
_FROM_SIZE = re.compile(r"[\W_]+\d{3,}x\d{3,}.*")
_SERIAL = re.compile(r"^\d+[\W_]+(?=[^\W\d_])")


def match_traces(traces: Sequence[AnyTrace], item_name: str, only_item: bool) -> tuple[AnyTrace, ...]:
    """The traces whose scene, or failing that whose folder, has the item's name.

    If none has, the only item of a run gets them all, and an item of a batch gets none. Names match whole,
    so `room` never takes the traces of `room2`.
    """
    spellings = (
        lambda trace: trace.scene,
        lambda trace: _FILLER.sub("", trace.scene.casefold()),
        lambda trace: _SERIAL.sub("", trace.scene),
        lambda trace: _SALIENT_PICTURE.sub("P", trace.scene),
        lambda trace: trace.path.parent.name,
    )
    own_name = item_name.rpartition(FOLDER_JOINER)[2]
    for name in filter(None, map(_key, (item_name, own_name, _FROM_SIZE.sub("", own_name)))):
        for spelling in spellings:
            if matched := tuple(trace for trace in traces if _key(spelling(trace)) == name):
                return matched
    if traces and not only_item:
        log.warning("%s: no trace is named after it, so it keeps the default model", item_name)
    elif len(scenes := {trace.scene for trace in traces}) > 1:
        log.info("%s: no trace is named after it, so those of all %d scenes are used", item_name, len(scenes))
    return tuple(traces) if only_item else ()


def _key(name: str) -> str:
    """A name without letter case, extension or separators, except that 1_23 stays apart from 12_3."""
    name = _EXTENSION.sub("", unicodedata.normalize("NFC", name).casefold())
    return re.sub(r"(?<!\d) | (?!\d)", "", re.sub(r"[\W_]+", " ", name))
