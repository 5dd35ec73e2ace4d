"""The strategies, by name.

Each is a module with `design(search) -> Frames`. One that never drops certain frames also has
`always_stored(problem) -> Frames`, which lets `best` skip it when those alone cost too much.
"""

from importlib import import_module
from types import ModuleType

from navstream.errors import InputError

STRATEGIES = (
    "best",
    "flex-lm",
    "start-point",
    "all-intra",
    "fixed-ga",
    "flex-lm-i",
    "flex-ga",
)


def load_strategy(name: str) -> ModuleType:
    if name not in STRATEGIES:
        raise InputError(f"there is no strategy {name}; choose from {', '.join(STRATEGIES)}")
    return import_module(f"{__name__}.{name.replace('-', '_')}")
