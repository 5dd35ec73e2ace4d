"""Recognise the columns of a table of traces, by the ways in which people head them."""

import math
import re
from collections.abc import Mapping, Sequence

from navstream.errors import InputError

QUATERNION = ("qx", "qy", "qz", "qw")
PLACES = ("x", "y", "unit")
LABELS = ("viewer", "scene")
COLUMNS = (*LABELS, "time", "yaw", "pitch", *QUATERNION, *PLACES)
MAYBE_VIEWER = "maybe viewer"  # a heading such as `id`, which may as well count the rows

_SECONDS = {
    "s|secs?|seconds?": 1.0,
    "ms|msecs?|millis|milliseconds?": 1e-3,
    "us|μs|usecs?|microseconds?": 1e-6,
    "ns|nsecs?|nanoseconds?": 1e-9,
}
_DEGREES = {"deg|degs|degrees?": 1.0, "rad|rads|radians?": 180 / math.pi}
_TIME_UNIT, _ANGLE_UNIT = (f"(in)?(?P<unit>{'|'.join(units)})?" for units in (_SECONDS, _DEGREES))
_NUMBER = "(id|no|nr|num|number|idx|index|name|code)?"
_HEAD = "(head|hmd|headset|cam|camera|view|viewport|pose)?"
_TURN = "(rot|rotation|orientation|euler|angle)?"

# For each column, its headings without case or separators. The earlier pattern wins.
_PATTERNS = {
    "viewer": (
        "viewer",
        f"(viewer|user|usr|subject|subj|participant|observer|person|tester|client){_NUMBER}|records",
    ),
    MAYBE_VIEWER: (f"[ups]?id|uuid|(session|trial|recording|run|trace){_NUMBER}",),
    "scene": (
        "scene",
        "video(id)?|panorama",
        "(scene|video|panorama|pano|stimulus|clip)(id|no|name)?",
    ),
    "time": (
        f"time{_TIME_UNIT}",
        f"(t|timestamp){_TIME_UNIT}",
        f"(?P<unit>{'|'.join(list(_SECONDS)[:2]).removeprefix('s|')})",
        f"(playback|media|video|elapsed|session|sample|unity|unix|rel|relative)(time|timestamp){_TIME_UNIT}",
        f"(elapsed|ts|times|timestamps|datetime){_TIME_UNIT}",
    ),
    **{
        angle: (
            f"{angle}{_ANGLE_UNIT}",
            f"{_HEAD}{_TURN}{angle}(angle)?{_ANGLE_UNIT}",
            f"{_HEAD}({synonyms}){_ANGLE_UNIT}",
        )
        for angle, synonyms in (("yaw", "azimuth|longitude|lon"), ("pitch", "elevation|latitude|lat"))
    },
    **{
        column: (
            f"{_HEAD}(q|quat|(unit)?quaternion|(rot|rotation|orientation)(q|quat|quaternion)?){column[1]}",
        )
        for column in QUATERNION
    },
    "x": ("x", "col|column"),
    "y": ("y", "row"),
    "unit": ("unit", "picture"),
}
_UNITY_HEADING = re.compile(r"(camerarotation|unitquaternion)w")


def stated_columns(option: str | None) -> dict[str, str]:
    """The heading of each column that --trace-columns names."""
    stated = {}
    for part in option.split(",") if option else ():
        column, _, heading = (word.strip() for word in part.partition("="))
        if column not in COLUMNS or not _squashed(heading):
            raise InputError(
                f"--trace-columns takes pairs such as viewer=Who,time=Clock, for {', '.join(COLUMNS)}; "
                f"not {part!r}"
            )
        stated[column] = heading
    return stated


def name_columns(stated: Mapping[str, str], headings: Sequence[str]) -> list[str]:
    """The column that each heading stands for. One that stands for none is named by its place."""
    keys = list(map(_squashed, headings))
    by_option = {_squashed(heading): column for column, heading in stated.items()}
    names = [by_option.get(key, "") for key in keys]
    for column, patterns in _PATTERNS.items():
        for pattern in patterns:
            found = [n for n, key in enumerate(keys) if not names[n] and re.fullmatch(pattern, key)]
            if found and column not in names:
                # Of a repeated heading, neither is preferred: the reader refuses that.
                for n in (n for n in found if keys[n] == keys[found[0]]):
                    names[n] = column
    if set(QUATERNION) <= set(names) and not {"yaw", "pitch"} <= set(names):
        names = ["" if name in ("yaw", "pitch") else name for name in names]
    return [name or f"column {n}" for n, name in enumerate(names, 1)]


def seconds_in_unit(heading: str) -> float | None:
    return _scale("time", heading, _SECONDS)


def degrees_in_unit(column: str, heading: str) -> float | None:
    return _scale(column, heading, _DEGREES)


def is_from_unity(quaternion_w_heading: str) -> bool:
    """Whether the heading is one of those that data sets recorded in Unity have."""
    return bool(_UNITY_HEADING.fullmatch(_squashed(quaternion_w_heading)))


def _scale(column: str, heading: str, units: Mapping[str, float]) -> float | None:
    """A heading that was not recognised may still end in its unit."""
    matches = (re.fullmatch(pattern, _squashed(heading)) for pattern in _PATTERNS[column])
    last_word = re.findall(r"[^\W_]+", heading.replace("°", " deg").casefold())[-1]
    unit = next((match["unit"] for match in matches if match), last_word) or ""
    return next((scale for spellings, scale in units.items() if re.fullmatch(spellings, unit)), None)


def _squashed(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading.replace("°", "deg").replace("º", "deg").casefold())
