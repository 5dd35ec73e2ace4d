"""Hashes of the code that makes a result, so that no result of other code is ever taken for it."""

from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from navstream.io.files import sha256
from navstream.jobs.cache import key_of

PACKAGE = Path(__file__).parents[1]
_SUFFIXES = (".py", ".html", ".css", ".js", ".npz")
# These choose frames, or use them, but have no say in a frame's bytes or measurements.
_OUTSIDE_FRAMES = (
    "cli",
    "drawing",
    "navigation",
    "optimize",
    "pipeline",
    "rates",
    "report",
    "store",
    "viewer",
    "version.py",
)
# These decode, convert and resample pictures.
_LIBRARIES = ("av", "imagecodecs", "opencv-python-headless", "pillow")


@cache
def code_digest() -> str:
    """A hash of all navstream's code. Plans and pages are cached under it, and workers must match it."""
    return key_of(_source_digests(), library_versions())


@cache
def frame_code_digest() -> str:
    """A hash of the code that can change a frame, including the parameters given to the encoders."""
    sources = {
        name: digest
        for name, digest in _source_digests().items()
        if name.split("/")[0] not in _OUTSIDE_FRAMES
    }
    return key_of(sources, library_versions())


@cache
def library_versions() -> dict[str, str]:
    found = {}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):  # a system's own package may go by another name
            found[name] = metadata.version(name)
    return found


@cache
def _source_digests() -> dict[str, str]:
    return {
        path.relative_to(PACKAGE).as_posix(): sha256(path.read_bytes().replace(b"\r\n", b"\n"))
        for path in PACKAGE.rglob("*")
        if path.suffix in _SUFFIXES and not path.name.startswith(".")
    }
