"""A TOML file of options. It goes through the same parser as the command line, so the two cannot differ."""

import argparse
import difflib
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from navstream.errors import InputError


def read_settings_file(path: Path, add_options: Callable[[argparse.ArgumentParser], None]) -> dict[str, Any]:
    """The options that the file gives. Its paths count from its own folder."""

    class Parser(argparse.ArgumentParser):
        def error(self, message: str) -> NoReturn:
            raise InputError(f"{path}: {message}")

    try:
        document = tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from error
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML in UTF-8: {error}") from error
    parser = Parser(add_help=False, allow_abbrev=False)
    add_options(parser)
    known = [flag[2:] for action in parser._actions for flag in action.option_strings]
    words = []
    for key, value in document.items():
        if (name := key.replace("_", "-")) not in known:
            hint = "".join(f"; did you mean {close}?" for close in difflib.get_close_matches(name, known, 1))
            raise InputError(f"{path}: {key!r} is not an option{hint}")
        if isinstance(value, list):
            words += [f"--{name}", *map(str, value)]
        elif value is not False:
            words.append(f"--{name}" if value is True else f"--{name}={value}")
    given = {name: value for name, value in vars(parser.parse_args(words)).items() if value is not None}
    if "/" in given.get("encoder_binary", ""):  # a bare name is looked up on PATH
        given["encoder_binary"] = Path(given["encoder_binary"])
    return {name: _beside(path, value) for name, value in given.items()}


def _beside(path: Path, value: Any) -> Any:
    if isinstance(value, list):
        return [_beside(path, item) for item in value]
    return path.absolute().parent / value.expanduser() if isinstance(value, Path) else value
