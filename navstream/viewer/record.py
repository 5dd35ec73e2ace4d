"""`scene.json`: what an element reads first, and what a later `publish` makes a scene's page from."""

from pathlib import Path
from typing import Any

import msgspec

from navstream.errors import InputError
from navstream.viewer.items import Description

RECORD = "scene.json"


class Glimpse(msgspec.Struct):
    """A small image that a page can draw as the one part of a small layout."""

    file: str
    part: str
    layout: dict[str, Any]


class SceneRecord(msgspec.Struct):
    """Files are named from the scene's folder. A record from 0.2.0 has only the first two fields."""

    description: Description
    first_frames: list[str] = []  # the files that a page asks for before it has read the manifest
    manifest: str = ""  # a gzipped copy, named after its hash
    code: str = ""  # the folder of the scripts and the decoders
    decoders: list[str] = []  # the codecs that have a decoder there
    preload: list[str] = []  # what a tour fetches for a first picture: the first files, or else the glimpse
    glimpse: Glimpse | None = None


def read_record(path: Path) -> SceneRecord:
    try:
        return msgspec.json.decode(path.read_bytes(), type=SceneRecord)
    except msgspec.DecodeError as error:
        raise InputError(f"{path} is damaged: {error}") from error
