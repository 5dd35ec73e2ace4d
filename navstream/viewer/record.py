"""`scene.json`: what an element reads first, and what a later `publish` makes a scene's page from."""

from pathlib import Path

import msgspec

from navstream.errors import InputError
from navstream.viewer.items import Description

RECORD = "scene.json"


class SceneRecord(msgspec.Struct):
    """Files are named from the scene's folder. A record from 0.2.0 has only the first two fields."""

    description: Description
    first_frames: list[str] = []  # the files that a page asks for before it has read the manifest
    manifest: str = ""  # a gzipped copy, named after its hash
    code: str = ""  # the folder of the scripts and the decoders
    decoders: list[str] = []  # the codecs that have a decoder there


def read_record(path: Path) -> SceneRecord:
    try:
        return msgspec.json.decode(path.read_bytes(), type=SceneRecord)
    except msgspec.DecodeError as error:
        raise InputError(
            f"{path} is from another version of navstream; publish that scene too, or delete its folder"
        ) from error
