"""Which pairs to measure, so that a few encoder runs inform the estimates of all the others."""

from collections.abc import Mapping

import numpy as np

from navstream.coding.coder import Coder
from navstream.structure import Frame

REFERENCES = 3
FEWEST_TARGETS = 8
DISTANCE_TOLERANCE = 0.1


def sample_references(coder: Coder, start: str, visits: Mapping[str, float]) -> list[str]:
    """The start, then units that are both often visited and far from those already taken."""
    usable = [
        unit
        for unit, members in coder.layout.units.items()
        if unit != start and not any(coder.yardsticks[picture].blank for picture in members)
    ]
    chosen = [start]

    def merit(unit: str) -> float:
        return visits.get(unit, 0) * min(coder.layout.separation(unit, other)[0] for other in chosen) ** 2

    while usable and len(chosen) < REFERENCES:
        chosen.append(max(usable, key=merit))
        usable.remove(chosen[-1])
    return chosen


def sample_frames(coder: Coder, unit: str) -> list[Frame]:
    """The unit's own frames, and P-frames from it at all distances that fit into one encoder run."""
    layout = coder.layout
    left = [
        Frame("P", picture, unit)
        for picture in layout.positions
        if picture not in layout.units[unit] and not coder.yardsticks[picture].blank
    ]
    chosen = coder.scheme.landmark_frames(unit)
    if not left:
        return chosen
    distance = {frame: layout.separation(frame.picture, unit)[0] for frame in left}
    slots = coder.slots(left[0])
    # Sizes change fastest near the reference, so the sample is densest there.
    for wanted in np.quantile(list(distance.values()), np.linspace(0, 1, max(slots, FEWEST_TARGETS)) ** 1.5):
        if not left:
            break
        tolerated = min(abs(distance[frame] - wanted) for frame in left) + DISTANCE_TOLERANCE * wanted
        # Of those at about this distance, the one farthest from the rest, so that every side is sampled.
        best = max(
            (frame for frame in left if abs(distance[frame] - wanted) <= tolerated),
            key=lambda frame: min(layout.separation(frame.picture, other.picture)[0] for other in chosen),
        )
        chosen.append(best)
        left = [f for f in left if f != best and (slots == 1 or coder.slot(f) != coder.slot(best))]
    return chosen
