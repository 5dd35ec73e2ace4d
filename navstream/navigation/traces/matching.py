"""Decide which head traces belong to a panorama."""

import logging
import re
import unicodedata
from collections.abc import Sequence

from navstream.media.item_names import FOLDER_JOINER
from navstream.navigation.traces.trace import Trace

logger = logging.getLogger(__name__)

_EXTENSION = re.compile(r"[.-](png|jpe?g|tiff?|bmp|webp|ppm|yuv|mp4|mkv|webm)(-[0-9a-f]{8})?$")
_FILLER = re.compile(r"(?<![a-z])(head|traces?|trajector(y|ies)|fixations|scanpaths?)(?![a-z])")
_SERIAL = re.compile(r"^\d+[\W_]+(?=[^\W\d_])")


def match_traces(traces: Sequence[Trace], item_name: str, only_item: bool) -> tuple[Trace, ...]:
    """The traces whose scene, or failing that whose folder, has the item's name.

    If none has, the only item of a run gets them all, and an item of a batch gets none. Names match whole,
    so `room` never takes the traces of `room2`.
    """
    spellings = (
        lambda trace: trace.scene,
        lambda trace: _FILLER.sub("", trace.scene.casefold()),
        lambda trace: _SERIAL.sub("", trace.scene),
        lambda trace: trace.path.parent.name,
    )
    for name in filter(None, (_key(item_name), _key(item_name.rpartition(FOLDER_JOINER)[2]))):
        for spelling in spellings:
            if matched := tuple(trace for trace in traces if _key(spelling(trace)) == name):
                return matched
    if traces and not only_item:
        logger.warning("%s: no trace is named after it, so it keeps the default head model", item_name)
    elif len(scenes := {trace.scene for trace in traces}) > 1:
        logger.info(
            "%s: no trace is named after it, so those of all %d scenes are used", item_name, len(scenes)
        )
    return tuple(traces) if only_item else ()


def _key(name: str) -> str:
    """Without letter case, extension or separators, but with 1_23 kept apart from 12_3."""
    name = _EXTENSION.sub("", unicodedata.normalize("NFC", name).casefold())
    return re.sub(r"(?<!\d) | (?!\d)", "", re.sub(r"[\W_]+", " ", name))
