"""The graph of a store's frames, its decoder, and each mode's client. Nothing here encodes."""

from collections.abc import Mapping

from navstream.playback.buffered import DIRECT, MERGED
from navstream.playback.layered import LAYERED
from navstream.playback.rules import Rules

RULES: Mapping[str, Rules] = {rules.name: rules for rules in (MERGED, DIRECT, LAYERED)}
