"""Find the QP that gives a wanted PSNR."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

from navstream.coding.measured import Measured

Item = TypeVar("Item")

LOWEST_QP, HIGHEST_QP = 0, 51
DB_PER_QP = 0.55  # typical of an intra frame


def counted_frames(frames: Mapping[Item, Measured]) -> dict[Item, Measured]:
    """Those that count in a quality figure: all but the black pictures, unless there are no others."""
    return {name: frame for name, frame in frames.items() if not frame.blank} or dict(frames)


def mean_psnr(frames: Iterable[Measured]) -> float:
    values = [frame.psnr for frame in counted_frames(dict(enumerate(frames))).values()]
    return sum(values) / len(values)


def spread(items: Sequence[Item], count: int) -> list[Item]:
    """Some of the items, evenly apart and away from the ends."""
    count = min(count, len(items))
    return [items[(2 * index + 1) * len(items) // (2 * count)] for index in range(count)]


def matching_qp(psnr_at: Callable[[int], float], wanted: float, start: int) -> float:
    """Interpolated between the two QPs whose PSNRs enclose the wanted one; 0 or 51 if none do."""
    tried: dict[int, float] = {}
    fine, coarse, qp = LOWEST_QP - 1, HIGHEST_QP + 1, start
    slope, previous = DB_PER_QP, None
    while coarse - fine > 1:
        tried[qp] = psnr_at(qp)
        fine, coarse = (qp, coarse) if tried[qp] >= wanted else (fine, qp)
        if previous is not None:
            slope = max((tried[previous] - tried[qp]) / (qp - previous), 0.02)
        step = min(max(round((tried[qp] - wanted) / slope), -12), 12)
        previous, qp = qp, min(max(qp + step, fine + 1), coarse - 1)
    if fine < LOWEST_QP or coarse > HIGHEST_QP:
        return max(fine, LOWEST_QP)
    return fine + (tried[fine] - wanted) / (tried[fine] - tried[coarse])
