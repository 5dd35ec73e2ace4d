"""What a user can set: first what changes the result, then what does not. This imports nothing heavy."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from navstream.compare.settings import ComparisonSettings
from navstream.encode.registry import LAYERED_ONLY, EncoderSettings
from navstream.errors import InputError
from navstream.modes import MODES
from navstream.modes.settings import CodingSettings
from navstream.optimize.settings import MERGE_GROWTH
from navstream.options import Options, PathName, option, options_of
from navstream.projection.settings import ViewportSettings, WindowSettings
from navstream.sources.settings import SourceSettings, TraceSettings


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
        super().__post_init__()
        if self.encoder in LAYERED_ONLY and not MODES[self.mode].takes_any_encoder:
            raise InputError(
                f"--encoder {self.encoder} is for --mode layered: an ordinary stream needs a client that can "
                f"decode a reference again, and {self.mode} mode's keeps no frames"
            )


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
    if given.get("no_baselines"):
        raise InputError("the paper's claims need its baselines; leave out --no-baselines")


def paper_settings(settings: Settings) -> Settings:
    refuse_departures(
        {name: value for name, value in vars(settings).items() if value != getattr(Settings, name)}
    )
    # Blind to the M-frames' growth, flex-lm would store dozens of P-frames for each picture.
    return replace(settings, **PAPER, merge_growth=settings.merge_growth or MERGE_GROWTH)
