"""A table with a header: a time, and yaw and pitch or a quaternion, and optionally a viewer and a scene."""

import logging
from collections.abc import Collection
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import numpy as np

from navstream.errors import InputError
from navstream.io.csv_rows import MissingColumns
from navstream.io.spreadsheet import Sheet, read_sheet
from navstream.io.text import folded
from navstream.limits import MAX_TRACE_BYTES
from navstream.navigation.sphere import to_vectors
from navstream.navigation.traces import headings
from navstream.navigation.traces.axes import AXES
from navstream.navigation.traces.headings import LABELS, MAYBE_VIEWER, QUATERNION
from navstream.navigation.traces.recordings import Rows, in_time_order
from navstream.navigation.traces.trace import Samples, Trace, numbers_within
from navstream.sources.settings import TraceSettings

log = logging.getLogger(__name__)

_ANGLES = ("yaw", "pitch")
_TURN_RADIANS = 6.3
_POLE_RADIANS = 1.58
_POLE_DEGREES = 90.05  # a rounded π/2 lies just past the pole


def read_plain(path: Path, settings: TraceSettings) -> list[Trace] | None:
    stated = headings.stated_columns(settings.trace_columns)
    if isinstance(sheet := _read_sheet(path, stated), str):
        return None
    for column in stated.keys() - sheet.cells.keys():
        log.warning("%s: it has no column headed %s, which --trace-columns names", path, stated[column])
    seconds = seconds_of(sheet)
    rows_of: dict[tuple[str, str], list[int]] = {}
    for row, key in enumerate(zip(labels_of(sheet, "viewer"), labels_of(sheet, "scene"), strict=True)):
        rows_of.setdefault(key, []).append(row)
    recordings = {}
    for (viewer, scene), rows in rows_of.items():
        if len(rows) > 1:
            recordings[viewer, scene] = np.array(rows)
        else:  # a row of totals, or a mistyped name
            log.warning(
                "%s, line %d: ignoring %r, which has only this row", path, sheet.lines[rows[0]], viewer
            )
    if "yaw" in sheet.cells:
        yaw, pitch = _from_angles(
            sheet, settings, [rows[seconds[rows].argsort()] for rows in recordings.values()]
        )
    else:
        yaw, pitch = _from_quaternions(sheet, settings)
    traces = []
    for (viewer, scene), its_rows in recordings.items():
        order = in_time_order(sheet, its_rows, seconds, to_vectors(yaw[its_rows], pitch[its_rows]))
        traces.append(Trace(path, viewer, scene, seconds[order], yaw[order], pitch[order]))
    return traces


def lacking_column(path: Path, settings: TraceSettings) -> str:
    """The one column, if it is only one, for want of which `read_plain` passed the file over."""
    found = _read_sheet(path, headings.stated_columns(settings.trace_columns))
    return found if isinstance(found, str) else ""


def _read_sheet(path: Path, stated: dict[str, str]) -> Sheet | str:
    lacking = ""
    for direction in _ANGLES, QUATERNION:
        try:
            sheet = read_sheet(
                path,
                ("time", *direction),
                (*LABELS, MAYBE_VIEWER),
                numeric=("time", *direction),
                ungrouped=direction,
                aliases=partial(headings.name_columns, stated),
                limit_bytes=MAX_TRACE_BYTES,
            )
            break
        except MissingColumns as error:
            lacking = lacking or (error.missing[0] if len(error.missing) == 1 else "")
    else:
        return lacking
    return tidied(sheet)


def tidied(sheet: Sheet) -> Sheet:
    """A table of traces without its totals, and with a viewer column if another can serve as that."""
    # Times that were grouped in thousands would be whole numbers below 1000.
    if all("." in cell or "," in cell or cell == "0" for cell in sheet.cells["time"]):
        sheet = replace(sheet, ungrouped=sheet.numeric)
    sheet = sheet.without_totals()
    names = sheet.cells.get(MAYBE_VIEWER, ())
    if "viewer" not in sheet.cells and all(names) and 1 < len(set(names)) <= len(names) / 2:
        log.info("%s: taking the column %s as the viewer", sheet.path, sheet.headings[MAYBE_VIEWER])
        sheet = replace(sheet, cells={**sheet.cells, "viewer": names})
    return sheet


