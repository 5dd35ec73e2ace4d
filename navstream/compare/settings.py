"""The settings that say what a store is compared with."""

from dataclasses import dataclass

from navstream.errors import InputError
from navstream.options import Options, option


@dataclass(frozen=True, kw_only=True)
class ComparisonSettings(Options):
    """comparisons"""

    baselines: bool = option(False, "encode every baseline whole; by default a costly one is estimated", bool)
    no_baselines: bool = option(False, "compare with nothing", bool)
    vmaf: bool = option(False, "also measure the store's VMAF", bool)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.baselines and self.no_baselines:
            raise InputError("--baselines and --no-baselines contradict each other; give one of them")
