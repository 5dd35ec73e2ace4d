"""Open a folder of views as a light field."""

import logging
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from navstream.errors import InputError
from navstream.limits import MAX_PICTURE_PIXELS, MAX_VIEWS
from navstream.media.images import PICTURE_SUFFIXES, read_header, read_rgb
from navstream.media.picture import Picture
from navstream.media.view_names import Layout, Series, find_series, is_auxiliary, lay_out

logger = logging.getLogger(__name__)

_BLANK_LUMA = 24  # black is 16
_BLANK_SHARE = 0.999


@dataclass(frozen=True)
class LightField:
    """`files` runs row by row from `r0c0`. `width` and `height` are the true size, which may be odd."""

    folder: Path
    rows: int
    columns: int
    width: int
    height: int
    files: Mapping[str, Path]
    notes: tuple[str, ...] = ()

    def read(self, name: str) -> Picture:
        """The view, grown to an even size."""
        from navstream.media.colour import from_rgb  # listing a data set should not wait for the compiler

        if name not in self.files:
            raise InputError(f"{self.folder}: there is no view {name} in its {self.rows}x{self.columns} grid")
        with _prefixed(f"view {name}"):
            rgb = read_rgb(self.files[name])
            if rgb.shape[:2] != (self.height, self.width):
                raise InputError(f"{self.files[name]}: it changed while navstream was running; run again")
        return from_rgb(rgb)


def is_blank(picture: Picture) -> bool:
    """Whether a view is black but for noise, as the corner views of a lenslet camera are."""
    return bool(np.count_nonzero(picture.y <= _BLANK_LUMA) >= _BLANK_SHARE * picture.y.size)


def find_light_field(
    folder: Path, grid: tuple[int, int] | None = None, views: str | None = None
) -> LightField:
    """Find the grid from the file names, and check the views' sizes from their headers.

    `grid` is rows and columns. `views` keeps part of it, as two Python slices such as `4:12,4:12`; the
    views kept are named from `r0c0` again.
    """
    folder = Path(folder)
    entries = [entry for entry in list_folder(folder) if not entry.is_dir()]
    with _prefixed(str(folder)):
        if grid and min(grid) < 1:
            raise InputError(f"--grid needs at least one row and one column, not {grid[0]}x{grid[1]}")
        series = _choose_series([entry for entry in entries if is_picture(entry)])
        layout = lay_out(series, grid)
        rows, columns = _select(views, layout)
        files = _files(layout, rows, columns)
    width, height = _common_size(files)

    notes = [f"a {layout.rows}x{layout.columns} grid of {width}x{height} views"]
    if views:
        notes.append(f"using {len(rows)}x{len(columns)} of them, with r{rows[0]}c{columns[0]} as r0c0")
    if strays := sorted({entry.name for entry in entries} - {file.name for file in series.files}):
        more = f" and {len(strays) - 5} more" if len(strays) > 5 else ""
        notes.append(f"ignoring {', '.join(strays[:5])}{more}")
    for note in notes:
        logger.info("%s: %s", folder, note)
    return LightField(folder, len(rows), len(columns), width, height, files, tuple(notes))


def list_folder(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot list it as a folder: {error.strerror}; check the path") from error


def is_picture(path: Path) -> bool:
    return path.suffix.lower() in PICTURE_SUFFIXES and not path.name.startswith(".")


@contextmanager
def _prefixed(prefix: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{prefix}: {error}") from error


def _choose_series(pictures: Sequence[Path]) -> Series:
    found = find_series(pictures)
    if not found:
        raise InputError(
            "no numbered pictures here; a light field's views need names such as view_03_04.png (row and "
            "column) or view040.png (a running index)"
        )
    best = found[0]
    for other in found[1:]:
        if 2 * len(other.files) >= len(best.files) and is_auxiliary(other.pattern) == is_auxiliary(
            best.pattern
        ):
            raise InputError(
                f"both {best.files[0].name} and {other.files[0].name} begin a series of views; "
                "give each series a folder of its own"
            )
    return best


def _select(views: str | None, layout: Layout) -> tuple[range, range]:
    parts = [
        re.fullmatch(r"(\d+)|(\d*):(\d*)(?::(\d*))?", p) for p in (views or ":,:").replace(" ", "").split(",")
    ]
    if len(parts) != 2 or not all(parts):
        raise InputError(
            f"--views must be two ranges, of rows and of columns, such as 4:12,4:12, not {views!r}"
        )
    chosen = []
    for part, count in zip(filter(None, parts), (layout.rows, layout.columns), strict=True):
        start = int(part[1] or part[2] or 0)
        stop, step = start + 1 if part[1] else int(part[3] or count), int(part[4] or 1)
        if not start < stop <= count or not step:
            raise InputError(
                f"--views {views} is empty or outside the {layout.rows}x{layout.columns} grid; count from 0 "
                f"and leave out the end, so that 0:{layout.rows},0:{layout.columns} is all of it"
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


def _common_size(files: Mapping[str, Path]) -> tuple[int, int]:
    sizes = {}
    for name, file in files.items():
        with _prefixed(f"view {name}"):
            header = read_header(file)
        sizes[name] = header.width, header.height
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
