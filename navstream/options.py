"""Declare a setting once, as a field of a frozen dataclass. Its flag, TOML key and checks follow from that.

Each package declares the settings that it uses in its own `settings.py`. Those files import nothing
heavy, so that `--help` is instant.
"""

import dataclasses
import math
import os
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from navstream.errors import InputError

PathName = str | os.PathLike[str]


class Unstated(str):
    """A default that another option may change. It can be told from the same word, given on purpose."""


@dataclass(frozen=True)
class Option:
    help: str
    parse: Callable[[str], Any] = str  # raises ValueError; `bool` makes a switch
    metavar: str | None = None
    flag: str = ""  # by default the field's name, less its unit
    choices: Collection[str] | None = None
    limits: tuple[float, float] | None = None  # of an int or a float, both included
    many: bool = False  # the field is a list
    sweeps: bool = False  # the flag takes several values, and each makes a store
    default: Any = None

    @property
    def is_recorded(self) -> bool:
        """Whether tables record this option. Paths and on-off flags are not recorded."""
        return self.parse not in (bool, Path) and self.metavar != "PROGRAM"


def option(default: Any, help: str, parse: Any = str, metavar: str | None = None, **more: Any) -> Any:
    declared = Option(
        help, parse, metavar or {int: "N", float: "X", Path: "FILE"}.get(parse), default=default, **more
    )
    return dataclasses.field(default=default, metadata={"option": declared})


def options_of(settings: Any) -> dict[str, Option]:
    """The options of some settings or of their class, by field, each with its flag filled in."""
    return dict(_options_of(settings if isinstance(settings, type) else type(settings)))


@cache
def _options_of(settings: Any) -> dict[str, Option]:
    found = {}
    for field in dataclasses.fields(settings):
        declared, stem = field.metadata["option"], re.sub("_(degrees|seconds)$", "", field.name)
        found[field.name] = dataclasses.replace(declared, flag=declared.flag or "--" + stem.replace("_", "-"))
    return found


def check_option(declared: Option, value: Any) -> None:
    if declared.choices and value not in declared.choices:
        raise InputError(f"{declared.flag} must be one of {', '.join(declared.choices)}, not {value!r}")
    if declared.many and isinstance(value, str | os.PathLike):
        raise InputError(f"{declared.flag[2:]} takes a list; give [{value!r}]")
    if declared.limits:
        (lowest, highest), whole = declared.limits, declared.parse is not float
        is_number = isinstance(value, int if whole else int | float) and math.isfinite(value)
        if not (is_number and lowest <= value <= highest):
            kind = "a whole number" if whole else "a number"
            raise InputError(f"{declared.flag} must be {kind} from {lowest:g} to {highest:g}, not {value!r}")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The base of a class of settings. Its docstring's first line heads its options in `--help`."""

    def __post_init__(self) -> None:
        for name, declared in options_of(self).items():
            if (value := getattr(self, name)) is not None:
                check_option(declared, value)


def recorded_values(settings: Any, made_with: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a class of settings that a table or a structure records. A path is never among them."""
    found = {}
    for name, declared in options_of(settings).items():
        if declared.is_recorded and (key := declared.flag[2:]) in made_with:
            try:
                found[name] = declared.parse(str(made_with[key]))
                check_option(declared, found[name])
            except (ValueError, InputError) as error:
                raise InputError(
                    f"made_with has {key}={str(made_with[key])[:40]} ({error}); correct it, or remove it"
                ) from error
    return found


def recorded_texts(settings: Any, values: Mapping[str, Any]) -> dict[str, str]:
    """The converse of `recorded_values`: each value as its flag takes it."""
    return {
        declared.flag[2:]: "x".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
        for name, declared in options_of(settings).items()
        if declared.is_recorded and (value := values.get(name)) is not None
    }


def dimensions(expected: str) -> Callable[[str], tuple[int, int]]:
    """A parser of AxB. `expected` completes its complaint, as in "a grid such as 11x33"."""

    def parse(text: str) -> tuple[int, int]:
        if not (match := re.fullmatch(r"([1-9]\d{0,8})\s*[xX×]\s*([1-9]\d{0,8})", text.strip())):
            raise ValueError(f"{text!r} is not {expected}")
        return int(match[1]), int(match[2])

    return parse


def parse_qp(text: str) -> int:
    if not re.fullmatch(r"\d{1,9}", text):
        raise ValueError(f"{text!r} is not a QP from 0 to 51")
    return int(text)
