"""List the scenes in a file or folder, from names and headers."""

import logging
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePath

from navstream.errors import InputError
from navstream.io.files import LEDGER, OutputFolder
from navstream.media.formats import READ_FORMATS, is_picture, is_raw
from navstream.media.images import Header, read_header
from navstream.media.yuv import from_name
from navstream.sources.forms import ARRAY, CUBE, FORMS, SEQUENCE, SPIN, TABLE
from navstream.sources.forms.array import is_array_file
from navstream.sources.forms.form import VIEWS, Form, Found, ItemKind
from navstream.sources.forms.panorama_file import EQUIRECTANGULAR
from navstream.sources.forms.table import TABLE_FILE
from navstream.sources.gpano import gpano_tags, is_whole_sphere
from navstream.sources.item_names import name_items
from navstream.sources.light_field import list_folder
from navstream.sources.panorama import NARROWEST_PANORAMA, PANORAMA_WORD, STEREO_LAYOUTS, one_eye
from navstream.sources.settings import SourceSettings
from navstream.sources.thumbnails import find_thumbnails, is_named_as_thumbnail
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

_VIEW_WORD = re.compile(r"(?<![a-z])(cam|camera|view|lf)(?![a-z])")
_WIDEST_VIEW = 4095  # 2:1 pictures wider than this are panoramas, unless their names make a grid
_HEADERS_PER_SERIES = 16


@dataclass(frozen=True)
class Item:
    """A scene's file or folder. Whether it is broken shows only when it is opened."""

    name: str
    path: Path
    form: Form

    @property
    def kind(self) -> ItemKind:
        return self.form.kind


def find_items(
    path: Path, settings: SourceSettings | None = None, exclude: Iterable[Path] = ()
) -> list[Item]:
    """Everything under `path`, in order of path, but for hidden folders, outputs and `exclude`.

    Media that cannot be read is an item too, so that it fails alone and visibly, or else is skipped with a
    warning.
    """
    path, settings = Path(path), settings or SourceSettings()
    if not path.exists():
        raise InputError(f"{path}: no such file or folder; check the path")
    if not path.is_dir():
        return [Item(name_items([(PurePath(path.stem), "")])[0], path, _form_of_file(path, settings))]

    search = _Search(settings, {Path(folder).resolve() for folder in exclude})
    found = sorted(search.walk(path), key=lambda each: each[0].path)
    if not found and settings.form == "table":
        raise InputError(f"{path}: it has no {TABLE_FILE}; add one whose FILE column lists the pictures")
    if not found:
        raise InputError(
            f"{path}: no pictures here; name a panorama, a folder of numbered pictures, or a folder of "
            f"either ({READ_FORMATS}, raw .yuv, or arrays in .mat, .h5 or .npy)"
        )
    places = []
    for scene, form in found:
        is_file = scene.path in scene.files
        inner = (scene.path.parent if is_file else scene.path).relative_to(path) / scene.name
        suffix = scene.path.suffix if is_file else ""
        if form is CUBE:  # it may lie beside its sphere
            suffix = ".cube"
        places.append((inner if inner.parts else PurePath(path.resolve().name), suffix))
    return [
        Item(name, scene.path, form) for name, (scene, form) in zip(name_items(places), found, strict=True)
    ]


def _form_of_file(file: Path, settings: SourceSettings) -> Form:
    if settings.form == "array" or is_array_file(file):
        return ARRAY
    if settings.form == "cube":
        return CUBE
    if settings.form == "table" or file.suffix.lower() == ".csv":
        return TABLE
    if settings.form in ("spin", "sequence"):
        raise InputError(f"{file}: a {settings.form} is a folder of numbered pictures; name the folder")
    if claiming := [form for form in FORMS if any(form.find([file], settings))]:
        return claiming[0]
    if settings.kind == "light-field" or settings.form == "views":
        raise InputError(
            f"{file}: a light field is a folder of views; name the folder, or say with --form how this file "
            "holds them"
        )
    return EQUIRECTANGULAR


