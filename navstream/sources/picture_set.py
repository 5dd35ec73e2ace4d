"""A picture set's files, and where each lies on the set's axes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal

from msgspec import Meta, Struct

from navstream.limits import MAX_LABEL_LETTERS, MAX_UNITS
from navstream.sources.pictures import Pictures

SetForm = Literal["spin", "sequence", "table"]
Label = Annotated[str, Meta(min_length=1, max_length=MAX_LABEL_LETTERS)]


class Axis(Struct, frozen=True, omit_defaults=True):
    """It is written into a manifest as it is."""

    name: Label
    values: Annotated[tuple[Label, ...], Meta(min_length=1, max_length=MAX_UNITS)]
    wraps: bool = False  # the last value is followed by the first
    backwards: bool = False  # the scene moves left, or up, from one value to the next


def counted_axis(name: str, length: int, wraps: bool = False, backwards: bool = False) -> Axis:
    return Axis(name, tuple(map(str, range(length))), wraps, backwards)


@dataclass(frozen=True, kw_only=True)
class PictureFiles(Pictures):
    form: SetForm
    axes: tuple[Axis, ...]
    places: Mapping[str, tuple[int, ...]]  # each picture's steps along the axes
