"""The codecs, a file each: how their frames are decoded, and what their files are called."""

from collections.abc import Mapping

from navstream.codec.av1 import AV1
from navstream.codec.hevc import HEVC
from navstream.codec.interface import Codec
from navstream.codec.vvc import VVC

CODECS: Mapping[str, Codec] = {codec.name: codec for codec in (HEVC, VVC, AV1)}
WASM_DECODERS = {name: codec.wasm_decoder for name, codec in CODECS.items() if codec.wasm_decoder}
UNSTATED_IN_A_SITE = HEVC.name  # the first sites had no other codec, and do not name theirs
IN_FORMAT_1 = HEVC.name, VVC.name
