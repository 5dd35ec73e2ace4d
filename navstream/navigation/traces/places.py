"""A table of visits to any scene: each row has a time, and a column and row or the name of a unit."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from pathlib import Path

from navstream.errors import InputError
from navstream.io.csv_rows import MissingColumns
from navstream.io.spreadsheet import Sheet, read_sheet
from navstream.limits import MAX_TRACE_BYTES
from navstream.navigation.traces import headings
from navstream.navigation.traces.headings import LABELS, MAYBE_VIEWER
from navstream.navigation.traces.plain import labels_of, seconds_of, tidied
from navstream.sources.settings import TraceSettings

Place = str | tuple[float, float]
UnitAt = Callable[[float, float, str | None], str]  # as a layout's `unit_at`


@dataclass(frozen=True, eq=False)
class PlaceTrace:
    """One viewer's places in order of time, with the line of the file that gives each."""

    path: Path
    viewer: str
    scene: str
    places: tuple[Place, ...]
    lines: tuple[int, ...]

    def units(self, known: Collection[str], unit_at: UnitAt, unit_called: Callable[[str], str]) -> list[str]:
        """Those that a player would show, in order. Moving within a unit is no switch."""
        units: list[str] = []
        for place, line in zip(self.places, self.lines, strict=True):
            try:
                last = units[-1] if units else None
                unit = unit_called(place) if isinstance(place, str) else unit_at(*place, last)
                if unit not in known:
                    raise InputError(
                        f"the scene has no unit {unit[:40]!r}; it has such as {next(iter(known))}"
                    )
            except InputError as error:
                raise InputError(f"{self.path}, line {line}: {error}") from error
            units.append(unit)
        return [unit for unit, _ in groupby(units)]


def read_places(path: Path, settings: TraceSettings) -> list[PlaceTrace] | None:
    if (sheet := _read_sheet(path, settings)) is None:
        return None
    places: list[Place] = [*sheet.names("unit")]
    if "unit" not in sheet.cells:
        down = sheet.numbers("y").tolist() if "y" in sheet.cells else [0.0] * len(sheet.lines)
        places = list(zip(sheet.numbers("x").tolist(), down, strict=True))
    visits = list(zip(labels_of(sheet, "viewer"), labels_of(sheet, "scene"), strict=True))
    rows_of: dict[tuple[str, str], list[int]] = {}
    for row in seconds_of(sheet).argsort(kind="stable").tolist():
        rows_of.setdefault(visits[row], []).append(row)
    return [
        PlaceTrace(path, viewer, scene, tuple(places[n] for n in rows), tuple(sheet.lines[n] for n in rows))
        for (viewer, scene), rows in sorted(rows_of.items())
    ]


def _read_sheet(path: Path, settings: TraceSettings) -> Sheet | None:
    naming = partial(headings.name_columns, headings.stated_columns(settings.trace_columns))
    for required in "unit", "x":
        try:
            sheet = read_sheet(
                path,
                ("time", required),
                (*LABELS, MAYBE_VIEWER, "y"),
                numeric=("time", "x", "y") if required == "x" else ("time",),
                ungrouped=("x", "y"),
                aliases=naming,
                limit_bytes=MAX_TRACE_BYTES,
            )
        except MissingColumns:
            continue
        # A head's position or gaze has a third coordinate, and a quaternion a fourth.
        is_in_space = any(heading.casefold() in ("z", "w") for heading in sheet.headings.values())
        return None if required == "x" and is_in_space else tidied(sheet)
    return None
