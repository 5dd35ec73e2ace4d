"""Typed access to JSON that anyone may have written."""

from __future__ import annotations

import base64
import re
from collections.abc import Collection
from typing import Any

from navstream.errors import StoreError


class Field:
    """A JSON value that knows where it stands, so that a complaint can name it."""

    def __init__(self, value: Any, place: str = "") -> None:
        self.value = value
        self.place = place

    def refuse(self, expected: str) -> StoreError:
        return StoreError(f"{self.place or 'the top level'} should be {expected}, not {self.value!r:.60}")

    def __getitem__(self, key: str) -> Field:
        return Field(self.object().get(key), f"{self.place}.{key}".lstrip("."))

    def object(self) -> dict[str, Any]:
        if not isinstance(self.value, dict):
            raise self.refuse("an object")
        return self.value

    def items(self, fewest: int, most: int) -> list[Field]:
        if not isinstance(self.value, list) or not fewest <= len(self.value) <= most:
            raise self.refuse(f"a list of {fewest} to {most} items")
        return [Field(item, f"{self.place}[{index}]") for index, item in enumerate(self.value)]

    def integer(self, lowest: int, highest: int) -> int:
        if type(self.value) is not int or not lowest <= self.value <= highest:
            raise self.refuse(f"a whole number from {lowest} to {highest}")
        return self.value

    def number(self, lowest: float, highest: float) -> float:
        if type(self.value) not in (int, float) or not lowest <= self.value <= highest:
            raise self.refuse(f"a number from {lowest:g} to {highest:g}")
        return float(self.value)

    def text(self, pattern: str = "(?s).*", expected: str = "text") -> str:
        if not isinstance(self.value, str) or not re.fullmatch(pattern, self.value):
            raise self.refuse(expected)
        return self.value

    def one_of(self, choices: Collection[str], expected: str | None = None) -> Any:
        if not isinstance(self.value, str) or self.value not in choices:
            raise self.refuse(expected or " or ".join(choices))
        return self.value

    def binary(self) -> bytes:
        try:
            return base64.b64decode(self.text(), validate=True)
        except ValueError as error:
            raise self.refuse("base64") from error
