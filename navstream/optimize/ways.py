"""The ways to deliver a unit. Every rule of the cost model's table is here, and nowhere else.

A way has one or two stages. The first makes the unit `via` from `source`, which is a unit that the client
has, or INTRA. If `via` is not the asked unit, the second predicts the asked unit from it.

Units are numbers. NONE (-1) is no unit, so arrays indexed by a unit end with an entry for it, and a frame
is a (picture, reference) pair in which the reference NONE means an I-frame.

The small subroutines read their arrays before they branch, and loop without `break`. Numba can then drop its
counting of references, which would make a search three times slower.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navstream.kernels import inlined, kernel

NONE = -1
INTRA = -2
SOURCE, VIA, HOLDS = range(3)  # the columns of `Ways.routes`
MAX_UNIT_PICTURES = 8  # a set of one unit's views is a byte


class StoredFrames(NamedTuple):
    """What a server has to send, and the rules that it sends by."""

    bits: NDArray[np.float64]  # (pictures, units + 1): P + M, or I; infinite unless stored
    members: NDArray[np.int64]  # (units, views): pictures, padded with NONE
    overlap: NDArray[np.uint8]  # (units, units + 1): which views of a unit belong to another, as bits
    first_predictor: NDArray[np.int64]  # (units + 1,): each unit's range in `predictors`
    predictors: NDArray[np.int64]  # the other units from which one of its views is predicted
    direct: bool
    holds: bool  # whether the client has a buffer beside the screen
    multiview: bool  # whether a hop may send a view as its own I-frame
    shares: bool  # whether views that are shown or held are free


class Ways(NamedTuple):
    """Room for the ways of one delivery, with a row for each unit that the client may hold afterwards."""

    bits: NDArray[np.float64]
    routes: NDArray[np.int64]  # (rows, 3): SOURCE, VIA, HOLDS
    frames: NDArray[np.int64]  # (frames, 3): picture, reference, stage


def room_for_ways(units: int) -> Ways:
    rows = 5 * units + 8
    return Ways(np.empty(rows), np.empty((rows, 3), np.int64), np.empty((2 * MAX_UNIT_PICTURES, 3), np.int64))


@inlined
def _views_at_hand(available: StoredFrames, unit: int, shown: int, held: int, asked: int) -> int:
    in_shown, in_held, shares = (
        available.overlap[unit, shown],
        available.overlap[unit, held],
        available.shares,
    )
    # A go-between does not share with itself, or a client could predict from a unit without holding it.
    views = 0
    if shares:
        if unit == asked or unit != shown:
            views |= in_shown
        if unit == asked or unit != held:
            views |= in_held
    return views


@inlined
def _views_skipped(available: StoredFrames, unit: int, source: int, at_hand: int) -> int:
    in_source, direct = available.overlap[unit, max(source, NONE)], available.direct
    if source != INTRA:
        return at_hand | in_source
    return 0 if direct else at_hand


@inlined
def _reference(available: StoredFrames, unit: int, view: int, source: int) -> int:
    """Which of its frames brings this view: the P-frame, unless the I-frame is allowed and no larger."""
    picture, reference = available.members[unit, view], unit if source == INTRA else source
    intra_is_smaller = available.bits[picture, NONE] <= available.bits[picture, reference]
    direct, multiview = available.direct, available.multiview
    if source == INTRA and direct:
        return unit if view else NONE
    return NONE if (multiview or source == INTRA) and intra_is_smaller else reference


@inlined
def _stage_bits(available: StoredFrames, unit: int, source: int, at_hand: int) -> float:
    skipped = _views_skipped(available, unit, source, at_hand)
    bits, view = 0.0, 0
    while (view < available.members.shape[1]) & (bits < np.inf):
        picture = available.members[unit, view]
        if picture != NONE and not skipped >> view & 1:
            bits += available.bits[picture, _reference(available, unit, view, source)]
        view += 1
    return bits


@inlined
def _note(ways: Ways, count: int, bits: float, source: int, via: int, holds: int) -> int:
    ways.bits[count] = bits
    ways.routes[count, SOURCE] = source
    ways.routes[count, VIA] = via
    ways.routes[count, HOLDS] = holds
    return count + (bits < np.inf)


@kernel
def list_ways(available: StoredFrames, shown: int, held: int, asked: int, ways: Ways) -> int:
    """Fill `ways` with every way that the stored frames allow, and return their number."""
    count = 0
    relays = available.holds and not available.direct
    at_hand = _views_at_hand(available, asked, shown, held, asked)
    other = asked if available.direct else shown  # what the client may hold instead of `held`

    if asked == held or (asked == shown and not available.direct):
        count = _note(ways, count, 0.0, asked, asked, held)
        if relays:
            count = _note(ways, count, 0.0, asked, asked, shown)
    for source in (held, NONE if available.direct else shown):
        if source != NONE or (available.direct and held == NONE):
            bits = _stage_bits(available, asked, source, at_hand)
            count = _note(ways, count, bits, source, asked, source if available.holds else NONE)
    bits = _stage_bits(available, asked, INTRA, at_hand)
    if available.holds:
        count = _note(ways, count, bits, INTRA, asked, other)
    count = _note(ways, count, bits, INTRA, asked, held)

    for index in range(available.first_predictor[asked], available.first_predictor[asked + 1]):
        via = available.predictors[index]
        second = _stage_bits(available, asked, via, at_hand)
        if second == np.inf:
            continue
        via_at_hand = _views_at_hand(available, via, shown, held, asked)
        bits = _stage_bits(available, via, INTRA, via_at_hand) + second
        if available.holds:
            count = _note(ways, count, bits, INTRA, via, via)
        count = _note(ways, count, bits, INTRA, via, held)
        if relays:
            count = _note(ways, count, bits, INTRA, via, shown)
            for source in (held, shown):
                if source != NONE and source != via:
                    bits = _stage_bits(available, via, source, via_at_hand) + second
                    count = _note(ways, count, bits, source, via, via)
    return count


@kernel
def list_frames(
    available: StoredFrames, shown: int, held: int, asked: int, source: int, via: int, ways: Ways
) -> int:
    """Fill `ways.frames` with one way's I- and P-frames in decoding order, and return their number."""
    count = 0
    unit = via
    for stage in range(1 if via == asked else 2):
        skipped = _views_skipped(available, unit, source, _views_at_hand(available, unit, shown, held, asked))
        for view in range(available.members.shape[1]):
            if available.members[unit, view] != NONE and not skipped >> view & 1:
                ways.frames[count, 0] = available.members[unit, view]
                ways.frames[count, 1] = _reference(available, unit, view, source)
                ways.frames[count, 2] = stage
                count += 1
        unit, source = asked, via
    return count


@kernel
def mark_deliverable(available: StoredFrames, ways: Ways, deliverable: NDArray[np.bool_]) -> None:
    """Mark the units that a client with nothing can be sent."""
    for unit in range(len(deliverable)):
        deliverable[unit] = list_ways(available, NONE, NONE, unit, ways) > 0
