"""The settings that say what a store is compared with."""

from dataclasses import dataclass

from navstream.options import Options, option


@dataclass(frozen=True, kw_only=True)
class ComparisonSettings(Options):
    """comparisons"""

    baselines: bool = option(False, "also encode the costly baselines", bool)
