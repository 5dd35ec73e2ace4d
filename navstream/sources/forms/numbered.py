"""Picture sets that are a folder of numbered pictures: a spin, or a sequence."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from navstream.errors import InputError
from navstream.limits import MAX_UNITS
from navstream.media.formats import is_picture
from navstream.media.images import header_if_readable
from navstream.media.yuv import open_yuv
from navstream.sources.forms.form import Form, Found
from navstream.sources.gpano import is_whole_sphere
from navstream.sources.light_field import list_folder, select_views, selection_note
from navstream.sources.messages import announce, prefixed
from navstream.sources.panorama import NARROWEST_PANORAMA, PANORAMA_WORD
from navstream.sources.picture_set import PictureFiles, SetForm, counted_axis
from navstream.sources.pictures import OpenRaw, luma_of, open_pictures, strays_note
from navstream.sources.settings import SourceSettings, states_column_first
from navstream.sources.turning import Turning
from navstream.sources.view_names import Series, by_two_numbers, find_series, running_span
from navstream.sources.view_series import choose_series

Rows = list[list[Path]]


def _find(form: SetForm, files: Sequence[Path], settings: SourceSettings) -> Iterator[Found]:
    pictures = tuple(filter(is_picture, files))
    is_unstated = not (settings.form or settings.kind or settings.view_order)
    if find_series(pictures) and (
        settings.form == form or (form == "spin" and is_unstated and _turns(pictures, settings))
    ):
        yield Found(pictures[0].parent, pictures, "")


def _turns(pictures: Sequence[Path], settings: SourceSettings) -> bool:
    with suppress(InputError):  # whatever is wrong is told when the pictures are opened as something else
        series = _series_of(pictures, settings)
        if series.has_camera_positions or _may_be_panoramas(series):
            return False
        rows = _rows_of(series, settings)
        row = rows[len(rows) // 2]
        side = math.isqrt(len(row))
        return _turning(settings).is_a_turn(row, [side, len(row) - side] if side**2 == len(row) else [])
    return False


def _may_be_panoramas(series: Series) -> bool:
    header = header_if_readable(series.files[0])
    is_sphere = (
        header and header.width >= NARROWEST_PANORAMA and is_whole_sphere((header.width, header.height))
    )
    return bool(is_sphere or PANORAMA_WORD.search(series.pattern))


def _open(form: SetForm, folder: Path, settings: SourceSettings) -> PictureFiles:
    entries = [entry for entry in list_folder(folder) if not entry.is_dir()]
    with prefixed(folder):
        series = _series_of(entries, settings)
        if form == "sequence" and (settings.grid or (1,))[0] > 1:
            raise InputError("a sequence is one row; leave out --grid, or give --form spin")
        every_row = _rows_of(series, settings) if form == "spin" else [_in_order(series)]
        kept_rows, kept_columns = select_views(settings.views, (len(every_row), len(every_row[0])))
        rows = [[every_row[row][column] for column in kept_columns] for row in kept_rows]
        if len(rows) * len(rows[0]) > MAX_UNITS:
            raise InputError(
                f"it is past the limit of {MAX_UNITS} pictures; choose some of them with --views"
            )
    places = {f"r{r}c{c}": (c, r) for r in range(len(rows)) for c in range(len(rows[0]))}
    files = {name: rows[r][c] for name, (c, r) in places.items()}
    pictures, remarks, warnings = open_pictures(
        folder, files, _raw_opener(settings), settings.conversion, "replace it, or take it out of the folder"
    )
    notes = [f"a {form}" + ("" if settings.form else ", since it turns steadily and ends where it began")]
    notes += [selection_note(kept_rows, kept_columns)] if settings.views else []
    notes += [*remarks, *strays_note(entries, series.files, "pictures")]
    if len(series.varying) == 1 and (missing := running_span(series) - len(series.files)) > 0:
        warnings.append(f"their numbers leave out {missing}, so the pictures may not be evenly spaced")
    turning, is_spin = _turning(settings), form == "spin"
    lines = rows[len(rows) // 2], [row[0] for row in rows]
    backwards = [is_spin and turning.runs_backwards(line, axis) for axis, line in enumerate(lines)]
    is_whole_turn = is_spin and kept_columns.start + len(kept_columns) * kept_columns.step >= len(
        every_row[0]
    )
    axes = (
        counted_axis(
            "x", len(rows[0]), is_whole_turn and kept_columns.start < kept_columns.step, backwards[0]
        ),
        counted_axis("y", len(rows), backwards=backwards[1]),
    )
    pictures = replace(pictures, notes=announce(folder, notes, warnings))
    return PictureFiles(**vars(pictures), form=form, axes=axes, places=places)


def _series_of(files: Sequence[Path], settings: SourceSettings) -> Series:
    return choose_series(files, prefer_raw=bool(settings.yuv_size or settings.yuv_format))


def _in_order(series: Series) -> list[Path]:
    numbered: dict[tuple[int, ...], Path] = {}
    for file, *numbers in zip(series.files, *map(series.values, series.varying), strict=True):
        if (other := numbered.setdefault(tuple(numbers), file)) != file:
            raise InputError(f"{other.name} and {file.name} have the same number; remove one")
    return [file for _, file in sorted(numbered.items())]


def _rows_of(series: Series, settings: SourceSettings) -> Rows:
    """A spin's rows. Its names may give them, or else --grid does."""
    files, is_column_first = _in_order(series), states_column_first(settings.view_order)
    if not settings.grid and (named := by_two_numbers(series)):
        if named.filled < 1 or len(files) != named.rows * named.columns:
            raise InputError(f"its names give {named.rows}x{named.columns}, but it has {len(files)} pictures")
        is_column_first |= not settings.view_order and (series.is_column_first or named.rows > named.columns)
        rows, columns = named.shape[::-1] if is_column_first else named.shape
    else:
        rows, columns = settings.grid or (1, len(files))
    if rows * columns != len(files):
        raise InputError(f"it has {len(files)} pictures, and not {rows}x{columns}; correct --grid")
    return [files[row::rows] if is_column_first else files[row * columns :][:columns] for row in range(rows)]


def _raw_opener(settings: SourceSettings) -> OpenRaw:
    return partial(
        open_yuv,
        size=settings.yuv_size,
        pixel_format=settings.yuv_format,
        frame=settings.frame,
        conversion=settings.conversion,
    )


def _turning(settings: SourceSettings) -> Turning:
    return Turning(partial(luma_of, _raw_opener(settings)))


SPIN = Form("picture-set", partial(_open, "spin"), partial(_find, "spin"))
SEQUENCE = Form("picture-set", partial(_open, "sequence"), partial(_find, "sequence"))
