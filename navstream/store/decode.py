"""Write every picture of a store as a PNG file."""

from pathlib import Path

from navstream.io.files import OutputFolder
from navstream.limits import DEFAULT_PICTURE_MEMORY_BYTES
from navstream.media.colour import to_rgb
from navstream.media.images import png_bytes
from navstream.options import PathName
from navstream.progress import progress
from navstream.store.manifest import file_stem
from navstream.store.reader import Store

PICTURES_AT_ONCE = 16  # each writing also rewrites the folder's ledger


def decode(store: PathName, output: PathName) -> dict[str, Path]:
    """Returns each picture's file. It has 16 bits a sample if the store has more than 8."""
    opened = Store(store)
    graph, layout = opened.manifest.graph, opened.manifest.layout
    decoder = opened.decoder(opened.fetch, DEFAULT_PICTURE_MEMORY_BYTES)
    wholes = layout.wholes
    names, files = list(wholes), {name: f"{file_stem(name)}.png" for name in wholes}

    def png_of(name: str) -> bytes:
        with opened.naming_files():
            picture = decoder.whole(name, graph.showing(wholes[name]))
        return png_bytes(to_rgb(picture, picture.format.rgb_white)[: layout.height, : layout.width])

    with OutputFolder.locked(Path(output)) as folder, progress("decoding", len(names), "picture") as bar:
        folder.check_free(files.values())
        for first in range(0, len(names), PICTURES_AT_ONCE):
            some = names[first : first + PICTURES_AT_ONCE]
            folder.write({files[name]: png_of(name) for name in some})
            bar.update(len(some))
    return {name: Path(output) / file for name, file in files.items()}
