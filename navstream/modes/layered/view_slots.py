"""Keep a light field's graph within what a decoder with a few slots for references can follow."""

from collections import ChainMap
from collections.abc import Sequence

from navstream.codec.slots import fits
from navstream.rates.layered import LayeredTable, references_of, waves
from navstream.rates.structure import Frame


def within_slots(frames: Sequence[Frame], table: LayeredTable, slots: int) -> list[Frame]:
    """The frames, with any that does not fit replaced by the smallest that does. An I-frame always fits."""
    references: dict[str, tuple[str, ...]] = {}
    chosen = {}

    def will_do(frame: Frame) -> bool:
        known = ChainMap({frame.picture: references_of(frame)}, references)
        is_ready = references.keys() >= set(references_of(frame))
        return is_ready and fits(frame.picture, known.__getitem__, slots)

    for frame in (frame for wave in waves(frames) for frame in wave):
        if not will_do(frame):
            offered = (other for other in table.offers if other.picture == frame.picture)
            frame = next(
                filter(will_do, sorted(offered, key=lambda other: (table.offers[other].bits, other)))
            )
        references[frame.picture], chosen[frame.picture] = references_of(frame), frame
    return [chosen[frame.picture] for frame in frames]
