"""The settings of the cost model and of the search. `docs/optimizer.md` defines each choice."""

from dataclasses import dataclass

from navstream.limits import MAX_LIFETIME
from navstream.options import Options, option

STRATEGIES = ("best", "flex-lm", "start-point", "all-intra", "fixed-ga", "flex-lm-i", "flex-ga")
LAYERED_STRATEGIES = ("best", "hierarchy", "flat", "all-intra")
STORAGE_ONLY_PRICE = 1000.0  # from this lambda up, a visit counts for next to nothing
REQUEST_PRICE_BYTES = 2400  # for its headers, and for the wait: 2 ms of a link of 10 Mbit/s
MERGE_GROWTH = 0.75  # each further P-frame of a picture enlarges its M-frame by this share of the first size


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
        "for four-view units: `shared` never resends a view that the client has, and `paper` does",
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
    strategy: str = option("best", "how to search", choices=dict.fromkeys(STRATEGIES + LAYERED_STRATEGIES))

    merge_growth: float | None = option(
        None,
        f"plan for each further P-frame to enlarge an M-frame by this share (default: {MERGE_GROWTH} for "
        "best on navstream's own tables, else 0)",
        float,
        limits=(0.01, 100),
    )


@dataclass(frozen=True, kw_only=True)
class DeliverySettings(Options):
    """delivery"""

    request_bytes: int | None = option(
        None,
        "in layered mode, the price of a request, by which frames are packed and tiles are sized; "
        f"0 counts frames only (default: {REQUEST_PRICE_BYTES})",
        int,
        limits=(0, 1_000_000),
    )
    most_decodes: int | None = option(
        None,
        "in layered mode, the most frames to decode for one picture (default: 12 for a picture set)",
        int,
        limits=(1, 100),
    )
    no_levels: bool = option(
        False, "in layered mode, leave out a panorama's coarser levels, which pages use", bool
    )

    @property
    def request_price_bytes(self) -> int:
        return REQUEST_PRICE_BYTES if self.request_bytes is None else self.request_bytes


def planned_growth(settings: SearchSettings, is_own_table: bool) -> float:
    """The paper's strategies assume no growth, and nothing is known of the M-frames in a plain table."""
    if settings.merge_growth:
        return settings.merge_growth
    return MERGE_GROWTH if is_own_table and settings.strategy == "best" else 0.0