@dataclass
class _Search:
    settings: SourceSettings
    skipped: set[Path]

    def walk(self, folder: Path, above: tuple[Path, ...] = ()) -> Iterator[tuple[Found, Form]]:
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
            yield Found(folder, (), ""), VIEWS  # to fail alone, and visibly
            return
        files = sorted(set(entries) - set(folders))
        if tables := list(
            TABLE.find(files, self.settings)
        ):  # all that lies in and below its folder is its own
            yield from ((table, TABLE) for table in tables)
            return
        scenes = [] if self.settings.form == "table" else list(self._scenes_in(folder, files))
        yield from scenes
        above = (*above, folder.resolve())  # a link back up would never end
        for child in folders:
            if any(form in (VIEWS, SPIN, SEQUENCE) for _, form in scenes) and is_auxiliary(child.name):
                log.info("%s: ignoring this folder inside a light field", child)
            elif scenes and is_named_as_thumbnail(child.name):
                log.info("%s: ignoring this folder of thumbnails", child)
            elif child.name != "__MACOSX" and child.resolve() not in (*above, *self.skipped):
                yield from self.walk(child, above)

    def _scenes_in(self, folder: Path, files: list[Path]) -> Iterator[tuple[Found, Form]]:
        arrays = [file for file in files if is_array_file(file)]
        files = [file for file in files if file not in arrays]
        claimed = list(self._claimed(files))
        yield from claimed
        pictures = [file for file in files if is_picture(file)]
        thumbnails = set() if self._wants_views else set(find_thumbnails(pictures))
        if any(form is CUBE for _, form in claimed):  # a tour keeps its previews beside the faces
            thumbnails |= {file for file in pictures if is_named_as_thumbnail(file.stem)}
        views, panoramas = self._divide(folder, [file for file in pictures if file not in thumbnails])
        if thumbnails and not views:
            log.info("%s: ignoring thumbnails, such as %s", folder, min(thumbnails).name)
        if not views or self.settings.form == "array":  # beside views, an array is a copy of them
            yield from self._claimed(arrays)
        unread = unread_media(folder, sorted(files + arrays), beside_views=bool(views))
        if not (views or panoramas) and self.settings.kind != "panorama" and are_unread_views(unread):
            views, unread = unread, []
        if views:
            yield Found(folder, tuple(views), ""), VIEWS
        yield from ((Found.alone(file), EQUIRECTANGULAR) for file in (*panoramas, *unread))

    @property
    def _wants_views(self) -> bool:
        return self.settings.kind == "light-field" or self.settings.form == "views"

    def _claimed(self, files: list[Path]) -> Iterator[tuple[Found, Form]]:
        """The scenes that the forms find. Their files are taken from the list."""
        for form in FORMS:
            scenes = list(form.find(files, self.settings))
            taken = {file for scene in scenes for file in scene.files}
            files[:] = [file for file in files if file not in taken]
            yield from ((scene, form) for scene in scenes)

    def _divide(self, folder: Path, pictures: list[Path]) -> tuple[list[Path], list[Path]]:
        """A folder's views, and its panoramas."""
        if self.settings.kind == "panorama":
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
        if self._wants_views or series.has_camera_positions:
            return True
        layout = by_two_numbers(series)
        is_grid = layout is not None and layout.filled >= 0.75
        if PANORAMA_WORD.search(series.pattern) and not is_grid and not self.settings.grid:
            return False
        headers = self._headers(series.files[:: math.ceil(len(series.files) / _HEADERS_PER_SERIES)])
        if not headers:
            return is_grid
        if any(gpano_tags(header.xmp) or self._is_said_to_be_partial(header) for header in headers):
            return False
        (width, _), alike = Counter((header.width, header.height) for header in headers).most_common(1)[0]
        if 2 * alike <= len(headers) and not is_grid:
            return False
        if 2 * sum(map(self._has_panorama_shape, headers)) < len(headers):
            return True

        # From here on, the pictures have a panorama's shape, which views may have too.
        if not layout and (packed := by_packed_number(series)):
            # Rooms 101, 102, 201 and 202 are numbered like this too.
            is_grid = width < NARROWEST_PANORAMA and len(series.files) >= 9
            layout = packed if is_grid or self.settings.grid else None
        count = layout.rows * layout.columns if layout else running_span(series)
        if self.settings.grid and count == math.prod(self.settings.grid):
            return True
        if PANORAMA_WORD.search(series.pattern) or len(series.files) < 0.75 * count:
            return False
        if is_grid and width < NARROWEST_PANORAMA and count >= 9:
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
        stereo = self.settings.stereo in STEREO_LAYOUTS and is_whole_sphere(
            one_eye(size, str(self.settings.stereo))
        )
        return stereo or self._is_said_to_be_partial(header) or is_whole_sphere(size)

    def _is_said_to_be_partial(self, header: Header) -> bool:
        return bool(self.settings.missing or self.settings.degrees) and header.width > 2 * header.height

    def _headers(self, files: Iterable[Path]) -> list[Header]:
        """The headers that can be read. A damaged file is reported later, when its item is opened."""
        headers = []
        for file in files:
            if not is_raw(file):
                with suppress(InputError):
                    headers.append(read_header(file))
            elif size := self.settings.yuv_size or from_name(file)[0]:
                headers.append(Header(*size))
        return headers
