"""What a baseline is measured against."""

from collections.abc import Mapping
from dataclasses import dataclass

from navstream.coding.coder import Coder
from navstream.coding.measured import Measured
from navstream.navigation.switches import Navigation
from navstream.optimize import CostModel


@dataclass(frozen=True)
class Contest:
    coder: Coder
    navigation: Navigation
    model: CostModel  # with its lifetime
    shown: Mapping[str, Measured]  # for each picture, the worst frame of ours that delivers it
    costly: bool  # whether to run the baselines that take about as long as the store itself
