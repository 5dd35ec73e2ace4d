"""Names for frames, the set of frames chosen for storage, and `structure.json`."""

import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple

from msgspec import Meta, Struct

from navstream.errors import InputError
from navstream.io.json_files import checked
from navstream.io.text import is_legible, read_json
from navstream.limits import MAX_MANIFEST_BYTES
from navstream.rates.made_with import MADE_WITH, MadeWith, Value

Kind = Literal["I", "P", "M"]


class Frame(NamedTuple):
    """One coded picture. Only a P-frame has a reference: a unit, or in layered mode pictures joined by +."""

    kind: Kind
    picture: str
    reference: str = ""


@dataclass(frozen=True)
class Structure:
    """The stored I-frames (pictures) and P-frames (pairs of target picture and reference unit)."""

    intra: frozenset[str]
    predicted: frozenset[tuple[str, str]]
    made_with: MadeWith = field(default_factory=dict, compare=False, repr=False)


def structure_of(frames: Collection[Frame]) -> Structure:
    return Structure(
        frozenset(frame.picture for frame in frames if frame.kind == "I"),
        frozenset((frame.picture, frame.reference) for frame in frames if frame.kind == "P"),
    )


def frames_of(structure: Structure) -> list[Frame]:
    intra = [Frame("I", picture) for picture in sorted(structure.intra)]
    return intra + [Frame("P", *pair) for pair in sorted(structure.predicted)]


_Name = Annotated[str, Meta(min_length=1)] | int  # a table's pictures may be numbered


class _Pair(Struct):
    target: _Name
    reference: _Name


class _Version(Struct):
    version: Annotated[float, Meta(ge=1)] = 1


class _Document(Struct):
    intra: list[_Name]
    predicted: list[_Pair]
    made_with: dict[str, Value] = {}


_VERSION = 1
_EXAMPLE = '{"intra": ["a"], "predicted": [{"target": "b", "reference": "a"}]}'


def structure_to_json(structure: Structure) -> dict[str, Any]:
    return {
        "version": _VERSION,
        **({MADE_WITH: dict(structure.made_with)} if structure.made_with else {}),
        "intra": sorted(structure.intra),
        "predicted": [{"target": t, "reference": r} for t, r in sorted(structure.predicted)],
    }


def read_structure(path: Path) -> Structure:
    """Read a structure. Unknown keys are ignored, so the output of `optimize --json` is one too."""
    raw = read_json(Path(path), MAX_MANIFEST_BYTES)
    try:
        version = checked(raw, _Version).version
        # Beside unknown keys, an absent "predicted" may be a misspelt one.
        raw = {"predicted": []} | raw if raw.keys() <= {"version", "intra", MADE_WITH} else raw
        document = checked(raw, _Document) if version <= _VERSION else None
    except InputError as error:
        raise InputError(f"{path}: {error}; a structure looks like {_EXAMPLE}") from error
    if document is None:
        raise InputError(
            f"{path}: format version {version:g} is newer than this navstream reads ({_VERSION}); "
            "upgrade navstream"
        )
    structure = Structure(
        frozenset(map(_name, document.intra)),
        frozenset((_name(pair.target), _name(pair.reference)) for pair in document.predicted),
        document.made_with,
    )
    for name in (name for frame in frames_of(structure) for name in frame if not is_legible(name)):
        raise InputError(f"{path}: {name!a} is in an unknown code page; save the file as UTF-8")
    return structure


def _name(value: str | int) -> str:
    """A name in the Unicode form that the tables' readers use."""
    return unicodedata.normalize("NFC", str(value))
