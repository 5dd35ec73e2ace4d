"""The assumptions behind a cost, and the results of evaluating and optimizing."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from navstream.errors import InputError
from navstream.navigation.grid_model import grid_lifetime
from navstream.navigation.lifetime import Lifetime, stated_lifetime
from navstream.navigation.switches import Navigation
from navstream.optimize.settings import ModelSettings
from navstream.options import check_option, options_of
from navstream.rates.structure import Structure
from navstream.rates.tables import Table

COST_MODELS = ("merged", "direct", "layered")  # each is named after the mode that it prices


@dataclass(frozen=True)
class CostModel:
    """How a client decodes and how long it stays. `docs/specs/cost-model.md` defines it."""

    mode: str = COST_MODELS[0]
    buffer: str = ModelSettings.buffer
    lifetime: Lifetime | None = None
    weights: str = ModelSettings.weights
    accounting: str = ModelSettings.accounting

    def __post_init__(self) -> None:
        if self.mode not in COST_MODELS:
            raise InputError(f"--mode must be {' or '.join(COST_MODELS)}, not {self.mode!r}")
        for name in ("buffer", "weights", "accounting"):
            check_option(options_of(ModelSettings)[name], getattr(self, name))
        if self.is_layered and (self.buffer == "fixed" or self.accounting == "paper"):
            raise InputError(
                "--buffer fixed and --accounting paper do not apply to --mode layered, whose client keeps "
                "every frame"
            )

    @property
    def is_layered(self) -> bool:
        return self.mode == "layered"

    def step_weights(self) -> NDArray[np.float64]:
        """How much the start and each switch count. The lifetime must be stated."""
        assert self.lifetime is not None
        return self.lifetime.step_weights(self.weights)

    def lifetime_for(self, table: Table, navigation: Navigation) -> Lifetime:
        """This model's lifetime, else the navigation's, else the paper's for this kind of table."""
        if stated := self.lifetime or navigation.lifetime:
            return stated
        if any(len(pictures) > 1 for pictures in table.units.values()) and not getattr(table, "splits", ()):
            return grid_lifetime(len(table.pictures))
        return Lifetime()


def model_of(mode: str, settings: ModelSettings) -> CostModel:
    lifetime = stated_lifetime(settings.mean_lifetime, settings.max_lifetime)
    return CostModel(mode, settings.buffer, lifetime, settings.weights, settings.accounting)


@dataclass(frozen=True)
class Cost:
    storage_bits: float  # the stored I- and P-frames
    transmission_bits: float  # expected per visit, the start included
    start_bits: float  # the part of it that is sent before the first picture
    merge_bits: float  # the stored M-frames, which `storage_bits` leaves out
    estimated: bool  # whether it is simulated, or a frame's size is an estimate or was for another structure
    standard_error: float | None = None  # of `transmission_bits`, when that is simulated


def objective_of(cost: Cost, storage_price: float) -> float:
    return cost.transmission_bits + storage_price * cost.storage_bits


@dataclass(frozen=True)
class Solution:
    structure: Structure
    cost: Cost
    objective: float  # transmission_bits + storage_price * storage_bits
    landmarks: tuple[str, ...]  # intra-coded units that predict others; if layered, any picture that does
    storage_price: float
    pruned_share: float | None = None  # of the candidates, after `branch_and_bound`
