"""The settings of the cost model and of the search. `docs/optimizer.md` defines each choice."""

from dataclasses import dataclass

from navstream.limits import MAX_LIFETIME
from navstream.options import Options, option

STRATEGIES = ("best", "flex-lm", "start-point", "all-intra", "fixed-ga", "flex-lm-i", "flex-ga")


@dataclass(frozen=True, kw_only=True)
class ModelSettings(Options):
    """the cost model"""

    buffer: str = option(
        "flexible",
        "what a client keeps beside the unit on screen: one unit of its choice, nothing, or "
        "(for evaluate only) everything",
        choices=("flexible", "fixed", "infinite"),
    )
    weights: str = option(
        "exact",
        "weigh each switch by its true probability, or as the paper's recursion does",
        choices=("exact", "paper"),
    )
    accounting: str = option(
        "shared",
        "for four-view units: views that are shown or held are free, or the paper's sums",
        choices=("shared", "paper"),
    )
    mean_lifetime: float | None = option(
        None,
        "the mean number of switches in a visit (default: the navigation's or the traces', else the paper's)",
        float,
        "MU",
        limits=(1e-9, MAX_LIFETIME),
    )
    max_lifetime: int | None = option(
        None, "the most switches in a visit", int, "T", limits=(0, MAX_LIFETIME)
    )


@dataclass(frozen=True, kw_only=True)
class SearchSettings(Options):
    """choosing the frames"""

    storage_price: float = option(
        0.1, "the price of a stored bit, in bits sent per visit", float, flag="--lambda", limits=(0, 1e12)
    )
    strategy: str = option("best", "how to search", choices=STRATEGIES)
