"""Prepare light fields and 360° panoramas for navigational streaming.

The names here are the public interface, which `docs/python.md` describes. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from navstream.errors import EncoderError, InputError, NavstreamError, StoreError
from navstream.version import __version__

if TYPE_CHECKING:
    from navstream.claims.rerun import check_claims
    from navstream.demo.demo import run_demo
    from navstream.encode.doctor import doctor
    from navstream.jobs.cache import open_cache
    from navstream.navigation.lifetime import Lifetime
    from navstream.navigation.switches_csv import read_navigation
    from navstream.optimize.budget import optimize_within
    from navstream.optimize.cost import evaluate
    from navstream.optimize.model import CostModel
    from navstream.optimize.solve import optimize as optimize_structure
    from navstream.pipeline.batch import encode_structure, measure_rates, run
    from navstream.pipeline.settings import Execution, Settings
    from navstream.projection.project import project_panorama
    from navstream.rates.structure_json import read_structure
    from navstream.rates.table_csv import read_rates
    from navstream.report.build import write_report
    from navstream.store.play import play
    from navstream.store.player import Player
    from navstream.store.verify import verify
    from navstream.structure import Structure

# Loaded on first use, so that `--help` needs none of the heavy libraries.
_HOMES = {
    "CostModel": "optimize.model",
    "Execution": "pipeline.settings",
    "Lifetime": "navigation.lifetime",
    "Player": "store.player",
    "Settings": "pipeline.settings",
    "Structure": "structure",
    "check_claims": "claims.rerun",
    "doctor": "encode.doctor",
    "encode_structure": "pipeline.batch",
    "evaluate": "optimize.cost",
    "measure_rates": "pipeline.batch",
    "open_cache": "jobs.cache",
    "optimize_structure": "optimize.solve:optimize",
    "optimize_within": "optimize.budget",
    "play": "store.play",
    "project_panorama": "projection.project",
    "read_navigation": "navigation.switches_csv",
    "read_rates": "rates.table_csv",
    "read_structure": "rates.structure_json",
    "run": "pipeline.batch",
    "run_demo": "demo.demo",
    "verify": "store.verify",
    "write_report": "report.build",
}

__all__ = [
    "CostModel",
    "EncoderError",
    "Execution",
    "InputError",
    "Lifetime",
    "NavstreamError",
    "Player",
    "Settings",
    "StoreError",
    "Structure",
    "__version__",
    "check_claims",
    "doctor",
    "encode_structure",
    "evaluate",
    "measure_rates",
    "open_cache",
    "optimize_structure",
    "optimize_within",
    "play",
    "project_panorama",
    "read_navigation",
    "read_rates",
    "read_structure",
    "run",
    "run_demo",
    "verify",
    "write_report",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'navstream' has no attribute {name!r}")
    module, _, other_name = _HOMES[name].partition(":")
    return getattr(import_module(f"navstream.{module}"), other_name or name)


def __dir__() -> list[str]:
    return __all__
