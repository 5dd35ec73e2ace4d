"""The files of a scene whose pictures all have one size: a light field, or a picture set."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol, Self

import numpy as np

from navstream.errors import InputError
from navstream.limits import MAX_PICTURE_PIXELS
from navstream.media.colour import from_rgb
from navstream.media.conversion import USUAL_CONVERSION, Conversion
from navstream.media.decoders import Samples
from navstream.media.formats import is_raw
from navstream.media.images import Header, examined, read_header, read_image, read_samples
from navstream.media.picture import Picture, Plane
from navstream.media.pixel_format import MEASURING_FORMAT
from navstream.media.yuv import YuvFile, warn_if_name_disagrees
from navstream.sources.messages import prefixed
from navstream.sources.parallax import LONGEST_SIDE

STRAYS_NAMED = 5

OpenRaw = Callable[[Path], YuvFile]
Naming = Callable[[str], AbstractContextManager[None]]  # it says, in any error within, which picture is meant


class SharedFile(Protocol):
    def rgb(self, path: Path, name: str, conversion: Conversion) -> Samples:
        """One of the views that the file holds."""


@dataclass(frozen=True, kw_only=True)
class Pictures:
    """`width` and `height` are the true size, which may be odd."""

    path: Path  # a folder, or the one file that has every picture
    width: int
    height: int
    files: Mapping[str, Path]  # by the picture's name
    notes: tuple[str, ...] = ()
    yuv: YuvFile | None = None  # the first picture, if they are raw
    # For the keys of the cache: what decides a picture's samples beside its file's bytes, if anything.
    readings: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    shared: SharedFile | None = None
    conversion: Conversion = USUAL_CONVERSION

    def read(self, name: str) -> Picture:
        """The picture, grown to an even size."""
        if name not in self.files:
            raise InputError(f"{self.path}: there is no view {name} in it")
        file = self.files[name]
        if self.shared:
            rgb = self.shared.rgb(file, name, self.conversion)
        else:
            with _as_a_view(name):
                if self.yuv:
                    return replace(self.yuv, path=file, conversion=self.conversion).read()
                rgb = read_samples(file, self.conversion)
                if rgb.values.shape[:2] != (self.height, self.width):
                    raise InputError(f"{file}: it changed while navstream was running; run again")
        return from_rgb(rgb.values, self.conversion.format, rgb.maximum)

    def read_for_measuring(self, name: str) -> Picture:
        if self.yuv:
            return replace(self.yuv, path=self.files[name], conversion=self.conversion).read_for_measuring()
        return replace(self, conversion=replace(self.conversion, format=MEASURING_FORMAT)).read(name)

    def with_absolute_paths(self) -> Self:
        files = {name: file.absolute() for name, file in self.files.items()}
        return replace(self, path=self.path.absolute(), files=files)


def _as_a_view(name: str) -> AbstractContextManager[None]:
    return prefixed(f"view {name}")


def open_pictures(
    path: Path,
    files: Mapping[str, Path],
    open_raw: OpenRaw,
    conversion: Conversion,
    size_remedy: str,
    naming: Naming = _as_a_view,
) -> tuple[Pictures, list[str], list[str]]:
    """Check the files' headers. Returns the pictures, with notes and warnings that are yet to be told."""

    def headers_by(conversion: Conversion) -> dict[str, Header]:
        headers = {}
        for name, file in files.items():
            with naming(name):
                headers[name] = (
                    open_raw(file).header if is_raw(file) else read_header(file, False, conversion)
                )
        return headers

    headers = headers_by(conversion)
    width, height = Counter((each.width, each.height) for each in headers.values()).most_common(1)[0][0]
    for name, header in headers.items():
        if (header.width, header.height) != (width, height):
            with naming(name):
                sizes = f"it is {header.width}x{header.height}, but the others are {width}x{height}"
                raise InputError(f"{files[name]}: {sizes}; {size_remedy}")
    if width * height > MAX_PICTURE_PIXELS:
        raise InputError(
            f"{path}: views of {width}x{height} are past the limit of {MAX_PICTURE_PIXELS:,} pixels; "
            "scale them down"
        )
    yuv, notes, warnings = None, list[str](), list[str]()
    if any(map(is_raw, files.values())):
        yuv = _common_raw_format(files.values(), open_raw)
    else:
        given = conversion
        conversion, notes, warnings = examined(list(files.values()), given)
        headers = headers if conversion == given else headers_by(conversion)
    for note, count in Counter(note for header in headers.values() for note in header.notes).items():
        notes.append(note if count == len(files) else f"in {count} of the views, {note}")
    readings = {name: header.reading for name, header in headers.items() if header.reading}
    pictures = Pictures(
        path=path, width=width, height=height, files=files, yuv=yuv, readings=readings, conversion=conversion
    )
    return pictures, notes, warnings


def strays_note(entries: Iterable[Path], used: Iterable[Path], what: str) -> list[str]:
    strays = sorted({entry.name for entry in entries} - {file.name for file in used})
    more = f" and {len(strays) - STRAYS_NAMED} more" if len(strays) > STRAYS_NAMED else ""
    return (
        [f"ignoring what is not one of its {what}: {', '.join(strays[:STRAYS_NAMED])}{more}"]
        if strays
        else []
    )


def luma_of(open_raw: OpenRaw, file: Path) -> Plane:
    """In 8 bits, and perhaps smaller than the file has it."""
    return (
        open_raw(file).read().grey if is_raw(file) else np.array(read_image(file, LONGEST_SIDE).convert("L"))
    )


def _common_raw_format(files: Iterable[Path], open_raw: OpenRaw) -> YuvFile:
    first, *others = map(open_raw, files)
    for other in others:
        if other.format != first.format:
            raise InputError(
                f"{other.path}: it is {other.format}, but {first.path.name} is {first.format}; convert it"
            )
    warn_if_name_disagrees(first)
    return first
