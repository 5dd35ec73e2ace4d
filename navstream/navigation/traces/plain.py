"""The plain format: a CSV of `viewer,time,yaw,pitch` in seconds and degrees, and optionally `scene`."""

import logging
from pathlib import Path

import numpy as np

from navstream.errors import InputError
from navstream.io.csv_rows import MissingColumns
from navstream.io.spreadsheet import Sheet, read_sheet
from navstream.io.text import folded
from navstream.limits import MAX_TRACE_BYTES
from navstream.navigation.sphere import to_vectors
from navstream.navigation.traces.trace import Samples, Trace, numbers_within

logger = logging.getLogger(__name__)

_SPELLINGS = {
    "viewer": ("viewer_id", "user", "user_id", "records", "subject_id", "participant", "participant_id"),
    "scene": ("video", "video_id", "panorama"),
    "time": ("t", "timestamp", "seconds", "time_s", "time_sec", "time_seconds", "time_ms", "timestamp_ms"),
    **{
        angle: tuple(f"{angle}_{unit}" for unit in ("deg", "degrees", "rad", "radians"))
        for angle in ("yaw", "pitch")
    },
}
_ALIASES = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings}
_NUMBERS = ("time", "yaw", "pitch")


def read_plain(path: Path) -> list[Trace] | None:
    try:
        sheet = read_sheet(
            path,
            _NUMBERS,
            ("viewer", "scene"),
            numeric=_NUMBERS,
            aliases=_ALIASES,
            limit_bytes=MAX_TRACE_BYTES,
        )
    except MissingColumns:
        return None
    seconds = numbers_within(sheet, "time", 0) / (1000 if sheet.headings["time"].endswith("_ms") else 1)
    yaw, pitch = _degrees(sheet, "yaw", np.inf), _degrees(sheet, "pitch", 90)
    unit_stated = sheet.headings["yaw"] != "yaw"
    if not unit_stated and np.any(yaw % 1) and np.abs(yaw).max() <= 6.3 and np.abs(pitch).max() <= 1.58:
        raise InputError(
            f"{path}: the angles are so small that they may be radians; say which by naming the columns "
            "yaw_deg and pitch_deg, or yaw_rad and pitch_rad"
        )
    rows_of: dict[tuple[str, str], list[int]] = {}
    for row, key in enumerate(zip(_labels(sheet, "viewer"), _labels(sheet, "scene"), strict=True)):
        rows_of.setdefault(key, []).append(row)
    traces = []
    for (viewer, scene), rows in rows_of.items():
        if len(rows) == 1:  # a row of totals, or a mistyped name
            logger.warning(
                "%s, line %d: ignoring %r, which has only this row", path, sheet.lines[rows[0]], viewer
            )
            continue
        order = _in_time_order(sheet, np.array(rows), seconds, to_vectors(yaw[rows], pitch[rows]))
        traces.append(Trace(path, viewer, scene, seconds[order], yaw[order], pitch[order]))
    return traces


def _degrees(sheet: Sheet, column: str, most_degrees: float) -> Samples:
    in_radians = ["_rad" in sheet.headings[angle] for angle in ("yaw", "pitch")]
    if in_radians[0] != in_radians[1]:
        raise InputError(
            f"{sheet.path}: only one of yaw and pitch is marked as radians; use one unit for both"
        )
    scale = 180 / np.pi if in_radians[0] else 1.0
    most = (most_degrees + 0.05) / scale  # a rounded π/2 lies just past the pole
    return np.clip(numbers_within(sheet, column, -most, most) * scale, -most_degrees, most_degrees)


def _labels(sheet: Sheet, column: str) -> list[str]:
    if column not in sheet.cells:
        return [sheet.path.stem] * len(sheet.lines)
    names = sheet.names(column)
    if "" in names:
        raise sheet.error(names.index(""), f"the {column} is empty; fill it in on every row")
    spellings: dict[str, str] = {}
    first = {name: spellings.setdefault(folded(name), name) for name in dict.fromkeys(names)}
    return [first[name] for name in names]


def _in_time_order(sheet: Sheet, rows: np.ndarray, seconds: Samples, vectors: Samples) -> np.ndarray:
    """One viewer's rows, sorted, unless sorting would shuffle two recordings together."""
    order = np.argsort(seconds[rows], kind="stable")
    as_written, as_sorted = (np.linalg.norm(np.diff(v, axis=0), axis=1) for v in (vectors, vectors[order]))
    remedy = "give each recording its own name in a viewer column"
    for at in np.flatnonzero((np.diff(seconds[rows[order]]) == 0) & (as_sorted > 1e-9))[:1]:
        earlier = sheet.lines[rows[order[at]]]
        raise sheet.error(
            rows[order[at + 1]],
            f"line {earlier} has this viewer look elsewhere at the same time; keep one, or {remedy}",
        )
    if as_sorted.sum() > 3 * as_written.sum():
        restart = rows[1:][np.diff(seconds[rows]) < 0][0]
        raise sheet.error(restart, f"this viewer's time starts again; {remedy}")
    return rows[order]
