"""A light field's views, and how a folder of them is opened."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Protocol

import numpy as np

from navstream.errors import InputError
from navstream.limits import MAX_PICTURE_PIXELS, MAX_VIEWS
from navstream.media.colour import from_rgb
from navstream.media.formats import is_raw
from navstream.media.images import Header, read_header, read_image, read_rgb
from navstream.media.picture import Picture, Plane
from navstream.media.yuv import YuvFile, open_yuv, warn_if_name_disagrees
from navstream.sources.arrangement import Arrangement
from navstream.sources.looks import is_named_as_lenslets, lenslet_advice, lenslet_grid
from navstream.sources.messages import announce, prefixed
from navstream.sources.parallax import LONGEST_SIDE, Parallax
from navstream.sources.view_names import Layout, Series
from navstream.sources.view_series import choose_series

ONE_FRAME_WARNING = "it holds one frame, so --frame is not applied to it"

_OpenRaw = Callable[[Path], YuvFile]


class SharedFile(Protocol):
    def rgb(self, path: Path, name: str) -> Plane:
        """One of the views that the file holds."""


@dataclass(frozen=True)
class LightField:
    """`files` runs row by row from `r0c0`. `width` and `height` are the true size, which may be odd."""

    path: Path  # a folder, or the one file that has every view
    rows: int
    columns: int
    width: int
    height: int
    files: Mapping[str, Path]
    notes: tuple[str, ...] = ()
    yuv: YuvFile | None = None  # the first view, if they are raw
    # For the keys of the cache: what decides a view's samples beside its file's bytes, where anything does.
    readings: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    shared: SharedFile | None = None

    def read(self, name: str) -> Picture:
        """The view, grown to an even size."""
        if name not in self.files:
            raise InputError(f"{self.path}: there is no view {name} in its {self.rows}x{self.columns} grid")
        if self.shared:
            return from_rgb(self.shared.rgb(self.files[name], name))
        with prefixed(f"view {name}"):
            if self.yuv:
                return replace(self.yuv, path=self.files[name]).read()
            rgb = read_rgb(self.files[name])
            if rgb.shape[:2] != (self.height, self.width):
                raise InputError(f"{self.files[name]}: it changed while navstream was running; run again")
        return from_rgb(rgb)

    def with_absolute_paths(self) -> "LightField":
        files = {name: file.absolute() for name, file in self.files.items()}
        return replace(self, path=self.path.absolute(), files=files)


def find_light_field(
    folder: Path,
    grid: tuple[int, int] | None = None,
    views: str | None = None,
    *,
    order: str | None = None,
    form: str | None = None,
    frame: int | None = None,
    yuv_size: tuple[int, int] | None = None,
    yuv_format: str | None = None,
) -> LightField:
    """Find the grid from the file names and the parallax, and check the views' sizes from their headers.

    `grid` is rows and columns. `views` keeps part of it, as two Python slices such as `4:12,4:12`; the
    views kept are named from `r0c0` again. The others are the options of the same names.
    """
    folder = Path(folder)
    entries = [entry for entry in list_folder(folder) if not entry.is_dir()]
    open_raw = partial(open_yuv, size=yuv_size, pixel_format=yuv_format)
    with prefixed(str(folder)):
        if grid and min(grid) < 1:
            raise InputError(f"--grid needs at least one row and one column, not {grid[0]}x{grid[1]}")
        series = choose_series(entries, prefer_raw=bool(yuv_size or yuv_format))
        _refuse_lenslets(series, form)
        parallax = Parallax(partial(_luma, open_raw))
        arrangement = Arrangement(parallax, (grid[0], grid[1]) if grid else None, order, frame)
        layout = arrangement.lay_out(series)
        rows, columns = select_views(views, layout.shape)
        files = _files(layout, rows, columns)
    open_raw = partial(open_raw, frame=None if arrangement.picked_frame else frame)
    headers = {name: _header(name, file, open_raw) for name, file in files.items()}
    width, height = _common_size(files, headers)
    yuv = _common_raw_format(files, open_raw) if is_raw(files["r0c0"]) else None

    notes = [f"a {layout.rows}x{layout.columns} grid of {width}x{height} views", *arrangement.notes]
    if views:
        notes.append(selection_note(rows, columns))
    for note, count in Counter(note for header in headers.values() for note in header.notes).items():
        notes.append(note if count == len(files) else f"in {count} of the views, {note}")
    if strays := sorted({entry.name for entry in entries} - {file.name for file in series.files}):
        more = f" and {len(strays) - 5} more" if len(strays) > 5 else ""
        notes.append(f"ignoring what is not one of its views: {', '.join(strays[:5])}{more}")
    warnings = arrangement.warnings
    if frame and not (yuv or arrangement.picked_frame):
        warnings.append(ONE_FRAME_WARNING)
    said = announce(folder, notes, warnings)
    readings = {name: header.reading for name, header in headers.items() if header.reading}
    return LightField(folder, len(rows), len(columns), width, height, files, said, yuv, readings)


def _refuse_lenslets(series: Series, form: str | None) -> None:
    file = series.files[0]
    if form != "views" and is_named_as_lenslets(file) and (grid := lenslet_grid(file)):
        raise InputError(
            f"{file.name} and {len(series.files) - 1} more look like lenslet pictures, each a light field; "
            f"{lenslet_advice(grid)}, or --form views if they are the views of one"
        )


def list_folder(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot list it as a folder: {error.strerror}; check the path") from error


def _luma(open_raw: _OpenRaw, file: Path) -> Plane:
    return open_raw(file).read().y if is_raw(file) else np.array(read_image(file, LONGEST_SIDE).convert("L"))


def selection_note(rows: range, columns: range) -> str:
    return f"using {len(rows)}x{len(columns)} of them, with r{rows[0]}c{columns[0]} as r0c0"


def select_views(views: str | None, shape: tuple[int, int]) -> tuple[range, range]:
    """The rows and the columns that --views keeps."""
    parts = [
        re.fullmatch(r"(\d+)|(\d*):(\d*)(?::(\d*))?", p) for p in (views or ":,:").replace(" ", "").split(",")
    ]
    if len(parts) != 2 or not all(parts):
        raise InputError(
            f"--views must be two ranges, of rows and of columns, such as 4:12,4:12, not {views!r}"
        )
    chosen = []
    for part, count in zip(filter(None, parts), shape, strict=True):
        start = int(part[1] or part[2] or 0)
        stop, step = start + 1 if part[1] else int(part[3] or count), int(part[4] or 1)
        if not start < stop <= count or not step:
            raise InputError(
                f"--views {views} is empty or outside the {shape[0]}x{shape[1]} grid; count from 0 "
                f"and leave out the end, so that 0:{shape[0]},0:{shape[1]} is all of it"
            )
        chosen.append(range(start, stop, step))
    return chosen[0], chosen[1]


def _files(layout: Layout, rows: range, columns: range) -> dict[str, Path]:
    shape = f"{layout.rows}x{layout.columns}"
    files: dict[str, Path] = {}
    # Lazily, since a stray number can stretch the grid beyond any size.
    for (r, row), (c, column) in (
        (down, across) for down in enumerate(rows) for across in enumerate(columns)
    ):
        claims = layout.claims.get((row, column), [])
        if not claims:
            before = f" (after {next(reversed(files.values())).name})" if files else ""
            raise InputError(
                f"view r{row}c{column}{before} is missing from the {shape} grid; add it, or choose part of "
                "the grid with --views"
            )
        if len(claims) > 1:
            raise InputError(
                f"view r{row}c{column} is both {claims[0].name} and {claims[1].name}; remove one"
            )
        if len(files) == MAX_VIEWS:
            raise InputError(
                f"{shape} is past the limit of {MAX_VIEWS} views; choose part of it with --views"
            )
        files[f"r{r}c{c}"] = claims[0]
    return files


def _header(name: str, file: Path, open_raw: _OpenRaw) -> Header:
    with prefixed(f"view {name}"):
        return open_raw(file).header if is_raw(file) else read_header(file, with_xmp=False)


def _common_raw_format(files: Mapping[str, Path], open_raw: _OpenRaw) -> YuvFile:
    first, *others = map(open_raw, files.values())
    for other in others:
        if other.format != first.format:
            raise InputError(
                f"{other.path}: it is {other.format}, but {first.path.name} is {first.format}; convert it"
            )
    warn_if_name_disagrees(first)
    return first


def _common_size(files: Mapping[str, Path], headers: Mapping[str, Header]) -> tuple[int, int]:
    sizes = {name: (header.width, header.height) for name, header in headers.items()}
    width, height = Counter(sizes.values()).most_common(1)[0][0]
    for name, size in sizes.items():
        if size != (width, height):
            raise InputError(
                f"view {name}: {files[name]}: it is {size[0]}x{size[1]}, but the others are "
                f"{width}x{height}; replace it, or choose part of the grid with --views"
            )
    if width * height > MAX_PICTURE_PIXELS:
        raise InputError(
            f"{files['r0c0'].parent}: views of {width}x{height} are past the limit of "
            f"{MAX_PICTURE_PIXELS:,} pixels; scale them down"
        )
    return width, height
