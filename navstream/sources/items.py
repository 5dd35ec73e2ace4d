"""List the light fields and panoramas in a file or folder, from names and headers alone."""

import logging
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Literal

from navstream.errors import InputError
from navstream.io.files import LEDGER, OutputFolder
from navstream.media.formats import READ_FORMATS, is_picture, is_raw
from navstream.media.images import Header, read_header
from navstream.media.yuv import from_name
from navstream.sources.item_names import name_items
from navstream.sources.light_field import list_folder
from navstream.sources.panorama import STEREO_LAYOUTS, gpano_tags, is_whole_sphere, one_eye
from navstream.sources.unread import are_unread_views, unread_media
from navstream.sources.view_names import (
    Series,
    by_packed_number,
    by_two_numbers,
    find_series,
    is_auxiliary,
    running_span,
)

log = logging.getLogger(__name__)

ItemKind = Literal["light_field", "panorama"]

_PANORAMA_WORD = re.compile(r"pano|equirect|photosphere|(?<![a-z])erp(?![a-z])")
_VIEW_WORD = re.compile(r"(?<![a-z])(cam|camera|view|lf)(?![a-z])")
_WIDEST_VIEW = 4095  # 2:1 pictures wider than this are panoramas, unless their names make a grid
_NARROWEST_PANORAMA = 2048
_HEADERS_PER_SERIES = 16


@dataclass(frozen=True)
class Item:
    """A panorama's file or a light field's folder. Whether it is broken shows only when it is opened."""

    name: str
    path: Path
    kind: ItemKind


def find_items(
    path: Path,
    kind: str | None = None,
    grid: tuple[int, int] | None = None,
    stereo: str | None = None,
    exclude: Iterable[Path] = (),
    yuv_size: tuple[int, int] | None = None,
) -> list[Item]:
    """Everything under `path`, in order of path, but for hidden folders, outputs and `exclude`.

    `kind` (`panorama` or `light-field`) says what numbered pictures are. `grid`, `stereo` and `yuv_size` are
    the options that the items will be opened with. Media that cannot be read is an item too, so that it
    fails alone and visibly, or else is skipped with a warning.
    """
    path, kind = Path(path), kind and kind.replace("-", "_")
    if kind not in (None, "light_field", "panorama"):
        raise InputError(f"--kind must be light-field or panorama, not {kind!r}")
    if not path.exists():
        raise InputError(f"{path}: no such file or folder; check the path")
    if not path.is_dir():
        if kind == "light_field":
            raise InputError(f"{path}: a light field is a folder of views; name the folder, or drop --kind")
        return [Item(name_items([(PurePath(path.stem), "")])[0], path, "panorama")]

    search = _Search(kind, grid, stereo, yuv_size, {Path(folder).resolve() for folder in exclude})
    found = sorted(search.walk(path))
    if not found:
        raise InputError(
            f"{path}: no pictures here; name a panorama, a folder of light-field views, or a folder of "
            f"either ({READ_FORMATS}, or raw .yuv)"
        )
    places = []
    for place, its_kind in found:
        inner = PurePath(path.resolve().name) if place == path else place.relative_to(path)
        places.append((inner.with_name(inner.stem), inner.suffix) if its_kind == "panorama" else (inner, ""))
    return [Item(name, *item) for name, item in zip(name_items(places), found, strict=True)]


