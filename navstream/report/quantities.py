"""Sizes as people read them. Prefixes are decimal."""

import math
from typing import NamedTuple


class Scale(NamedTuple):
    """One unit for all the sizes of a table or an axis, so that they compare at a glance."""

    name: str
    size: float

    @classmethod
    def of(cls, value: float, unit: str = "bit") -> "Scale":
        power = min(max(int(math.log10(max(value, 1)) // 3), 0), 3)
        return cls(("", "k", "M", "G")[power] + unit, 1000.0**power)

    def headings(self, *names: str) -> list[str]:
        return [f"{name} ({self.name})" for name in names]

    def figure(self, value: float | None) -> str:
        """The value in this unit, to at least three significant digits."""
        if value is None:
            return ""
        scaled = value / self.size
        return f"{scaled:,.{max(2 - math.floor(math.log10(scaled)), 0) if scaled > 0 else 0}f}"


def size(value: float, unit: str = "bit") -> str:
    scale = Scale.of(value, unit)
    return f"{scale.figure(value)}\u00a0{scale.name}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
