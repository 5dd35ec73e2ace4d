"""The settings under which the paper makes its claims. This imports nothing heavy."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from navstream.errors import InputError
from navstream.pipeline.settings import Settings

PAPER: Mapping[str, Any] = {
    "mode": "merged",
    "prediction": "codec",
    "strategy": "flex-lm",
    "buffer": "flexible",
    "accounting": "paper",
    "weights": "paper",
    "baselines": True,
}


def refuse_departures(given: Mapping[str, Any]) -> None:
    for name, value in PAPER.items():
        if given.get(name) not in (None, value):
            raise InputError(f"the paper's claims are for --{name} {value}; leave out --{name} {given[name]}")


def paper_settings(settings: Settings) -> Settings:
    refuse_departures(
        {name: value for name, value in vars(settings).items() if value != getattr(Settings, name)}
    )
    return replace(settings, **PAPER)
