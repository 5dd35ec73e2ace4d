"""What a site holds already, and where new scenes will go. Nothing is written here."""

import os
import unicodedata
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from navstream.errors import InputError
from navstream.io.files import OutputFolder, sha256
from navstream.store.names import COMPRESSED_MANIFEST, MANIFEST
from navstream.viewer.pages import INDEX, embedding_files
from navstream.viewer.record import RECORD, SceneRecord, read_record
from navstream.viewer.scene_folder import THUMBNAIL

_IN_EVERY_SCENE = INDEX, RECORD, THUMBNAIL, MANIFEST, COMPRESSED_MANIFEST


class Plan:
    """Making one refuses a site in which a file of the user's is in the way."""

    def __init__(self, site: Path, new_files: Mapping[str, Collection[str]]) -> None:
        """`new_files` has, for each new scene, the files of its frames if those are known."""
        self.site, folder = site, OutputFolder(site)
        self.earlier = scenes_in(folder)
        self.folders = _folders_for(new_files, site)  # each new scene's
        wanted = [INDEX, *embedding_files()]
        for name, files in new_files.items():
            wanted += (f"{self.folders[name]}/{file}" for file in (*_IN_EVERY_SCENE, *files))
        folder.check_free(wanted)

    @property
    def notes(self) -> list[str]:
        return [
            f"{name} is published as {folder}, since some file systems cannot tell it from another name there"
            for name, folder in self.folders.items()
            if name != folder
        ]


def scenes_in(folder: OutputFolder) -> dict[str, SceneRecord | None]:
    """Each stays until its folder is deleted. A record that is lost or damaged is None."""
    files = (Path(name) for name in folder.names if Path(name).name in (RECORD, MANIFEST))
    scenes: dict[str, SceneRecord | None] = {}
    for name in sorted({file.parent.name for file in files if (folder.path / file).is_file()}):
        scenes[name] = None
        with suppress(InputError, OSError):
            scenes[name] = read_record(folder.path / name / RECORD)
    return scenes


def _folders_for(names: Collection[str], site: Path) -> dict[str, str]:
    """A name that differs from another only in case, or in its Unicode form, gains a hash."""
    there = [entry.name for entry in site.iterdir()] if site.is_dir() else []
    owners = {_folded(name): name for name in sorted([*there, INDEX, *embedding_files()])}
    folders = {}
    for name in names:
        is_free = name in there or owners.setdefault(_folded(name), name) == name
        folders[name] = name if is_free else f"{name}-{sha256(os.fsencode(name))[:8]}"
    return folders


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
