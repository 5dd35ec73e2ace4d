"""A site's folder of code: the script of its pages, and a decoder for each codec."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import NamedTuple

from navstream.codec import WASM_DECODERS
from navstream.errors import NavstreamError
from navstream.io.files import OutputFolder, sha256
from navstream.viewer.decoder import decoder_files
from navstream.viewer.pages import site_code

CODE_FILE = re.compile(r"viewer\.[0-9a-f]{12}/")


class Code(NamedTuple):
    folder: str
    files: Mapping[str, bytes]
    decoders: tuple[str, ...]  # the codecs that it has one for
    notes: tuple[str, ...]


def gather_code(codecs: Collection[str], given: Path | None, site: OutputFolder) -> Code:
    """The site does without a decoder that is only a fallback."""
    earlier = defaultdict[str, dict[str, bytes]](dict)  # by folder
    for name in site.names:
        if CODE_FILE.match(name) and site.is_intact(name):
            folder, _, file = name.partition("/")
            earlier[folder][file] = (site.path / name).read_bytes()
    files, decoders, notes = site_code(), [], []
    for codec in sorted(codecs):
        decoder = WASM_DECODERS[codec]
        try:
            files |= decoder_files(decoder, given, list(earlier.values()))
            decoders.append(codec)
        except NavstreamError as error:
            if not decoder.is_fallback:
                raise
            notes.append(
                f"the site has no {decoder.name} to fall back on. {decoder.without_it} To add it: {error}"
            )
    # Named after its content, so that no cache can mix the files of two versions.
    return Code(f"viewer.{sha256(b''.join(files.values()))[:12]}", files, tuple(decoders), tuple(notes))
