"""Encode pictures for a page: as AV1, or as near to that as this installation comes."""

import logging
from dataclasses import replace
from pathlib import Path

from navstream.encode.fallback import fallback
from navstream.pipeline.batch import Batch
from navstream.pipeline.item import Goal
from navstream.pipeline.settings import FOR_THE_WEB, Execution, Settings

log = logging.getLogger(__name__)

_GOAL = Goal(has_pages=False, measures_source=False)


def web_batches(source: Path, output: Path, settings: Settings, execution: Execution | None) -> list[Batch]:
    """One batch; or without libaom, one for the panoramas and one for the rest."""
    settings = replace(settings, **FOR_THE_WEB)
    if settings.encoder_binary or not (instead := fallback((execution or Execution()).timeout_seconds)):
        return [Batch(source, output, settings, execution, _GOAL)]
    otherwise = replace(settings, encoder=instead.for_others, aom_speed=None)
    whole, batches = Batch(source, output, otherwise, execution, _GOAL), []
    if panoramas := [item for item in whole.items if item.kind == "panorama"]:
        batches.append(whole.part(panoramas, instead.for_tiles, settings))
    if others := [item for item in whole.items if item.kind != "panorama"]:
        batches.append(whole.part(others, whole.encoder, otherwise))
        log.warning("%s", instead.warning)
    return batches
