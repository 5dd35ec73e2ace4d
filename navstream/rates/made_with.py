"""The settings that a table or a structure records, so that a later stage need not be told them again.

They are named as their flags are, without the dashes. This file knows only how they are written down.
"""

import re
import shlex
from collections.abc import Collection, Mapping
from contextlib import suppress
from math import isfinite

MADE_WITH = "made_with"  # a column of `rates.csv`, and a key of `structure.json` and `results.json`

Value = str | int | float
MadeWith = Mapping[str, Value]

# Beside the settings: hashes of the pictures and viewports and of the traces, and the encoder's version.
SOURCE, TRACES, ENCODER_VERSION = "source", "traces", "encoder-version"
NAVIGATION_DIGEST = "navigation"  # in a structure that `optimize` chose, and wherever the table was a file

_MEASURED = "measured-"
_GOES_WITH = {  # a new value of the first voids the others
    "mode": (
        "landmark-qp",
        "prediction",
        "buffer",
        "accounting",
        "merge-growth",
        "strategy",
        "frame-qps",
        "request-bytes",
        "most-decodes",
    ),
    "encoder": ("x265-preset", "x265-params", "aom-speed"),
    "qp": ("psnr",),
    "psnr": ("qp",),
    "bpp": ("qp", "psnr"),
    "mean-lifetime": ("max-lifetime",),
    "max-lifetime": ("mean-lifetime",),
}


def value_of(text: str) -> Value:
    """The text as a number, if that is how Python would write one, and otherwise the text itself."""
    for kind in int, float:
        with suppress(ValueError):
            if repr(number := kind(text)) == text and isfinite(float(text)):
                return number
    return text


def format_made_with(made_with: MadeWith) -> str:
    return " ".join(f"{name}={shlex.quote(str(value))}" for name, value in made_with.items())


def parse_made_with(text: str) -> MadeWith:
    """Read the record from its text. Bad text raises ValueError."""
    parts = [part.partition("=") for part in shlex.split(re.sub(r"\s", " ", text))]
    if not all(re.fullmatch(r"[a-z][a-z0-9-]*", name) and equals for name, equals, _ in parts):
        raise ValueError("not name=value")
    return {name: value_of(value) for name, _, value in parts}


def overruled(made_with: MadeWith, given: MadeWith) -> MadeWith:
    """The record with the given settings in place, less any that make no sense beside them."""
    changed = {name for name, value in given.items() if made_with.get(name) != value}
    dropped = {other for name in changed for other in _GOES_WITH.get(name, ())}
    return {name: value for name, value in made_with.items() if name not in dropped} | dict(given)


def as_chosen(measured: MadeWith, choice: MadeWith) -> MadeWith:
    """The record of a chosen structure.

    It keeps the lambda and strategy that the table was measured with, since they settled the landmarks' QP.
    """
    differing = (name for name, value in choice.items() if measured.get(name, value) != value)
    return {**measured, **choice, **{_MEASURED + name: measured[name] for name in differing}}


def as_measured(made_with: MadeWith) -> MadeWith:
    """The converse of `as_chosen`."""
    later = sorted(made_with, key=lambda name: name.startswith(_MEASURED))
    return {name.removeprefix(_MEASURED): made_with[name] for name in later}


def differences(before: MadeWith, now: MadeWith, names: Collection[str] | None = None) -> str:
    """Describe how two records differ, in words to follow "was made with". It is empty if they agree.

    A record without a source is from the first release, which says nothing of the settings that it lacks.
    """
    if names is None:
        names = (
            before.keys() | now.keys() if SOURCE in before and SOURCE in now else before.keys() & now.keys()
        )
    changed = [
        name
        for name in {**before, **now}
        if name in names and before.get(name) != now.get(name) and not name.startswith(_MEASURED)
    ]
    if ENCODER_VERSION in changed and {"encoder", *_GOES_WITH["encoder"]} & set(changed):
        changed.remove(ENCODER_VERSION)
    if "mode" in changed:  # only one mode has these
        changed = [name for name in changed if name not in ("request-bytes", "most-decodes")]
    return ", ".join(_difference(name, before.get(name), now.get(name)) for name in changed)


def _difference(name: str, before: Value | None, now: Value | None) -> str:
    if name == SOURCE:
        return "other pictures or viewports"
    if name == TRACES:
        return "no --traces" if before is None else "--traces (now none)" if now is None else "other --traces"
    if name == NAVIGATION_DIGEST:
        return "no --navigation" if before is None else "another navigation"
    if name == ENCODER_VERSION:
        return f"{before} (now {now})"
    then = f"no --{name}" if before is None else f"--{name} {before}"
    return f"{then} (now {'none' if now is None else now})"
