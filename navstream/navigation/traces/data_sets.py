"""The formats of public data sets."""

import logging
import re
from pathlib import Path, PureWindowsPath

import numpy as np
from msgspec import Struct

from navstream.errors import InputError
from navstream.io.csv_rows import MissingColumns
from navstream.io.json_files import checked
from navstream.io.numerals import parse_float
from navstream.io.spreadsheet import read_bare_sheet, read_sheet
from navstream.io.text import read_bytes, read_json, read_text
from navstream.limits import MAX_TRACE_BYTES
from navstream.navigation.traces import inert_pickle
from navstream.navigation.traces.axes import AXES
from navstream.navigation.traces.trace import Samples, Trace, numbers_within
from navstream.sources.settings import TraceSettings
from navstream.wording import counted

log = logging.getLogger(__name__)

_SALIENT_COLUMNS = ("index", "longitude", "latitude", "start_time")
_SALIENT_ALIASES = {"idx": "index", "start_timestamp": "start_time"}


def read_salient360(path: Path) -> list[Trace] | None:
    """Salient360 (David et al., MMSys 2018): one scene a file; the index restarts for each viewer."""
    try:
        sheet = read_sheet(
            path,
            _SALIENT_COLUMNS,
            numeric=_SALIENT_COLUMNS,
            ungrouped=("longitude", "latitude"),
            aliases=_SALIENT_ALIASES,
            limit_bytes=MAX_TRACE_BYTES,
        )
    except MissingColumns:
        return None
    # Fractions of the panorama, from its top left, and milliseconds.
    yaw = numbers_within(sheet, "longitude", 0, 1) * 360 - 180
    pitch = 90 - numbers_within(sheet, "latitude", 0, 1) * 180
    seconds = numbers_within(sheet, "start_time", 0) / 1000
    index = numbers_within(sheet, "index", 0)
    viewers = np.split(np.arange(len(index)), np.flatnonzero((np.diff(index) < 0) | (index[1:] == 0)) + 1)
    scene = re.sub(r"_fixations$", "", path.stem)
    return [Trace(path, str(n), scene, seconds[r], yaw[r], pitch[r]) for n, r in enumerate(viewers, 1)]


_QUATERNION_COLUMNS = ("seconds", "qx", "qy", "qz", "qw", "vx", "vy", "vz")


def read_quaternions(path: Path) -> list[Trace] | None:
    """Nasrabadi et al. (MMSys 2019): `<viewer>_<video>.csv`, with no header."""
    sheet = read_bare_sheet(path, _QUATERNION_COLUMNS, MAX_TRACE_BYTES)
    if sheet is None:
        return None
    seconds, *quaternion, x, y, z = (sheet.numbers(column) for column in _QUATERNION_COLUMNS)
    # With no header, the lengths are all that tells this format from any other eight columns.
    lengths = np.array([np.linalg.norm(quaternion, axis=0), np.linalg.norm((x, y, z), axis=0)])
    for row in np.flatnonzero((np.abs(lengths - 1) > 0.02).any(axis=0))[:1].tolist():
        raise sheet.error(
            row,
            f"not {','.join(_QUATERNION_COLUMNS)} with a quaternion and a vector of length 1; "
            "correct the row, or convert the file to viewer,time,yaw,pitch",
        )
    viewer, _, scene = path.stem.partition("_")
    # As its authors do, use the vector: the quaternion's own forward direction has the opposite pitch.
    yaw, pitch = np.degrees(np.arctan2(x, z)), np.degrees(np.arctan2(y, np.hypot(x, z)))
    return [Trace(path, viewer, scene or viewer, seconds, yaw, pitch)]


