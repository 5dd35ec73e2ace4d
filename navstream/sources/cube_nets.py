"""Find the six faces of a cube in one picture: a cross, a strip, or two rows of three."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from navstream.media.picture import Plane
from navstream.sources.gpano import Box

_SHAPES = (3, 4), (4, 3), (1, 6), (6, 1), (2, 3), (3, 2)  # rows and columns of cells
_PLAIN_LEVELS = 12  # a margin differs no more than this from the picture's corner
_SLACK = 0.02  # of a cell's side, by which its sides may differ


def nets_in(rgb: Plane) -> Iterator[tuple[Box, ...]]:
    """Each way in which the picture could hold six faces: first whole, and then without its margins."""
    is_content = np.abs(rgb.astype(np.int16) - rgb[0, 0]).max(axis=2) > _PLAIN_LEVELS
    whole = [np.array([[0, side]]) for side in is_content.shape]
    within_margins = [_runs(is_content.any(axis=1 - axis)) for axis in (0, 1)]
    for runs, shape in product((whole, within_margins), _SHAPES):
        if not all(map(len, runs)):
            return
        down, across = (_cells(*pair) for pair in zip(runs, shape, strict=True))
        sides = np.diff(np.concatenate([down, across])).ravel()
        if sides.min() < 1 or np.ptp(sides) > max(_SLACK * sides.max(), 1):
            continue
        side = int(sides.min())
        boxes = [(int(left), int(top), side, side) for (top, _), (left, _) in product(down, across)]
        shares = [is_content[top : top + side, left : left + side].mean() for left, top, *_ in boxes]
        yield tuple(boxes[number] for number in _fullest(np.reshape(shares, shape)))


def _runs(flags: np.ndarray) -> np.ndarray:
    """(runs, 2): where each run of true flags starts and stops."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _cells(runs: np.ndarray, count: int) -> np.ndarray:
    """The runs themselves, if there are gaps between the cells; or else equal parts of all that they span."""
    if len(runs) == count:
        return runs
    edges = np.linspace(runs[0, 0], runs[-1, 1], count + 1).round().astype(np.intp)
    return np.column_stack([edges[:-1], edges[1:]])


def _fullest(shares: np.ndarray) -> list[int]:
    """The cells that are faces. A cross has a whole line of four, and one cell on each side."""
    numbers = np.arange(shares.size).reshape(shares.shape)
    if shares.size == 6:
        return list(range(6))
    if len(shares) > shares.shape[1]:
        shares, numbers = shares.T, numbers.T
    # An arm may be as plain as the margin. It then lies opposite the other.
    arms = [row.argmax() if np.ptp(row) else (shares[0] + shares[2]).argmax() for row in shares[::2]]
    return [int(number) for number in (numbers[0, arms[0]], *numbers[1], numbers[2, arms[1]])]