@dataclass
class _Search:
    kind: str | None
    grid: tuple[int, int] | None
    stereo: str | None
    yuv_size: tuple[int, int] | None
    skipped: set[Path] = field(default_factory=set)

    def walk(self, folder: Path, above: tuple[Path, ...] = ()) -> Iterator[tuple[Path, ItemKind]]:
        try:
            entries = [entry for entry in list_folder(folder) if not entry.name.startswith(".")]
            if (folder / LEDGER).exists():
                if above:
                    return
                written = set(OutputFolder(folder).names)
                entries = [entry for entry in entries if entry.name not in written]
            folders = [entry for entry in entries if entry.is_dir()]
        except (InputError, OSError):
            if not above:
                raise
            yield folder, "light_field"  # to fail alone, and visibly
            return
        files = sorted(set(entries) - set(folders))
        views, panoramas = self._divide(folder, [file for file in files if is_picture(file)])
        unread = unread_media(folder, files, beside_views=bool(views))
        if not (views or panoramas) and self.kind != "panorama" and are_unread_views(unread):
            views, unread = unread, []
        if views:
            yield folder, "light_field"
        yield from ((file, "panorama") for file in (*panoramas, *unread))
        above = (*above, folder.resolve())  # a link back up would never end
        for child in folders:
            if views and is_auxiliary(child.name):
                log.info("%s: ignoring this folder inside a light field", child)
            elif child.name != "__MACOSX" and child.resolve() not in (*above, *self.skipped):
                yield from self.walk(child, above)

    def _divide(self, folder: Path, pictures: list[Path]) -> tuple[list[Path], list[Path]]:
        """A folder's views, and its panoramas."""
        if self.kind == "panorama":
            return [], pictures
        views = [file for s in find_series(pictures) if self._is_light_field(folder, s) for file in s.files]
        if not views:
            return [], pictures
        # Beside views, a picture is a stray unless its shape or tags set it apart as a panorama.
        views_look_alike = any(map(self._has_panorama_shape, self._headers(views[:_HEADERS_PER_SERIES])))

        def stands_apart(file: Path) -> bool:
            for header in self._headers([file]):
                is_wide = not views_look_alike or header.width > _WIDEST_VIEW
                return bool(gpano_tags(header.xmp)) or (self._has_panorama_shape(header) and is_wide)
            return is_raw(file)  # of unknown size

        others = sorted(set(pictures) - set(views))
        return views, [file for file in others if not is_auxiliary(file.stem) and stands_apart(file)]

    def _is_light_field(self, folder: Path, series: Series) -> bool:
        if self.kind == "light_field" or series.has_camera_positions:
            return True
        layout = by_two_numbers(series)
        is_grid = layout is not None and layout.filled >= 0.75
        if _PANORAMA_WORD.search(series.pattern) and not is_grid and not self.grid:
            return False
        headers = self._headers(series.files[:: math.ceil(len(series.files) / _HEADERS_PER_SERIES)])
        if not headers:
            return is_grid
        if any(gpano_tags(header.xmp) for header in headers):
            return False
        (width, _), alike = Counter((header.width, header.height) for header in headers).most_common(1)[0]
        if 2 * alike <= len(headers) and not is_grid:
            return False
        if 2 * sum(map(self._has_panorama_shape, headers)) < len(headers):
            return True

        # From here on, the pictures have a panorama's shape, which views may have too.
        if not layout and (packed := by_packed_number(series)):
            # Rooms 101, 102, 201 and 202 are numbered like this too.
            is_grid = width < _NARROWEST_PANORAMA and len(series.files) >= 9
            layout = packed if is_grid or self.grid else None
        count = layout.rows * layout.columns if layout else running_span(series)
        if self.grid and count == math.prod(self.grid):
            return True
        if _PANORAMA_WORD.search(series.pattern) or len(series.files) < 0.75 * count:
            return False
        if is_grid and width < _NARROWEST_PANORAMA and count >= 9:
            return True
        could_be_grid = math.isqrt(count) ** 2 == count or _VIEW_WORD.search(series.pattern)
        if is_grid or (could_be_grid and width <= _WIDEST_VIEW):
            raise InputError(
                f"{folder}: {series.files[0].name} and {len(series.files) - 1} more could be panoramas, or "
                "the views of one light field; give --kind panorama or --kind light-field"
            )
        log.info("%s: taking the numbered pictures as panoramas (--kind light-field overrides)", folder)
        return False

    def _has_panorama_shape(self, header: Header) -> bool:
        size = header.width, header.height
        stereo = self.stereo in STEREO_LAYOUTS and is_whole_sphere(one_eye(size, str(self.stereo)))
        return stereo or is_whole_sphere(size)

    def _headers(self, files: Iterable[Path]) -> list[Header]:
        """The headers that can be read. A damaged file is reported later, when its item is opened."""
        headers = []
        for file in files:
            if not is_raw(file):
                with suppress(InputError):
                    headers.append(read_header(file))
            elif size := self.yuv_size or from_name(file)[0]:
                headers.append(Header(*size))
        return headers
