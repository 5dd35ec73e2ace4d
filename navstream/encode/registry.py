"""The encoders by name, and the settings that choose one. Importing this loads none of them."""

from __future__ import annotations

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from navstream.encode.x265_options import PRESETS, split_parameters
from navstream.errors import InputError
from navstream.options import Options, PathName, Unstated, option

if TYPE_CHECKING:
    from navstream.encode.interface import Encoder

ENCODERS = {  # the module of that name holds the class
    "x265": "X265",
    "aom": "Aom",
    "vvenc": "VVenC",
    "hm": "HM",
    "vtm": "VTM",
}
LAYERED_ONLY = {"aom"}


def open_encoder(
    name: str, binary: str | None = None, config: Path | None = None, timeout_seconds: float | None = None
) -> Encoder:
    if name not in ENCODERS:
        raise InputError(f"unknown encoder {name!r}; choose from {', '.join(ENCODERS)}")
    kind = getattr(import_module(f"navstream.encode.{name}"), ENCODERS[name])
    return kind(binary, config.absolute() if config else None, timeout_seconds)


@dataclass(frozen=True, kw_only=True)
class EncoderSettings(Options):
    """the encoder"""

    encoder: str = option(Unstated("x265"), "the encoder", choices=tuple(ENCODERS))
    encoder_binary: PathName | None = option(
        None, "the HM or VTM encoder, an FFmpeg with VVenC, or the libaom library", str, "PROGRAM"
    )
    encoder_config: PathName | None = option(None, "a low-delay configuration for HM or VTM", Path)

    x265_preset: str | None = option(
        None,
        "x265's preset, for the store and its baselines (default: medium)",
        choices=PRESETS,
        metavar="NAME",
    )
    x265_params: str | None = option(None, "further x265 parameters, such as rd=5:me=star", str, "LIST")
    aom_speed: int | None = option(
        None,
        "libaom's speed: a lower one takes longer and gives smaller frames (default: 5)",
        int,
        limits=(0, 6),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if (split_parameters(self.x265_params or "") or self.x265_preset) and self.encoder != "x265":
            raise InputError(f"--x265-preset and --x265-params are for x265, not {self.encoder}")
        if self.aom_speed is not None and self.encoder != "aom":
            raise InputError(f"--aom-speed is for --encoder aom, not {self.encoder}")


def encoder_for(settings: EncoderSettings, timeout_seconds: float | None) -> Encoder:
    binary, config = settings.encoder_binary, settings.encoder_config
    encoder = open_encoder(
        settings.encoder, str(binary) if binary else None, Path(config) if config else None, timeout_seconds
    )
    if settings.aom_speed is not None:
        from navstream.encode.aom import Aom

        return Aom(encoder.binary, encoder.config, timeout_seconds, speed=settings.aom_speed)
    if settings.x265_preset or settings.x265_params:
        from navstream.encode.trial import customised_x265

        return customised_x265(encoder, settings.x265_preset, split_parameters(settings.x265_params or ""))
    return encoder
