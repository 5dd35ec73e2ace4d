"""Nasrabadi et al. (MMSys 2019): `<viewer>_<video>.csv`, with no header."""

from pathlib import Path

import numpy as np

from navstream.limits import MAX_TRACE_BYTES
from navstream.navigation.traces.trace import Trace
from navstream.spreadsheet import read_bare_sheet

_COLUMNS = ("seconds", "qx", "qy", "qz", "qw", "vx", "vy", "vz")


def read_quaternions(path: Path) -> list[Trace] | None:
    sheet = read_bare_sheet(path, _COLUMNS, MAX_TRACE_BYTES)
    if sheet is None:
        return None
    seconds, *quaternion, x, y, z = (sheet.numbers(column) for column in _COLUMNS)
    # With no header, the lengths are all that tells this format from any other eight columns.
    lengths = np.array([np.linalg.norm(quaternion, axis=0), np.linalg.norm((x, y, z), axis=0)])
    for row in np.flatnonzero((np.abs(lengths - 1) > 0.02).any(axis=0))[:1].tolist():
        raise sheet.error(
            row,
            f"not {','.join(_COLUMNS)} with a quaternion and a vector of length 1; correct the row, "
            "or convert the file to viewer,time,yaw,pitch",
        )
    viewer, _, scene = path.stem.partition("_")
    # As its authors do, use the vector: the quaternion's own forward direction has the opposite pitch.
    yaw, pitch = np.degrees(np.arctan2(x, z)), np.degrees(np.arctan2(y, np.hypot(x, z)))
    return [Trace(path, viewer, scene or viewer, seconds, yaw, pitch)]
