"""Salient360 (David et al., MMSys 2018): one scene a file, and an index that restarts for each viewer."""

import re
from pathlib import Path

import numpy as np

from navstream.limits import MAX_TRACE_BYTES
from navstream.navigation.traces.trace import Trace, numbers_within
from navstream.spreadsheet import MissingColumns, read_sheet

_COLUMNS = ("index", "longitude", "latitude", "start_time")
_ALIASES = {"idx": "index", "start_timestamp": "start_time"}


def read_salient360(path: Path) -> list[Trace] | None:
    try:
        sheet = read_sheet(path, _COLUMNS, numeric=_COLUMNS, aliases=_ALIASES, limit_bytes=MAX_TRACE_BYTES)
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
