"""What a user can set: first what changes the result, then what does not. This imports nothing heavy."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from navstream.compare.settings import ComparisonSettings
from navstream.encode.registry import LAYERED_ONLY, EncoderSettings
from navstream.errors import InputError
from navstream.media.pixel_format import USUAL_FORMAT
from navstream.modes import MODES
from navstream.modes.settings import CodingSettings
from navstream.optimize.settings import MERGE_GROWTH, STORAGE_ONLY_PRICE
from navstream.options import Options, PathName, Unstated, option, options_of
from navstream.projection.settings import ViewportSettings, WindowSettings
from navstream.sources.settings import SourceSettings, TraceSettings

PLENO: Mapping[str, Any] = {
    "mode": "layered",
    "encoder": "aom",
    "pixel_format": "yuv444p10",
    "colour_range": "full",
    "storage_price": STORAGE_ONLY_PRICE,
    "most_decodes": 100,
    "no_levels": True,
}


@dataclass(frozen=True, kw_only=True)
class Settings(
    CodingSettings,
    EncoderSettings,
    ComparisonSettings,
    TraceSettings,
    SourceSettings,
    ViewportSettings,
    WindowSettings,
):
    """Each field is the flag of the same name; `storage_price` is --lambda. None takes the default."""

    def __post_init__(self) -> None:
        self._fill_in(PLENO if self.conditions == "pleno" else {})
        super().__post_init__()
        if self.conditions and self.mode != PLENO["mode"]:
            raise InputError(f"--conditions pleno is for layered mode; leave out --mode {self.mode}")
        if self.coded_format != USUAL_FORMAT and not MODES[self.mode].takes_any_format:
            raise InputError(
                f"M-frames are made only in {USUAL_FORMAT.name} of limited range; for {self.coded_format}, "
                "give --mode layered or --mode direct"
            )
        if self.encoder in LAYERED_ONLY and not MODES[self.mode].takes_any_encoder:
            raise InputError(
                f"--encoder {self.encoder} is for --mode layered: an ordinary stream needs a client that can "
                f"decode a reference again, and {self.mode} mode's keeps no frames"
            )

    def _fill_in(self, defaults: Mapping[str, Any]) -> None:
        """Give these values to the settings that were left as they are."""
        for name, declared in options_of(self).items():
            value = getattr(self, name)
            if isinstance(value, Unstated):
                object.__setattr__(self, name, defaults.get(name, str(value)))
            elif name in defaults and value == declared.default and not isinstance(value, str):
                object.__setattr__(self, name, defaults[name])


@dataclass(frozen=True, kw_only=True)
class Execution(Options):
    """where and how the work is done

    None of it changes a byte of the result.
    """

    jobs: int | None = option(None, "local processes (default: one a core)", int, limits=(1, 4096))
    scheduler: str | None = option(None, "send the work to this Dask scheduler", str, "ADDRESS")
    cache: PathName | None = option(None, "where to keep encoded frames (default: inside OUT)", Path, "DIR")
    timeout_seconds: float | None = option(
        None,
        "the longest an encoder run may take (default: by its size)",
        float,
        "SECONDS",
        limits=(1e-3, 1e9),
    )
    force: bool = option(False, "encode afresh, whatever the cache holds", bool)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.jobs and self.scheduler:
            raise InputError("--jobs is for local runs; with --scheduler, the cluster's workers decide")


FOR_THE_WEB: Mapping[str, Any] = {
    "mode": "layered",
    "encoder": "aom",
    "baselines": False,
    "no_baselines": True,
}
PAPER: Mapping[str, Any] = {
    "mode": "merged",
    "prediction": "codec",
    "strategy": "flex-lm",
    "buffer": "flexible",
    "accounting": "paper",
    "weights": "paper",
    "frame_qps": "paper",
}


def refuse_departures(given: Mapping[str, Any]) -> None:
    for name, value in PAPER.items():
        if given.get(name) not in (None, value):
            flag = options_of(Settings)[name].flag
            raise InputError(f"the paper's claims are for {flag} {value}; leave out {flag} {given[name]}")
    for name in "bpp", "conditions":
        if given.get(name):
            raise InputError(f"the paper's claims have their own conditions; leave out --{name}")
    if given.get("no_baselines"):
        raise InputError("the paper's claims need its baselines; leave out --no-baselines")


def paper_settings(settings: Settings) -> Settings:
    refuse_departures(
        {name: value for name, value in vars(settings).items() if value != getattr(Settings, name)}
    )
    # Blind to the M-frames' growth, flex-lm would store dozens of P-frames for each picture.
    return replace(settings, **PAPER, merge_growth=settings.merge_growth or MERGE_GROWTH)
