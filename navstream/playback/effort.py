"""How much decoding a visit takes, where references that left the decoder's slots are decoded again."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from navstream.codec.slots import Slots
from navstream.playback.client import Client
from navstream.playback.graph import Graph


class Effort(NamedTuple):
    decodes_per_frame: float  # that the visits fetch
    most_decodes: int  # in one switch, or at the start


def decoding_effort(graph: Graph, client: Client, visits: Iterable[Sequence[str]]) -> Effort | None:
    """That of a client which keeps each picture that it has shown; None if no frame is decoded twice."""
    if not (slots := graph.scheme.codec.slots):
        return None
    frames = decodes = most = 0
    for visit in visits:
        held, switch = Slots(slots, graph.references, graph.predicting.__contains__), None
        for unit in visit:
            switch = client.switch(switch, unit)
            count = sum(len(held.decodes_for(frame)) for frame in switch.frames)
            frames, decodes, most = frames + len(switch.frames), decodes + count, max(most, count)
    return Effort(decodes / frames, most)
