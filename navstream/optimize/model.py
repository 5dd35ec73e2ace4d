"""The assumptions behind a cost, and the results of evaluating and optimizing."""

from dataclasses import dataclass
from typing import Literal, get_args

from navstream.errors import InputError
from navstream.navigation.lifetime import Lifetime, Weights
from navstream.navigation.switches import Navigation
from navstream.rates.table import RateTable
from navstream.structure import Structure

Mode = Literal["merged", "direct"]
Buffer = Literal["flexible", "fixed", "infinite"]
Accounting = Literal["shared", "paper"]

CHOICES = {
    "mode": get_args(Mode),
    "buffer": get_args(Buffer),
    "weights": get_args(Weights),
    "accounting": get_args(Accounting),
}


@dataclass(frozen=True)
class CostModel:
    """How a client decodes and how long it stays. `docs/optimizer.md` defines each choice."""

    mode: Mode = "merged"
    buffer: Buffer = "flexible"
    lifetime: Lifetime | None = None
    weights: Weights = "exact"
    accounting: Accounting = "shared"

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(f"--{name} must be {' or '.join(choices)}, not {getattr(self, name)!r}")

    def lifetime_for(self, table: RateTable, navigation: Navigation) -> Lifetime:
        """This model's lifetime, else the navigation's, else the paper's for this kind of table."""
        if stated := self.lifetime or navigation.lifetime:
            return stated
        if any(len(pictures) > 1 for pictures in table.units.values()):
            maximum = max(len(table.pictures) // 3, 1)
            return Lifetime(maximum / 2, maximum)
        return Lifetime()


@dataclass(frozen=True)
class Cost:
    storage_bits: float  # the stored I- and P-frames
    transmission_bits: float  # expected per visit, the start included
    start_bits: float  # the part of it that is sent before the first picture
    merge_bits: float  # the stored M-frames, which `storage_bits` leaves out
    estimated: bool  # whether the table marks any of these frames' sizes as an estimate
    standard_error: float | None = None  # of `transmission_bits`, when simulated (the infinite buffer)


@dataclass(frozen=True)
class Solution:
    structure: Structure
    cost: Cost
    objective: float  # transmission_bits + storage_price * storage_bits
    landmarks: tuple[str, ...]  # the intra-coded units that predict other units
    storage_price: float
    pruned_share: float | None = None  # of the candidates, after `branch_and_bound`
