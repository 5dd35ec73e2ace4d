"""Keep a graph of views within what the encoder can code, and what the codec's decoder can follow."""

from collections import ChainMap
from collections.abc import Sequence

from navstream.codec.interface import Codec
from navstream.rates.layered import LayeredTable, frame_from, references_of, waves
from navstream.rates.structure import Frame


def decodable(frames: Sequence[Frame], table: LayeredTable, codec: Codec) -> list[Frame]:
    """The frames, with any that does not fit replaced by the smallest that does. An I-frame always fits."""
    references: dict[str, tuple[str, ...]] = {}
    chosen = {}

    def will_do(frame: Frame) -> bool:
        known = ChainMap({frame.picture: references_of(frame)}, references)
        is_ready = references.keys() >= set(references_of(frame))
        return is_ready and not codec.why_undecodable(frame.picture, known.__getitem__)

    for frame in (frame for wave in waves(frames) for frame in wave):
        if not will_do(frame):
            offered = (other for other in table.offers if other.picture == frame.picture)
            frame = next(
                filter(will_do, sorted(offered, key=lambda other: (table.offers[other].bits, other)))
            )
        references[frame.picture], chosen[frame.picture] = references_of(frame), frame
    return [chosen[frame.picture] for frame in frames]


def with_fewer_references(frames: Sequence[Frame], most: int) -> list[Frame]:
    """Each frame keeps its last references, which matter most."""
    return [frame_from(frame.picture, references_of(frame)[-most:]) for frame in frames]
