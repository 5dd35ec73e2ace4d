"""Names for frames, and the set of frames chosen for storage."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, NamedTuple

Kind = Literal["I", "P", "M"]


class Frame(NamedTuple):
    """One coded picture. Only a P-frame has a reference, which is a unit."""

    kind: Kind
    picture: str
    reference: str = ""


@dataclass(frozen=True)
class Structure:
    """The stored I-frames (pictures) and P-frames (pairs of target picture and reference unit)."""

    intra: frozenset[str]
    predicted: frozenset[tuple[str, str]]
