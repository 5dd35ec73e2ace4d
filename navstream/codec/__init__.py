"""The codecs, a file each: how their frames are decoded, and what their files are called."""

from collections.abc import Mapping

from navstream.codec.av1 import AV1
from navstream.codec.hevc import HEVC
from navstream.codec.interface import Codec
from navstream.codec.vvc import VVC

CODECS: Mapping[str, Codec] = {codec.name: codec for codec in (HEVC, VVC, AV1)}
