"""Write a store so that the one before it stays playable until the last moment."""

import gzip
from collections.abc import Mapping

from navstream.io.files import OutputFolder
from navstream.playback import RULES
from navstream.playback.graph import Graph
from navstream.rates.structure import Frame
from navstream.store.manifest import CodedFrame, Details, Manifest
from navstream.store.names import COMPRESSED_MANIFEST, MANIFEST
from navstream.store.reader import FORMATS, parse_manifest


def build_store(
    graph: Graph, frames: Mapping[Frame, CodedFrame], details: Details
) -> tuple[Manifest, dict[str, bytes]]:
    """The files that a client may ask for, the manifest last.

    Every other name includes its file's hash, so a new frame never replaces one that a client is fetching.
    """
    form = FORMATS[RULES[graph.scheme.mode].format_version]
    stored = {frame: form.describe_frame(frame, coded, graph.scheme.codec) for frame, coded in frames.items()}
    manifest = Manifest(graph, stored, lambda: details)
    document, others = form.format_manifest(manifest)
    parse_manifest(document, f"the new {MANIFEST}", lambda name, *_: others[name]).read_details()
    files = {stored[frame].file: coded.data for frame, coded in frames.items()}
    return manifest, {
        **files,
        **others,
        COMPRESSED_MANIFEST: gzip.compress(document, mtime=0),
        MANIFEST: document,
    }


def write_store(folder: OutputFolder, files: Mapping[str, bytes]) -> None:
    """Write the files in order, each in one rename, and only then remove the old frames."""
    folder.write(files)
    folder.remove(
        name for name in folder.names if name.startswith(("frames/", "details.")) and name not in files
    )
