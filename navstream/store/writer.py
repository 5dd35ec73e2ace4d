"""Write a store so that the one before it stays playable until the last moment."""

import gzip
from collections.abc import Mapping

from navstream.io.files import OutputFolder, sha256
from navstream.modes.measured import Measured
from navstream.rates.structure import Frame
from navstream.store.manifest import COMPRESSED_MANIFEST, MANIFEST, Manifest, StoredFrame, file_stem
from navstream.store.reader import parse_manifest

FRAMES = "frames"


def describe_frames(frames: Mapping[Frame, Measured], codec: str) -> dict[Frame, StoredFrame]:
    """A file's name includes its hash, so a new frame never replaces one that a client may be fetching."""
    described = {}
    for frame, measured in frames.items():
        digest = sha256(measured.data)
        stem = "_".join([frame.kind, *(file_stem(name) for name in frame[1:] if name)])
        file = f"{FRAMES}/{stem}.{digest[:12]}.{'merge' if frame.kind == 'M' else codec}"
        described[frame] = StoredFrame(file, len(measured.data), digest, measured.result, measured.qp)
    return described


def compressed(document: bytes) -> bytes:
    return gzip.compress(document, mtime=0)


def write_store(
    folder: OutputFolder,
    manifest: Manifest,
    document: bytes,
    frames: Mapping[Frame, Measured],
    side_files: Mapping[str, bytes],
) -> None:
    """Frames first, then the manifest in one rename. Only then are the old frames removed."""
    parse_manifest(document, str(folder.path / MANIFEST))
    files = {manifest.frames[frame].file: measured.data for frame, measured in frames.items()}
    files |= {COMPRESSED_MANIFEST: compressed(document), MANIFEST: document, **side_files}
    folder.write(files)
    folder.remove(name for name in folder.names if name.startswith(f"{FRAMES}/") and name not in files)
