"""The directions that a panorama's viewports face, and the file that lists them."""

import logging
import re
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType

from navstream.errors import InputError
from navstream.io.spreadsheet import format_csv, read_sheet
from navstream.io.totals import is_total_label
from navstream.limits import MAX_UNITS
from navstream.projection.cubemap import Direction

log = logging.getLogger(__name__)

DIRECTIONS_FILE = "viewports.csv"

# Pitch and number of viewports. The equator is densest, since viewers mostly look there.
_RINGS = ((0, 10), (40, 9), (-40, 9), (90, 1), (-90, 1))
_MAX_FILE_BYTES = 1 << 20
_ALIASES = {"name": "unit", "viewport": "unit"} | {
    f"{angle}_{unit}": angle for angle in ("yaw", "pitch") for unit in ("deg", "degrees")
}
# A name becomes part of file names, on any system, and of comma-separated paths.
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}")


def _rings() -> dict[str, Direction]:
    directions = [
        Direction((360 * index / count + 180) % 360 - 180, float(pitch))
        for pitch, count in _RINGS
        for index in range(count)
    ]
    return {f"v{index:02}": direction for index, direction in enumerate(directions)}


DEFAULT_DIRECTIONS: Mapping[str, Direction] = MappingProxyType(_rings())


def format_directions(directions: Mapping[str, Direction]) -> bytes:
    """`viewports.csv`. Its angles read back exactly, which the reprojection needs."""
    rows = [(name, *map(_plain, direction)) for name, direction in directions.items()]
    return format_csv(("unit", "yaw", "pitch"), rows)


def _plain(degrees: float) -> float:
    return int(degrees) if degrees == int(degrees) else float(degrees)


def read_directions(path: Path) -> dict[str, Direction]:
    """Read `unit,yaw,pitch` in degrees. Without a `unit` column, the rows are v00, v01 and so on."""
    sheet = read_sheet(
        path,
        ("yaw", "pitch"),
        ("unit",),
        numeric=("yaw", "pitch"),
        ungrouped=("yaw", "pitch"),
        aliases=_ALIASES,
        limit_bytes=_MAX_FILE_BYTES,
    ).without_totals()
    count = len(sheet.lines)
    if count > MAX_UNITS:
        raise InputError(f"{path}: {count} directions are more than the limit of {MAX_UNITS}")
    names = sheet.names("unit") if "unit" in sheet.cells else [f"v{row:02}" for row in range(count)]
    angles = zip(sheet.numbers("yaw").tolist(), sheet.numbers("pitch").tolist(), strict=True)
    directions: dict[str, Direction] = {}
    taken: set[str] = set()
    for row, (name, (yaw, pitch)) in enumerate(zip(names, angles, strict=True)):
        if not _NAME.fullmatch(name):
            raise sheet.error(row, f"{name!r} cannot name a unit; use up to 40 letters, digits, _ and -")
        if name.lower() in taken:
            raise sheet.error(row, f"unit {name} is listed twice; rename or remove one")
        if abs(yaw) > 360:
            raise sheet.error(row, f"yaw is {yaw:g}; give degrees from -360 to 360")
        if abs(pitch) > 90:
            raise sheet.error(row, f"pitch is {pitch:g}; give degrees from -90 (down) to 90 (up)")
        if is_total_label(name):
            log.warning(
                "%s, line %d: taking %r as a viewport; remove the row if it is not one",
                path,
                sheet.lines[row],
                name,
            )
        taken.add(name.lower())
        directions[name] = Direction(yaw, pitch)
    return directions
