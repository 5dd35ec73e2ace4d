"""A light field's views, and how a folder of them is opened."""

import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from navstream.errors import InputError
from navstream.limits import MAX_VIEWS
from navstream.media.conversion import USUAL_CONVERSION, Conversion
from navstream.media.yuv import open_yuv
from navstream.sources.arrangement import Arrangement
from navstream.sources.looks import is_named_as_lenslets, lenslet_advice, lenslet_grid
from navstream.sources.messages import announce, prefixed
from navstream.sources.parallax import Parallax
from navstream.sources.pictures import Pictures, luma_of, open_pictures, strays_note
from navstream.sources.view_names import Layout, Series
from navstream.sources.view_series import choose_series

ONE_FRAME_WARNING = "it holds one frame, so --frame is not applied to it"
_OTHER_SIZE = "replace it, or choose part of the grid with --views"


@dataclass(frozen=True, kw_only=True)
class LightField(Pictures):
    """`files` runs row by row from `r0c0`."""

    rows: int
    columns: int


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
    conversion: Conversion = USUAL_CONVERSION,
) -> LightField:
    """Find the grid from the file names and the parallax, and check the views' sizes from their headers.

    `grid` is rows and columns. `views` keeps part of it, as two Python slices such as `4:12,4:12`; the
    views kept are named from `r0c0` again. The others are the options of the same names.
    """
    folder = Path(folder)
    entries = [entry for entry in list_folder(folder) if not entry.is_dir()]
    open_raw = partial(open_yuv, size=yuv_size, pixel_format=yuv_format, conversion=conversion)
    with prefixed(str(folder)):
        if grid and min(grid) < 1:
            raise InputError(f"--grid needs at least one row and one column, not {grid[0]}x{grid[1]}")
        series = choose_series(entries, prefer_raw=bool(yuv_size or yuv_format))
        _refuse_lenslets(series, form)
        parallax = Parallax(partial(luma_of, open_raw))
        arrangement = Arrangement(parallax, (grid[0], grid[1]) if grid else None, order, frame)
        layout = arrangement.lay_out(series)
        rows, columns = select_views(views, layout.shape)
        files = _files(layout, rows, columns)
    open_raw = partial(open_raw, frame=None if arrangement.picked_frame else frame)
    pictures, remarks, file_warnings = open_pictures(folder, files, open_raw, conversion, _OTHER_SIZE)

    notes = [
        f"a {layout.rows}x{layout.columns} grid of {pictures.width}x{pictures.height} views",
        *arrangement.notes,
    ]
    if views:
        notes.append(selection_note(rows, columns))
    notes += [*remarks, *strays_note(entries, series.files, "views")]
    warnings = arrangement.warnings + file_warnings
    if frame and not (pictures.yuv or arrangement.picked_frame):
        warnings.append(ONE_FRAME_WARNING)
    pictures = replace(pictures, notes=announce(folder, notes, warnings))
    return LightField(**vars(pictures), rows=len(rows), columns=len(columns))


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
