"""From settings to what tables and structures record of them, and back. This imports nothing heavy."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from navstream.errors import InputError
from navstream.modes.layered import DEFAULT_QP
from navstream.optimize.settings import SearchSettings
from navstream.options import options_of, recorded_texts, recorded_values
from navstream.pipeline.settings import Settings
from navstream.rates.made_with import (
    ENCODER_VERSION,
    NAVIGATION_DIGEST,
    SOURCE,
    TRACES,
    MadeWith,
    as_measured,
    overruled,
    value_of,
)

if TYPE_CHECKING:
    from navstream.pipeline.preparation import Prepared

log = logging.getLogger(__name__)

_ALWAYS_SHOWN = ("mode", "qp", "encoder", "lambda")
_DIGITS = 12  # of a hash


def record_of(values: Mapping[str, Any]) -> MadeWith:
    """The record of some fields of `Settings`."""
    texts = recorded_texts(Settings, values)
    first = sorted(texts, key=lambda name: (*_ALWAYS_SHOWN, name).index(name))
    return {name: value_of(texts[name]) for name in first}


def record_of_item(settings: Settings, prepared: Prepared, encoder_version: str) -> MadeWith:
    """An item's record. Files are named by a hash of their content, since paths do not travel."""
    from navstream.jobs.cache import key_of
    from navstream.navigation.lifetime import stated_lifetime

    values = vars(settings) | {"buffer": prepared.model.buffer}
    if settings.qp is None and settings.psnr is None:
        values["qp"] = DEFAULT_QP if prepared.model.is_layered else prepared.scene.default_qp
    values["request_bytes"] = settings.request_price_bytes if prepared.model.is_layered else None
    if prepared.model.is_layered:
        values["most_decodes"] = settings.most_decodes or prepared.scene.most_decodes
    if len(prepared.navigation.units) == 1:  # where nobody switches
        values |= {"mean_lifetime": None, "max_lifetime": None}
    elif lifetime := stated_lifetime(settings.mean_lifetime, settings.max_lifetime):
        values |= {"mean_lifetime": lifetime.mean, "max_lifetime": lifetime.maximum}
    facts = {SOURCE: prepared.scene.identity[:_DIGITS], ENCODER_VERSION: encoder_version}
    if prepared.navigation_table:
        facts[NAVIGATION_DIGEST] = prepared.navigation.digest
    if prepared.trace_fit:
        facts[TRACES] = key_of(prepared.trace_fit.paths)[:_DIGITS]
    return {**record_of(values), **{name: value_of(text) for name, text in facts.items()}}


def settings_from(made_with: MadeWith, given: Mapping[str, Any], origin: Path | str) -> Settings:
    """The fields that were given, and otherwise those that `origin` records."""
    try:
        recorded = recorded_values(Settings, made_with)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from error
    kept = overruled(made_with, record_of(given))
    flags = {name: option.flag[2:] for name, option in options_of(Settings).items()}
    return Settings(**{name: value for name, value in recorded.items() if flags[name] in kept} | dict(given))


def measuring_settings(settings: Settings, made_with: MadeWith) -> Settings:
    """The settings with the lambda and strategy that the table was measured with.

    Those give a structure's frames the same QPs as they have in the table.
    """
    if made_with.get("mode") != settings.mode:
        return settings
    chosen, measured = (recorded_values(SearchSettings, some) for some in (made_with, as_measured(made_with)))
    return replace(
        settings, **{name: measured[name] for name in chosen if getattr(settings, name) == chosen[name]}
    )


def announce(made_with: MadeWith, origin: Path | str) -> None:
    """Log the settings that are not the defaults, as flags."""
    defaults = {
        option.flag[2:]: option.default for option in options_of(Settings).values() if option.is_recorded
    }
    flags = [
        f"--{name} {value}"
        for name, value in made_with.items()
        if name in defaults and (name in _ALWAYS_SHOWN or value != defaults[name])
    ]
    if flags:
        log.info("%s was made with %s", origin, " ".join(flags))
