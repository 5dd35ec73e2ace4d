"""Put one viewer's rows in order of time, and notice when they cannot be one viewer's."""

import numpy as np
from numpy.typing import NDArray

from navstream.io.spreadsheet import Sheet
from navstream.navigation.traces.headings import COLUMNS, PLACES
from navstream.navigation.traces.trace import Samples

Rows = NDArray[np.intp]

_SAME_MOMENT_DEGREES = 10.0  # how far a head may move within one tick of a coarse clock
_JUMP_DEGREES = 20.0
_FASTEST_DEGREES_PER_SECOND = 1000.0
_FEWEST_JUMPS = 3
_MOST_INTERLEAVED = 64


def in_time_order(sheet: Sheet, rows: Rows, seconds: Samples, vectors: Samples) -> Rows:
    """`rows`, sorted, unless that would shuffle several recordings together. `vectors` go with `rows`."""
    order = np.argsort(seconds[rows], kind="stable")
    ticks, as_sorted, as_written = np.diff(seconds[rows[order]]), _steps(vectors[order]), _steps(vectors)
    remedy = _remedy(sheet)
    tolerated = np.where(np.diff(order) == 1, _SAME_MOMENT_DEGREES, 1e-4)
    for at in np.flatnonzero((ticks == 0) & (as_sorted > tolerated))[:1]:
        earlier = sheet.lines[rows[order[at]]]
        raise sheet.error(
            rows[order[at + 1]],
            f"line {earlier} has this viewer look elsewhere at the same time; keep one, or {remedy}",
        )
    restarts = rows[1:][np.diff(seconds[rows]) < 0]
    # Sorting shuffled rows shortens the path. Sorting whole recordings into each other lengthens it.
    if len(restarts) and as_sorted.sum() > (1.5 if 10 * len(restarts) < len(rows) else 3) * as_written.sum():
        raise sheet.error(restarts[0], f"this viewer's time starts again; {remedy}")
    jumps = as_sorted > _JUMP_DEGREES
    if "viewer" not in sheet.cells and jumps.sum() >= max(_FEWEST_JUMPS, len(rows) / 4):
        too_fast = jumps & (as_sorted > _FASTEST_DEGREES_PER_SECOND * ticks)
        if 2 * too_fast.sum() >= jumps.sum() or _takes_turns(vectors[order], as_sorted):
            raise sheet.error(
                rows[order[jumps.argmax() + 1]],
                f"the direction jumps as no head does, so these rows are several viewers; {remedy}",
            )
    return rows[order]


def _steps(vectors: Samples, lag: int = 1) -> Samples:
    """The angle in degrees between each sample and the one `lag` later."""
    chords = np.linalg.norm(vectors[lag:] - vectors[:-lag], axis=1)
    return np.degrees(2 * np.arcsin(np.minimum(chords / 2, 1)))


def _takes_turns(vectors: Samples, steps: Samples) -> bool:
    """Whether several viewers' rows alternate.

    Rows some way apart are then far more alike than neighbours, though the head has not turned full circle.
    """
    sideways = np.cross(vectors[:-1], vectors[1:])
    if np.linalg.norm(sideways.sum(axis=0)) > 0.9 * np.linalg.norm(sideways, axis=1).sum() > 1e-6:
        return False
    lags = range(2, min(len(vectors) // 3, _MOST_INTERLEAVED) + 1)
    return any(4 * _steps(vectors, lag).mean() < steps.mean() for lag in lags)


def _remedy(sheet: Sheet) -> str:
    unused = [
        heading
        for name, heading in sheet.headings.items()
        if heading and (name not in COLUMNS or name in PLACES)
    ]
    if not unused:
        return "give each recording its own name in a viewer column"
    return (
        "name the column that tells the recordings apart with --trace-columns viewer=HEADING (unused: "
        f"{', '.join(unused[:8])})"
    )
