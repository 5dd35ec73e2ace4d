"""Numbers as spreadsheets spell them: either decimal mark, grouped thousands, per cent."""

import re
from decimal import Decimal

_SIGNS = str.maketrans("−－．，\u00a0\u202f\u2009'’", "--.,     ")


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:(?:[{group}]\d{{3}})+|(?: \d{{3}})+|(?:[{group}]\d\d)+[{group}]\d{{3}})"
    return re.compile(rf"([+-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+))([eE][+-]?\d{{1,4}})? ?(%)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def parse_decimal(text: str, mark: str) -> Decimal | None:
    """The number with all its written digits, or None if it is none under this decimal mark."""
    match = _PATTERNS[mark].fullmatch(text.translate(_SIGNS).strip())
    if not match:
        return None
    digits = match[1].replace(" ", "").replace("," if mark == "." else ".", "").replace(",", ".")
    number = Decimal(digits + (match[2] or ""))
    return number.scaleb(-2) if match[3] else number


def parse_float(text: str, mark: str) -> float:
    """The number, or NaN if it is none under this decimal mark."""
    if mark == "." and "_" not in text:
        try:
            return float(text)
        except ValueError:
            pass
    number = parse_decimal(text, mark)
    return float("nan") if number is None else float(number)


def possible_marks(text: str) -> str:
    """The decimal marks under which the text is a number: `1,234` has two and `0,234` has one."""
    return "".join(mark for mark in _PATTERNS if parse_decimal(text, mark) is not None)
