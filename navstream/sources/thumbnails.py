"""Tell the small copies that lie beside panoramas from scenes."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from navstream.media.images import header_if_readable
from navstream.sources.gpano import Size, is_whole_sphere

_WORD = re.compile(r"(?<![a-z])(thumb(nail)?|preview|icon|tn)s?(?![a-z])", re.IGNORECASE)
_SEPARATOR = re.compile(r"[-_. @]")


def is_named_as_thumbnail(name: str) -> bool:
    return bool(_WORD.search(name))


def find_thumbnails(pictures: Sequence[Path]) -> Iterator[Path]:
    """A small 2:1 copy could be meant as a scene, so that needs both such a name and its original."""
    by_stem = {file.stem: file for file in pictures}
    others = [file for file in pictures if not is_named_as_thumbnail(file.stem)]
    has_panoramas = len(others) < len(pictures) and any(
        map(is_whole_sphere, filter(None, map(_size, others)))
    )
    for file in pictures:
        cuts = [match.start() for match in _SEPARATOR.finditer(file.stem)]
        stems = (stem for cut in cuts for stem in (file.stem[:cut], file.stem[cut + 1 :]))
        originals = [by_stem[stem] for stem in stems if stem in by_stem]
        is_named = has_panoramas and is_named_as_thumbnail(file.stem)
        if (originals or is_named) and (size := _size(file)):
            sizes = filter(None, map(_size, originals))
            is_copy = any(is_whole_sphere(larger) and larger[0] >= 2 * size[0] for larger in sizes)
            if is_named + is_copy + (not is_whole_sphere(size)) >= 2:
                yield file


def _size(file: Path) -> Size | None:
    header = header_if_readable(file)
    return (header.width, header.height) if header else None
