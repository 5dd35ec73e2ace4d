"""Write files so that a crash loses nothing, and other people's files stay untouched."""

from __future__ import annotations

import errno
import hashlib
import json
import logging
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from navstream.errors import InputError, NavstreamError
from navstream.io.json_files import checked

PARTIAL_SUFFIX = ".navstream-partial"
LEDGER = ".navstream-files.json"
LOCK = ".navstream-lock"
_REMEDIES = {
    **dict.fromkeys(
        [errno.EACCES, errno.EPERM, errno.EROFS], "choose another place, or change its permissions"
    ),
    **dict.fromkeys([errno.ENOSPC, errno.EDQUOT], "make room, and run again"),
}


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def stamp_of(path: Path) -> tuple[object, ...]:
    """What changes when a file does, without reading it."""
    try:
        facts = path.stat()
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}; check the path") from error
    return path.absolute(), facts.st_ino, facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns


def write_atomically(path: Path, data: bytes, durable: bool = True) -> None:
    """Write under a temporary name, read it back, then rename. A `durable` file survives a power cut."""
    partial = path.with_name(f".{os.urandom(16).hex()}{PARTIAL_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            if durable:
                os.fsync(file.fileno())
        if partial.read_bytes() != data:
            raise OSError(0, "it reads back differently")
        partial.replace(path)
    except OSError as error:
        raise NavstreamError(f"{path}: cannot write it: {explained(error)}") from error
    finally:
        with suppress(OSError):
            partial.unlink()


def explained(error: OSError) -> str:
    """The cause, and the remedy if there is a usual one."""
    return "; ".join(filter(None, [error.strerror or str(error), _REMEDIES.get(error.errno or 0)]))


def message_of(error: Exception) -> str:
    """An error in words for a user. The system's own errors may be just a number, or empty."""
    if isinstance(error, MemoryError):
        return "memory ran out; give navstream more, or lower --jobs, --views or --max-lifetime"
    if isinstance(error, OSError):
        return f"{error.filename}: {explained(error)}" if error.filename else explained(error)
    return str(error)


def check_writable(folder: Path) -> None:
    """Refuse, before any work is done, a folder that can be neither written to nor made."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        remedy = explained(error) if error.errno in _REMEDIES else f"{error.strerror}; choose another"
        raise InputError(f"{folder}: cannot use it as a folder to write in: {remedy}") from error


def make_folder(path: Path) -> None:
    check_writable(path)
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot use it as a folder: {error.strerror}; choose another") from error


class OutputFolder:
    """A folder with a ledger of the files that navstream wrote there, by name and hash.

    A file missing from the ledger is never replaced or removed. One that was edited since is set aside.
    """

    def __init__(self, path: Path, edits: Path | None = None) -> None:
        """Edited files are set aside in the folder `edits`, or else where they are."""
        self.path, self._edits = path, edits
        self.set_aside: dict[str, Path] = {}  # where each edited file went
        self.written: dict[str, str] = {}  # the hash of each file written through this object
        self._ledger: dict[str, list[str]] = {}
        if (path / LEDGER).is_file():
            try:
                self._ledger = checked(json.loads((path / LEDGER).read_bytes()), dict[str, list[str]])
            except (ValueError, InputError) as error:
                raise InputError(f"{path / LEDGER}: damaged; move the folder away and run again") from error

    @classmethod
    @contextmanager
    def locked(cls, path: Path, edits: Path | None = None) -> Iterator[OutputFolder]:
        """Open the folder for writing, once any other run has finished with it."""
        from filelock import FileLock, Timeout

        make_folder(path)
        lock = FileLock(path / LOCK)
        try:
            lock.acquire(timeout=2)
        except Timeout:
            logging.getLogger(__name__).info("%s: waiting for another navstream run to finish here", path)
            lock.acquire()
        except OSError as error:
            raise InputError(f"{path / LOCK}: cannot lock this folder: {explained(error)}") from error
        try:
            yield cls(path, edits)
        finally:
            lock.release()

    @property
    def names(self) -> list[str]:
        return [
            name for name in self._ledger if not Path(name).is_absolute() and ".." not in Path(name).parts
        ]

    def is_intact(self, name: str) -> bool:
        """Whether the file is there, as navstream last wrote it."""
        path = self.path / name
        return path.is_file() and self._ledger.get(name) == [file_sha256(path)]

    def is_edited(self, name: str) -> bool:
        """Whether navstream wrote the file, and someone has changed it since."""
        path = self.path / name
        return name in self._ledger and path.is_file() and file_sha256(path) not in self._ledger[name]

    def check_free(self, names: Iterable[str]) -> None:
        """Refuse now what `write` would refuse later."""
        names = list(names)
        files = (self.path / name for name in names if name not in self._ledger)
        folders = {self.path / parent for name in names for parent in Path(name).parents[:-1]}
        for path in (*(folder for folder in sorted(folders) if not folder.is_dir()), *files):
            if os.path.lexists(path):
                raise InputError(
                    f"{path}: navstream did not write this file and will not replace it; "
                    "move it, or choose another output folder"
                )

    def write(self, files: Mapping[str, bytes]) -> None:
        """Write the files in order, each atomically. Those already right are left alone."""
        self.check_free(files)
        hashes = {name: sha256(data) for name, data in files.items()}
        # The ledger goes first and allows both contents, so it is true wherever a crash falls.
        self._save({name: sorted({digest, *self._ledger.get(name, [])}) for name, digest in hashes.items()})
        for folder in {(self.path / name).parent for name in files}:
            for leftover in folder.glob(f".*{PARTIAL_SUFFIX}"):
                leftover.unlink()
        for name, data in files.items():
            if self._keep_edits(name) != hashes[name]:
                write_atomically(self.path / name, data)
        self._save({name: [digest] for name, digest in hashes.items()})
        self.written |= hashes

    def remove(self, names: Iterable[str]) -> None:
        for name in set(names).intersection(self.names):
            self._keep_edits(name)
            (self.path / name).unlink(missing_ok=True)
            del self._ledger[name]
        self._save({})

    def _keep_edits(self, name: str) -> str | None:
        """Copy the file aside if someone changed it. Returns its hash."""
        path = self.path / name
        if not path.is_file():
            return None
        digest = file_sha256(path)
        # A file named after its hash is not for editing: any change to it is damage.
        if not any(digest == known or known[:12] in name for known in self._ledger[name]):
            copy = ((self._edits or self.path) / name).with_name(
                f"{path.stem}.edited-{digest[:8]}{path.suffix}"
            )
            write_atomically(copy, path.read_bytes())
            self.set_aside[name] = copy
        return digest

    def _save(self, changes: Mapping[str, list[str]]) -> None:
        self._ledger.update(changes)
        write_atomically(self.path / LEDGER, json.dumps(self._ledger, indent=0, sort_keys=True).encode())
