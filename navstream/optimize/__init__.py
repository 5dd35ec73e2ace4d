"""Choose the frames to store, and say what they cost. This package sees tables only, never a pixel."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from navstream.optimize.strategies import STRATEGIES

if TYPE_CHECKING:
    from navstream.optimize.budget import optimize_within, smallest_storage_bits
    from navstream.optimize.cost import evaluate
    from navstream.optimize.model import Cost, CostModel, Solution
    from navstream.optimize.policy import Delivery, Policy
    from navstream.optimize.solve import branch_and_bound, optimize

__all__ = [
    "STRATEGIES",
    "Cost",
    "CostModel",
    "Delivery",
    "Policy",
    "Solution",
    "branch_and_bound",
    "evaluate",
    "optimize",
    "optimize_within",
    "smallest_storage_bits",
]

# Imported on first use, as numpy and numba take too long to load for `--help`.
_MODULES = {
    "Cost": "model",
    "CostModel": "model",
    "Solution": "model",
    "Delivery": "policy",
    "Policy": "policy",
    "branch_and_bound": "solve",
    "evaluate": "cost",
    "optimize": "solve",
    "optimize_within": "budget",
    "smallest_storage_bits": "budget",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)
