"""What a user can set: first what changes the result, then what does not. This imports nothing heavy."""

from __future__ import annotations

import math
import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from navstream.encode.registry import ENCODERS
from navstream.errors import InputError
from navstream.limits import MAX_LIFETIME
from navstream.optimize import STRATEGIES

PathName = str | os.PathLike[str]

CHOICES: dict[str, Collection[str]] = {
    "mode": ("merged", "direct"),
    "encoder": tuple(ENCODERS),
    "prediction": ("geometric", "codec"),
    "measure": ("sample", "all"),
    "strategy": tuple(STRATEGIES),
    "buffer": ("flexible", "fixed"),
    "weights": ("exact", "paper"),
    "accounting": ("shared", "paper"),
    "kind": ("light-field", "panorama"),
}
_RANGES = {  # whole numbers where both ends are
    "qp": (0, 51),
    "landmark_qp": (0, 51),
    "psnr": (10.0, 70.0),
    "storage_price": (0.0, 1e12),
    "mean_lifetime": (1e-9, float(MAX_LIFETIME)),
    "max_lifetime": (0, MAX_LIFETIME),
    "field_of_view_degrees": (1.0, 179.0),
    "turn_degrees": (0.0, 180.0),
    "jobs": (1, 4096),
    "timeout_seconds": (1e-3, 1e9),
}
_FLAGS = {"storage_price": "lambda"}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Each field is the flag of the same name; `storage_price` is --lambda. None takes the default."""

    mode: str = "merged"
    qp: int | None = None
    psnr: float | None = None
    encoder: str = "x265"
    encoder_binary: PathName | None = None
    encoder_config: PathName | None = None
    prediction: str = "geometric"  # light fields have no geometry to use, so theirs is always "codec"
    landmark_qp: int | None = None
    measure: str = "sample"
    storage_price: float = 0.1
    strategy: str = "best"
    baselines: bool = False

    buffer: str = "flexible"
    weights: str = "exact"
    accounting: str = "shared"
    mean_lifetime: float | None = None
    max_lifetime: int | None = None
    traces: Sequence[PathName] = ()

    kind: str | None = None
    grid: tuple[int, int] | None = None
    views: str | None = None
    stereo: str | None = None
    yuv_size: tuple[int, int] | None = None
    yuv_format: str | None = None
    face_size: int | None = None
    offset: float | None = None
    directions: PathName | None = None
    field_of_view_degrees: float | None = None
    turn_degrees: float | None = None

    def __post_init__(self) -> None:
        _check(self)
        if isinstance(self.traces, str | os.PathLike):
            raise InputError(f"traces takes a list of paths; give [{self.traces!r}]")
        if self.qp is not None and self.psnr is not None:
            raise InputError("--qp and --psnr both name the quality; give one of them")
        if self.mode == "merged" and self.landmark_qp is not None:
            raise InputError(
                "--landmark-qp is for --mode direct; in merged mode every picture is equally fine"
            )
        if self.mode == "direct" and (self.buffer == "fixed" or self.strategy == "fixed-ga"):
            raise InputError("--mode direct has to hold a landmark, which a fixed buffer cannot do")


@dataclass(frozen=True, kw_only=True)
class Execution:
    """Where and how the work is done. None of it changes a byte of the result."""

    jobs: int | None = None  # local processes; by default one for each core
    scheduler: str | None = None
    cache: PathName | None = None
    timeout_seconds: float | None = None
    force: bool = False

    def __post_init__(self) -> None:
        _check(self)
        if self.jobs and self.scheduler:
            raise InputError("--jobs is for local runs; with --scheduler, the cluster's workers decide")


def _check(settings: Any) -> None:
    for name, value in vars(settings).items():
        flag = "--" + _FLAGS.get(name, name).removesuffix("_degrees").removesuffix("_seconds").replace(
            "_", "-"
        )
        if value is None:
            continue
        if name in CHOICES and value not in CHOICES[name]:
            raise InputError(f"{flag} must be one of {', '.join(CHOICES[name])}, not {value!r}")
        if name in _RANGES:
            lowest, highest = _RANGES[name]
            whole = isinstance(lowest, int)
            if not (isinstance(value, int if whole else int | float) and math.isfinite(value)) or not (
                lowest <= value <= highest
            ):
                kind = "a whole number" if whole else "a number"
                raise InputError(f"{flag} must be {kind} from {lowest:g} to {highest:g}, not {value!r}")
