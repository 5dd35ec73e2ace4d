"""Sizes as people read them: in bytes, with decimal prefixes. The code counts in bits."""

import math
from typing import NamedTuple


class Scale(NamedTuple):
    """One unit for all the sizes of a table or an axis, so that they compare at a glance."""

    name: str
    size: float  # in bits

    @classmethod
    def of(cls, bits: float) -> "Scale":
        power = min(int(math.log10(max(bits / 8, 1)) // 3), 3)
        return cls(("B", "kB", "MB", "GB")[power], 8 * 1000.0**power)

    def headings(self, *names: str) -> list[str]:
        return [f"{name} ({self.name})" for name in names]

    def figure(self, bits: float | None) -> str:
        """The size in this unit, to at least three significant digits, but no finer than a byte."""
        if bits is None:
            return ""
        scaled = bits / self.size
        decimals = max(2 - math.floor(math.log10(scaled)), 0) if scaled > 0 and self.name != "B" else 0
        return f"{scaled:,.{decimals}f}"


KILOBYTES = Scale("kB", 8000)


def size(bits: float) -> str:
    scale = Scale.of(bits)
    return f"{scale.figure(bits)}\u00a0{scale.name}"
