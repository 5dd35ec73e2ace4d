"""Read and write `structure.json`."""

import json
from pathlib import Path
from typing import Any

from navstream.errors import InputError
from navstream.limits import MAX_MANIFEST_BYTES
from navstream.structure import Structure
from navstream.text import is_legible, read_json

_VERSION = 1
_EXAMPLE = '{"intra": ["a"], "predicted": [{"target": "b", "reference": "a"}]}'


def structure_to_json(structure: Structure) -> dict[str, Any]:
    return {
        "version": _VERSION,
        "intra": sorted(structure.intra),
        "predicted": [{"target": t, "reference": r} for t, r in sorted(structure.predicted)],
    }


def read_structure(path: Path) -> Structure:
    """Other keys are ignored, so the output of `optimize --json` is a structure too."""
    document = read_json(Path(path), MAX_MANIFEST_BYTES)

    def refuse(problem: str) -> InputError:
        return InputError(f"{path}: {problem}; a structure looks like {_EXAMPLE}")

    def name(value: object, where: str) -> str:
        if type(value) is int:  # a table whose pictures are numbered
            return str(value)
        if not isinstance(value, str) or not value:
            raise refuse(f"{where} is {json.dumps(value)[:40]}, not a name")
        if not is_legible(value):
            raise InputError(f"{path}: {where} is in an unknown code page; save the file as UTF-8")
        return value

    def pair(entry: object, where: str) -> tuple[str, str]:
        if not isinstance(entry, dict) or not {"target", "reference"} <= entry.keys():
            raise refuse(f'{where} needs a "target" and a "reference"')
        return name(entry["target"], f"{where}.target"), name(entry["reference"], f"{where}.reference")

    if not isinstance(document, dict):
        raise refuse("not a JSON object")
    version = document.get("version", _VERSION)
    if type(version) not in (int, float) or not version >= 1:
        raise refuse(f'"version" is {json.dumps(version)[:40]}, not a number from 1')
    if version > _VERSION:
        raise InputError(
            f"{path}: format version {version} is newer than this navstream reads ({_VERSION}); "
            "upgrade navstream"
        )
    # Beside unknown keys, an absent "predicted" may be a misspelt one.
    if document.keys() <= {"version", "intra"}:
        document["predicted"] = []
    for key in ("intra", "predicted"):
        if not isinstance(document.get(key), list):
            raise refuse(f'"{key}" is {"not a list" if key in document else "missing"}')
    return Structure(
        frozenset(name(entry, f"intra[{n}]") for n, entry in enumerate(document["intra"])),
        frozenset(pair(entry, f"predicted[{n}]") for n, entry in enumerate(document["predicted"])),
    )
