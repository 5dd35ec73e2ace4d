"""Write a store so that the one before it stays playable until the last moment."""

import gzip
from collections.abc import Mapping, Sequence
from types import ModuleType

from navstream.io.files import OutputFolder
from navstream.playback import RULES
from navstream.playback.graph import Graph
from navstream.rates.structure import Frame
from navstream.store import format_1, format_3, format_4
from navstream.store.manifest import CodedFrame, Details, Manifest
from navstream.store.names import COMPRESSED_MANIFEST, MANIFEST
from navstream.store.reader import parse_manifest


def build_store(
    graph: Graph, frames: Mapping[Frame, CodedFrame], details: Details, packs: Sequence[Sequence[Frame]] = ()
) -> tuple[Manifest, dict[str, bytes]]:
    """The files that a client may ask for, the manifest last.

    Without `packs`, each frame has its own file. Every other name includes its file's hash, so a new
    frame never replaces one that a client is fetching.
    """
    form, packs = _oldest_format(graph), packs or [[frame] for frame in frames]
    stored = form.describe_frames(packs, frames, graph.scheme)
    manifest = Manifest(graph, stored, lambda: details)
    document, others = form.format_manifest(manifest)
    parse_manifest(document, f"the new {MANIFEST}", lambda name, *_: others[name]).read_details()
    files = {file: b"".join(frames[frame].data for frame in pack) for file, pack in manifest.files.items()}
    return manifest, {
        **files,
        **others,
        COMPRESSED_MANIFEST: gzip.compress(document, mtime=0),
        MANIFEST: document,
    }


def _oldest_format(graph: Graph) -> ModuleType:
    """The module of the oldest version that can hold the graph, so that the most clients can play it."""
    if format_4.is_needed(graph):
        return format_4
    return format_3 if RULES[graph.scheme.mode].has_packs else format_1


def write_store(folder: OutputFolder, files: Mapping[str, bytes]) -> None:
    """Write the files in order, each in one rename, and only then remove the old frames."""
    folder.write(files)
    folder.remove(
        name for name in folder.names if name.startswith(("frames/", "details.")) and name not in files
    )