def read_aggregated(path: Path, settings: TraceSettings) -> list[Trace] | None:
    """The aggregated data set of 360VidStr: a line of times, then a line of pitch and one of yaw for each
    viewer, in radians. A viewer who stopped early has shorter lines."""
    text = read_text(path, MAX_TRACE_BYTES)
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip(" \t,;")]
    if len(lines) < 3:
        return None
    seconds, first_pitch = _line_of_numbers(lines[0][1]), _line_of_numbers(lines[1][1])
    ticks = np.diff(seconds)
    # An even clock is all that tells this from any other table of numbers.
    is_clock = len(ticks) > 1 and seconds[0] >= 0 and ticks.min() > 0 and ticks.max() < 1.5 * ticks.min()
    if not is_clock or len(first_pitch) > len(seconds):
        return None
    if len(lines) % 2 == 0:
        raise InputError(
            f"{path}, line {lines[-1][0]}: a line of pitch has no line of yaw; add it, or remove this one"
        )
    scale = 1.0 if settings.trace_angles == "degrees" else 180 / np.pi
    traces = []
    for viewer, ((number, above), (_, below)) in enumerate(zip(lines[1::2], lines[2::2], strict=True), 1):
        pitch, yaw = _line_of_numbers(above) * scale, _line_of_numbers(below) * scale
        if not len(pitch) == len(yaw) <= len(seconds):
            raise InputError(
                f"{path}, line {number}: {counted(len(pitch), 'pitch')} and {counted(len(yaw), 'yaw')} "
                f"for {counted(len(seconds), 'time')}; give one of each for a time"
            )
        if settings.trace_axes:
            yaw, pitch = AXES[settings.trace_axes].from_angles(yaw, pitch)
        past_pole = np.abs(pitch) > 90  # the published files have a few such samples
        if np.abs(pitch).max() > 180 or past_pole.mean() > 0.5:
            raise InputError(
                f"{path}, line {number}: this is no line of pitch in {settings.trace_angles or 'radians'}; "
                "put pitch before yaw, or correct --trace-angles"
            )
        yaw, pitch = yaw + 180 * past_pole, np.where(past_pole, np.copysign(180, pitch) - pitch, pitch)
        traces.append(Trace(path, str(viewer), path.stem, seconds[: len(yaw)], yaw, pitch))
    return traces


def _line_of_numbers(line: str) -> Samples:
    """NaN for what is no number. Commas are decimal marks if anything else separates the numbers."""
    line = line.replace('"', "").replace(";", " ")
    commas_separate = "." in line or ", " in line or len(line.split()) == 1
    return np.array(
        [parse_float(cell, ".") for cell in line.replace(",", " " if commas_separate else ".").split()]
    )


class _Sample(Struct):
    sec: float | str | None
    yaw: float | str | None
    pitch: float | str | None


class _Video(Struct):
    filename: str
    pitch_yaw_roll_data_hmd: list[_Sample]


def read_avtrack360(path: Path) -> list[Trace] | None:
    """AVTrack360 (Fremerey et al., MMSys 2018): JSON, with one viewer and many videos a file."""
    document = read_json(path, MAX_TRACE_BYTES)
    if not isinstance(document, dict) or not isinstance(document.get("data"), list):
        return None
    traces = []
    for number, entry in enumerate(document["data"]):
        try:
            video = checked(entry, _Video, f"data[{number}]")
            samples = [(sample.sec, sample.yaw, sample.pitch) for sample in video.pitch_yaw_roll_data_hmd]
            seconds, yaw, downwards = np.array(samples, np.float64).reshape(-1, 3).T
        except (InputError, ValueError) as error:
            place = "" if isinstance(error, InputError) else f"data[{number}]: "
            raise InputError(f"{path}: {place}{error}; correct or remove it") from error
        viewer, scene = str(document.get("label", path.stem)), PureWindowsPath(video.filename).stem
        traces.append(Trace(path, viewer, scene, seconds, yaw, -downwards))
    return traces


def read_sitzmann(path: Path) -> list[Trace] | None:
    """Sitzmann et al. (TVCG 2018), the paper's traces: a pickled pandas table, a row for each viewer."""
    data = read_bytes(path, MAX_TRACE_BYTES)
    try:
        runs = [
            (inert_pickle.to_floats(run["timestamp"]).ravel(), inert_pickle.to_floats(run["headLatLon"]))
            for run in inert_pickle.dictionaries(inert_pickle.load(data))
            if "headLatLon" in run
        ]
    except Exception as error:  # a damaged pickle fails in too many ways to list
        raise InputError(
            f"{path}: damaged, or not a pickle of timestamp and headLatLon arrays; copy it again, or convert "
            "it to a CSV of viewer,time,yaw,pitch"
        ) from error
    traces = []
    for viewer, (seconds, angles) in enumerate(runs, 1):
        if angles.shape != (len(seconds), 2):
            raise InputError(
                f"{path}: viewer {viewer} has {counted(len(seconds), 'time')} "
                f"but headLatLon of shape {angles.shape}; "
                "it needs a latitude and a longitude for each"
            )
        tracked = np.isfinite(seconds) & np.isfinite(angles).all(axis=1)
        if not tracked.all():
            untracked = counted(int((~tracked).sum()), "untracked sample")
            log.warning("%s: viewer %d has %s, left out", path, viewer, untracked)
        if tracked.any():
            latitude, longitude = angles[tracked].T  # from the top, and from the left
            traces.append(
                Trace(path, str(viewer), path.stem, seconds[tracked], longitude - 180, 90 - latitude)
            )
    return traces if runs else None
