"""Flags and TOML keys, both made from the declarations of the settings."""

import argparse
import inspect
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from navstream.errors import InputError
from navstream.optimize.settings import SearchSettings
from navstream.options import Option, options_of


def add_flags(
    parser: argparse.ArgumentParser, settings: type, only: Collection[str] = (), **helps: str
) -> None:
    """A group of flags for each class that `settings` is made of. Each is None unless given.

    `helps` replaces the help of some fields.
    """
    options = {name: found for name, found in options_of(settings).items() if not only or name in only}
    options |= {name: replace(options[name], help=text) for name, text in helps.items()}
    for part in settings.__mro__:
        if names := [name for name in inspect.get_annotations(part) if name in options]:
            group = parser.add_argument_group((part.__doc__ or "").splitlines()[0])
            for name in names:
                group.add_argument(options[name].flag, dest=name, default=None, **_details(options[name]))


def add_prices_flag(parser: Any, help: str) -> None:
    """Add --lambda to a command that takes several values. The parser stores a list of lists."""
    option = replace(options_of(SearchSettings)["storage_price"], help=help, sweeps=True, default=None)
    parser.add_argument(option.flag, dest="prices", default=[], **_details(option))


def given_values(arguments: argparse.Namespace, settings: type) -> dict[str, Any]:
    """The fields of `settings` whose flags were given. A flag that takes several values gives a list."""
    found = {}
    for name, option in options_of(settings).items():
        if (value := getattr(arguments, name, None)) is not None:
            found[name] = [each for some in value for each in some] if option.sweeps else value
    return found


def read_toml(path: Path, options: Mapping[str, Option]) -> dict[str, Any]:
    """The settings in a TOML file, in the form that `given_values` returns.

    Paths in the file are relative to the file's own folder. `x = false` is --no-x, if that exists.
    """
    import difflib
    import tomllib

    try:
        document = tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from error
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML in UTF-8: {error}") from error
    names = {option.flag[2:]: name for name, option in options.items()}
    found = {}
    for key, value in document.items():
        if (flag := key.replace("_", "-")) not in names:
            hint = "".join(f"; did you mean {close}?" for close in difflib.get_close_matches(flag, names, 1))
            raise InputError(f"{path}: {key!r} is not an option{hint}")
        try:
            if value is False and f"no-{flag}" in names:
                found[names[f"no-{flag}"]] = True
            elif value is not False:
                found[names[flag]] = _from_toml(options[names[flag]], value, path.absolute().parent)
        except argparse.ArgumentTypeError as error:
            raise InputError(f"{path}: {key}: {error}") from error
    return found


def _details(option: Option) -> dict[str, Any]:
    if option.parse is bool:
        return {"help": option.help, "action": "store_true"}
    return {
        "help": option.help + ("" if option.default in (None, ()) else f" (default: {option.default})"),
        "type": partial(_parse_list if option.sweeps else _parse, option),
        "metavar": option.metavar,
        "choices": option.choices,
        **({"nargs": "+", "action": "extend"} if option.many or option.sweeps else {}),
    }


def _parse(option: Option, text: str) -> Any:
    if option.choices and text not in option.choices:
        raise argparse.ArgumentTypeError(
            f"invalid choice: {text!r} (choose from {', '.join(option.choices)})"
        )
    try:
        return option.parse(text)
    except ValueError as error:
        kinds: dict[Any, str] = {int: "a whole number", float: "a number"}
        cause = f"{text!r} is not {kinds[option.parse]}" if option.parse in kinds else str(error)
        raise argparse.ArgumentTypeError(cause) from error


def _parse_list(option: Option, text: str) -> list[Any]:
    return [_parse(option, part) for part in text.split(",")]


def _from_toml(option: Option, value: Any, folder: Path) -> Any:
    if (option.parse is bool) != (value is True):
        raise argparse.ArgumentTypeError(
            "it takes true or false" if option.parse is bool else "it needs a value"
        )
    if value is True:
        return True
    texts = [str(item) for item in (value if isinstance(value, list) else [value])]
    if option.sweeps:
        return [each for text in texts for each in _parse_list(option, text)]
    # A program's bare name is looked up on PATH.
    values = [
        folder / Path(text).expanduser()
        if option.parse is Path or (option.metavar == "PROGRAM" and "/" in text)
        else _parse(option, text)
        for text in texts
    ]
    if not option.many and len(values) != 1:
        raise argparse.ArgumentTypeError("it takes one value")
    return values if option.many else values[0]
