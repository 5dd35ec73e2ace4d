"""What codes a page's scenes where there is no libaom, as after a plain install on Windows."""

import logging
from typing import NamedTuple

from navstream.codec import WASM_DECODERS
from navstream.encode.aom_library import how_to_install, load_library
from navstream.encode.interface import Encoder
from navstream.encode.svt import Svt
from navstream.encode.x265 import X265
from navstream.errors import EncoderError


class Fallback(NamedTuple):
    for_tiles: Encoder  # which are intra frames, so they can still be AV1
    for_others: str  # an encoder's name
    warning: str  # to give if that one is used


def fallback(timeout_seconds: float | None) -> Fallback | None:
    """None if libaom works."""
    try:
        load_library(None)
    except EncoderError as error:
        logging.getLogger(__name__).debug("%s", error)
    else:
        return None
    decoder_kb = sum(WASM_DECODERS[X265.codec.name].gzipped_bytes) // 1000
    warning = (
        "there is no usable libaom here, so light fields and picture sets are coded as HEVC. A visit then "
        f"takes about a third more bytes, and a decoder of {decoder_kb} kB. HEVC is covered by patents, so "
        f"find out whether you need a licence to publish it. For AV1, {how_to_install()}"
    )
    return Fallback(Svt(timeout_seconds=timeout_seconds), X265.name, warning)
