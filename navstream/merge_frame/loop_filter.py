"""The loop filter, which takes block edges and ringing out of the reference.

Each sample moves by a weighted sum of its clipped differences from neighbours. Each 4x4 cell takes its
weights from a fixed table, by the direction and strength of its texture. Samples are in eighths here.
"""

import numpy as np
from numpy.typing import NDArray

from navstream.kernels import kernel
from navstream.merge_frame.arrays import Bytes, Ints, Shorts

_DIRECTIONS = ((0, 1), (1, 0), (1, 1), (1, -1))
_ANYWHERE = (*_DIRECTIONS, (0, 2), (2, 0), (1, 2), (2, 1), (1, -2), (2, -1), (0, 3), (3, 0))
_ACROSS_EDGES = ((0, 1), (1, 0), (0, 2), (2, 0))  # these count only where they reach into another block
OFFSETS = np.array(_ANYWHERE + _ACROSS_EDGES)  # each stands for itself and its opposite
FIRST_ACROSS = len(_ANYWHERE)
TERMS = 2 * len(OFFSETS)  # one tightly clipped and one loosely
_STRENGTHS = (2, 5, 13, 32)  # the activity, in steps, at which each further class starts
CLASSES = 9 * 5  # no direction, or one of four in two degrees; five strengths
WEIGHT_BITS = 9
_MARGIN = 3


def filter_plane(samples: Shorts, shapes: Bytes, step: int, weights: Shorts) -> Bytes:
    """Filter samples from 0 to 2040 with (CLASSES, TERMS) weights, and round them to 8 bits."""
    total = corrections(samples, shapes, step, classify(samples, step), weights)
    total >>= WEIGHT_BITS
    total += samples + 4
    total >>= 3
    return total.clip(0, 255, out=total).astype(np.uint8)


def classify(samples: Shorts, step: int) -> Bytes:
    """Each cell's class, from second differences over the 8x8 samples around it."""
    # Sums over 4x4 squares centred on the cells' corners; four of them make a cell's window.
    squares = np.zeros((len(_DIRECTIONS), samples.shape[0] // 4 + 1, samples.shape[1] // 4 + 1), np.int32)
    _add_bends(np.pad(samples, _MARGIN, mode="edge"), np.zeros(samples.shape[1] + 4, np.int16), squares)
    pairs = squares[:, :-1] + squares[:, 1:]
    activity = pairs[:, :, :-1] + pairs[:, :, 1:] + step // 8

    keyed = (4 * activity + np.arange(4, dtype=np.int32)[:, None, None]).min(axis=0)  # quicker than argmin
    least, smoothest, most = keyed >> 2, keyed & 3, activity.max(axis=0)
    direction = (3 * most > 5 * least) * (1 + 2 * smoothest + (2 * most > 7 * least))
    classes, busy = 5 * direction.astype(np.uint8), activity[0] + activity[1]
    for limit in _STRENGTHS:
        classes += busy > limit * step
    return classes


@kernel
def _add_bends(padded: Shorts, line: NDArray[np.int16], squares: NDArray[np.int32]) -> None:
    for y in range(1, len(padded) - 1, 4):
        for direction in range(len(squares)):
            down, right = OFFSETS[direction, 0], OFFSETS[direction, 1]
            for i in range(y, y + 4):
                for x in range(len(line)):
                    ends = (
                        padded[i + down, np.uintp(x + 1 + right)] + padded[i - down, np.uintp(x + 1 - right)]
                    )
                    line[x] += abs(np.int16(ends - 2 * padded[i, x + 1]))
            for cell in range(squares.shape[2]):
                for x in range(4):
                    squares[direction, y >> 2, cell] += line[4 * cell + x]
                    line[4 * cell + x] = 0


def corrections(samples: Shorts, shapes: Bytes, step: int, classes: Bytes, weights: Shorts) -> Ints:
    """The weighted sums, not yet scaled down."""
    rows, columns = (np.arange(length).astype(np.uint8) for length in shapes.shape)
    tops, lefts = rows[:, None] >> (shapes >> 2) << (shapes >> 2), columns >> (shapes & 3) << (shapes & 3)
    # Four copies of a label or a weight make one wider word, which spreads it over a cell in one move.
    labels = (tops << 4 | lefts & 15) * np.uint32(0x01010101)  # blocks that touch have different labels
    packed = weights.repeat(4, axis=1).view(np.uint64)
    spread = np.empty((TERMS, shapes.shape[1]), np.uint64)
    total = np.zeros(samples.shape, np.int32)
    padded = [np.pad(plane, _MARGIN, mode="edge") for plane in (samples, labels.view(np.uint8).repeat(4, 0))]
    _add_corrections(*padded, classes, packed, spread, spread.view(np.int16), step // 8, 3 * step // 4, total)
    return total


@kernel
def _add_corrections(
    samples: Shorts,
    labels: Bytes,
    classes: Bytes,
    packed: NDArray[np.uint64],
    spread: NDArray[np.uint64],
    weights: Shorts,
    tight: int,
    loose: int,
    total: Ints,
) -> None:
    # The casts keep the vector lanes narrow; no value overflows them.
    low, high = np.int16(tight), np.int16(loose)
    minus_low, minus_high = np.int16(-tight), np.int16(-loose)
    for row in range(len(total)):
        if row % 4 == 0:
            for cell in range(classes.shape[1]):
                for term in range(TERMS):
                    spread[term, cell] = packed[classes[row // 4, cell], term]
        y = row + _MARGIN
        for tap in range(len(OFFSETS)):
            down, right = OFFSETS[tap, 0], OFFSETS[tap, 1]
            anywhere = tap < FIRST_ACROSS
            for column in range(total.shape[1]):
                x = np.uintp(column + _MARGIN)
                ahead, behind = np.uintp(column + _MARGIN + right), np.uintp(column + _MARGIN - right)
                counts_ahead = anywhere | (labels[y + down, ahead] != labels[y, x])
                counts_behind = anywhere | (labels[y - down, behind] != labels[y, x])
                a = np.int16((samples[y + down, ahead] - samples[y, x]) * counts_ahead)
                b = np.int16((samples[y - down, behind] - samples[y, x]) * counts_behind)
                near = np.int16(min(max(a, minus_low), low) + min(max(b, minus_low), low))
                far = np.int16(min(max(a, minus_high), high) + min(max(b, minus_high), high))
                total[row, column] += weights[2 * tap, column] * near + weights[2 * tap + 1, column] * far