def seconds_of(sheet: Sheet) -> Samples:
    cells = sheet.cells["time"]
    if ":" not in cells[0]:
        return numbers_within(sheet, "time", 0) * (headings.seconds_in_unit(sheet.headings["time"]) or 1)
    moments = []
    for row, cell in enumerate(cells):
        try:
            moment = datetime.fromisoformat(cell if "-" in cell[:5] else f"2000-01-01 {cell}")
        except ValueError:
            raise sheet.error(
                row, f"time is {cell[:40]!r}; give seconds, or a time such as 2024-01-31 12:30:05.25"
            ) from None
        moments.append(moment if moment.tzinfo else moment.replace(tzinfo=UTC))
    start = min(moments)
    return np.array([(moment - start).total_seconds() for moment in moments])


def labels_of(sheet: Sheet, column: str) -> list[str]:
    if column not in sheet.cells:
        return [sheet.path.stem] * len(sheet.lines)
    names = sheet.names(column)
    if "" in names:
        raise sheet.error(names.index(""), f"the {column} is empty; fill it in on every row")
    spellings: dict[str, str] = {}
    first = {name: spellings.setdefault(folded(name), name) for name in dict.fromkeys(names)}
    return [first[name] for name in names]


def _from_angles(
    sheet: Sheet, settings: TraceSettings, recordings: Collection[Rows]
) -> tuple[Samples, Samples]:
    yaw, pitch = map(sheet.numbers, _ANGLES)
    given = {"degrees": 1.0, "radians": 180 / np.pi}.get(settings.trace_angles or "")
    scales = [headings.degrees_in_unit(angle, sheet.headings[angle]) or given for angle in _ANGLES]
    if None in scales and set(scales) - {None, 1.0}:
        raise InputError(f"{sheet.path}: only one of yaw and pitch is marked as radians; mark both")
    if not any(scales) and _may_be_radians(yaw, pitch, recordings):
        raise InputError(
            f"{sheet.path}: the angles are so small that they may be radians; give --trace-angles radians or "
            "--trace-angles degrees"
        )
    yaw_degrees, pitch_degrees = yaw * (scales[0] or 1), pitch * (scales[1] or 1)
    if settings.trace_axes:
        yaw_degrees, pitch_degrees = AXES[settings.trace_axes].from_angles(yaw_degrees, pitch_degrees)
    for row in np.flatnonzero(np.abs(pitch_degrees) > _POLE_DEGREES)[:1].tolist():
        wraps = np.all((pitch_degrees >= 0) & (np.abs(pitch_degrees - 180) >= 90) & (pitch_degrees <= 360))
        raise sheet.error(
            row,
            f"pitch is {pitch[row]:g}; it must be from -90° (down) to 90° (up)"
            + (". If these are Unity's angles, give --trace-axes unity" if wraps else ""),
        )
    return yaw_degrees, np.clip(pitch_degrees, -90, 90)


def _may_be_radians(yaw: Samples, pitch: Samples, recordings: Collection[Rows]) -> bool:
    """Whether the angles are small enough to be radians.

    A yaw that is not wrapped can pass 2π, so the pitch and the size of the steps count too.
    """
    if not recordings:
        return False
    rows = np.concatenate(list(recordings))
    widest, steepest = np.abs(yaw[rows]).max(), np.abs(pitch[rows]).max()
    if not np.any(yaw[rows] % 1):
        return False
    if max(widest, steepest) <= _TURN_RADIANS:
        return True
    largest_step = max(np.abs(np.diff(yaw[its_rows])).max() for its_rows in recordings)
    is_level_sweep = np.ptp(pitch[rows]) == 0 and widest > 10 * _TURN_RADIANS
    return bool(steepest <= _POLE_RADIANS and largest_step <= _TURN_RADIANS and not is_level_sweep)


def _from_quaternions(sheet: Sheet, settings: TraceSettings) -> tuple[Samples, Samples]:
    quaternions = np.column_stack([sheet.numbers(column) for column in QUATERNION])
    lengths = np.linalg.norm(quaternions, axis=1)
    for row in np.flatnonzero(np.abs(lengths - 1) > 0.05)[:1].tolist():
        raise sheet.error(
            row, f"the quaternion's length is {lengths[row]:.3g}, not 1; correct or remove the row"
        )
    if not settings.trace_axes:
        if not headings.is_from_unity(sheet.headings["qw"]):
            raise InputError(
                f"{sheet.path}: a quaternion does not say which way its axes point; give --trace-axes unity "
                "(y up, z ahead), openxr (y up, -z ahead), unreal (z up, y right) or ros (z up, y left)"
            )
        log.info("%s: by their headings, the quaternions are Unity's (--trace-axes overrides)", sheet.path)
    return AXES[settings.trace_axes or "unity"].from_quaternions(quaternions / lengths[:, None])
