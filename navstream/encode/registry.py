"""The encoders by name. Importing this loads none of them."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from navstream.errors import InputError

if TYPE_CHECKING:
    from navstream.encode.interface import Encoder

ENCODERS = {  # the module of that name holds the class
    "x265": "X265",
    "vvenc": "VVenC",
    "hm": "HM",
    "vtm": "VTM",
}


def open_encoder(
    name: str, binary: str | None = None, config: Path | None = None, timeout_seconds: float | None = None
) -> Encoder:
    if name not in ENCODERS:
        raise InputError(f"unknown encoder {name!r}; choose from {', '.join(ENCODERS)}")
    kind = getattr(import_module(f"navstream.encode.{name}"), ENCODERS[name])
    return kind(binary, config.absolute() if config else None, timeout_seconds)
