"""Options of the form AxB."""

import argparse
import re
from collections.abc import Callable


def dimensions(expected: str) -> Callable[[str], tuple[int, int]]:
    """An argument type. `expected` completes its complaint, as in "a grid such as 11x33"."""

    def parse(text: str) -> tuple[int, int]:
        if not (match := re.fullmatch(r"([1-9]\d{0,8})\s*[xX×]\s*([1-9]\d{0,8})", text.strip())):
            raise argparse.ArgumentTypeError(f"{text!r} is not {expected}")
        return int(match[1]), int(match[2])

    return parse
