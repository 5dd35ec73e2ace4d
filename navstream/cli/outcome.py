"""How a command is declared, and what it hands back for printing."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple
from unicodedata import east_asian_width

from navstream.report.quantities import size


@dataclass(frozen=True)
class Outcome:
    json: Mapping[str, Any]
    text: str
    status: int = 0


class Command(NamedTuple):
    execute: Callable[[Namespace], Outcome]  # its name is the command's, and its docstring is the help
    example: str
    add_arguments: Callable[[ArgumentParser], None] | None


def command(
    example: str, add_arguments: Callable[[ArgumentParser], None] | None = None
) -> Callable[[Callable[[Namespace], Outcome]], Command]:
    return lambda execute: Command(execute, example, add_arguments)


def columns(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Align rows of cells: the first `left` columns to the left, the rest to the right."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            (str.ljust if index < left else str.rjust)(cell, width + len(cell) - _width(cell))
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def _width(text: str) -> int:
    return sum(1 + (east_asian_width(character) in "WF") for character in text)


def size_text(bits: float) -> str:
    """Such as "190 kB", as the report's pages show it."""
    return size(bits).replace("\u00a0", " ")
