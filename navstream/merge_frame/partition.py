"""Choose the block shapes of a plane: the cheapest way to halve each tile again and again.

The cost is distortion plus what merging will spend. That is not what intra coding would spend: a large
coefficient is no dearer than a small one, and one that lies near a threshold is the dearest, because a
prediction may fall on the other side.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from navstream.kernels import kernel, subroutine
from navstream.merge_frame.arrays import Bytes, Ints, workspace
from navstream.merge_frame.quantiser import RECONSTRUCTION, THRESHOLD
from navstream.merge_frame.transform import BASES, FORWARD_SHIFTS, TILE, transform_columns

BLOCK_COST = 38400
ZERO_COST = 29  # per squared 64th of a step, of a coefficient in the dead zone
LEVEL_COST, ERROR_COST, SIZE_REBATE = 32000, 32, 64  # for one outside it
QUIET_ENERGY = 2 * THRESHOLD**2
_NEVER = 1 << 30
_BATCH = 128  # rows transformed together


@dataclass(frozen=True)
class Partition:
    shapes: Bytes
    # (shape, row, column), at each possible block's first cell: what it saves by staying whole, in 4096s.
    margins: NDArray[np.uint8]


def choose_partition(samples: Ints, step: int) -> Partition:
    margins = np.zeros((16, samples.shape[0] // 4, samples.shape[1] // 4), np.uint8)
    best: list[Ints] = []
    stays_whole, halves_height = [], []
    for shape, whole in enumerate(block_costs(samples, step)):
        a, b = divmod(shape, 4)
        stacked = best[shape - 4][::2] + best[shape - 4][1::2] if a else np.full_like(whole, _NEVER)
        abreast = best[shape - 1][:, ::2] + best[shape - 1][:, 1::2] if b else np.full_like(whole, _NEVER)
        halved = np.minimum(stacked, abreast)
        best.append(np.minimum(whole, halved))
        stays_whole.append(whole <= halved)
        halves_height.append(stacked <= abreast)
        margins[shape, :: 1 << a, :: 1 << b] = ((halved - whole) >> 12).clip(-127, 127) + 128

    shapes = np.zeros(margins.shape[1:], np.uint8)
    reached = [np.full(costs.shape, shape == 15) for shape, costs in enumerate(best)]
    for shape in range(15, 0, -1):
        a, b = divmod(shape, 4)
        rows, columns = np.divmod(np.flatnonzero(reached[shape] & stays_whole[shape]), best[shape].shape[1])
        shapes.reshape(len(best[shape]), 1 << a, -1, 1 << b)[rows, :, columns] = shape
        split = reached[shape] & ~stays_whole[shape]
        if a:
            reached[shape - 4] |= (split & halves_height[shape]).repeat(2, axis=0)
        if b:
            reached[shape - 1] |= (split & ~halves_height[shape]).repeat(2, axis=1)
    return Partition(shapes, margins)


def block_costs(samples: Ints, step: int) -> list[Ints]:
    """For each shape, the cost of every block of that shape.

    After the vertical transform most rows of a tile have little energy. Their coefficients would cost by
    energy alone, which the horizontal transform preserves, so only the loud rows go through it.
    """
    height, width = samples.shape
    strip, cells = workspace(TILE, width), np.empty(width // 4, np.int32)
    batch, transformed = workspace(2, TILE, _BATCH)
    places = np.empty((_BATCH, 2), np.int32)
    costs = []
    for a in range(4):
        quiet = np.zeros((height >> (a + 2), width // 4), np.int32)
        loud = np.zeros((4, *quiet.shape), np.int32)
        _price_rows(samples, BASES, a, step, strip, cells, batch, transformed, places, quiet, loud)
        for b in range(4):
            if b:
                quiet = quiet[:, ::2] + quiet[:, 1::2]
            costs.append(BLOCK_COST + ZERO_COST * quiet + loud[b, :, : quiet.shape[1]])
    return costs


@kernel
def _price_rows(
    samples: Ints,
    bases: tuple[Ints, Ints, Ints, Ints],
    a: int,
    step: int,
    strip: Ints,
    cells: NDArray[np.int32],
    batch: Ints,
    transformed: Ints,
    places: Ints,
    quiet: Ints,
    loud: NDArray[np.int32],
) -> None:
    """For blocks 4 << a high, add quiet rows' energy to `quiet`, and loud rows' cost to `loud[b]`."""
    limit, reciprocal = np.int32(32 * step), np.int32((1 << 25) // step)
    tiles, count = samples.shape[1] // TILE, 0
    for y in range(len(samples)):
        row, block_row = y & (TILE - 1), y >> (a + 2)
        if row == 0:
            transform_columns(bases[a], samples[y : y + TILE], strip, FORWARD_SHIFTS[0])
        for cell in range(len(cells)):
            energy = 0
            for j in range(4):
                size = _size(strip[row, 4 * cell + j], limit, reciprocal)
                energy += size * size
            cells[cell] = energy
        for tile in range(tiles):
            energy = 0
            for j in range(8):
                energy += cells[8 * tile + j]
            if energy < QUIET_ENERGY:
                for j in range(8):
                    quiet[block_row, 8 * tile + j] += cells[8 * tile + j]
            else:
                for j in range(TILE):
                    batch[j, np.uintp(count)] = strip[row, TILE * tile + j]
                places[count, 0], places[count, 1] = block_row, tile
                count += 1
            if count == _BATCH or (y == len(samples) - 1 and tile == tiles - 1):
                for b in range(4):
                    transform_columns(bases[b], batch, transformed, FORWARD_SHIFTS[1])
                    _price_batch(transformed, b, limit, reciprocal)
                    for n in range(count):
                        for block in range(8 >> b):
                            column = np.uintp((places[n, 1] << (3 - b)) + block)
                            loud[b, np.uintp(places[n, 0]), column] += transformed[block, n]
                count = 0


@subroutine
def _price_batch(coefficients: Ints, b: int, limit: np.int32, reciprocal: np.int32) -> None:
    """In place: row n becomes the cost of the nth run of 4 << b rows."""
    for j in range(TILE):
        for n in range(coefficients.shape[1]):
            size = _size(coefficients[j, n], limit, reciprocal)
            error = ((size - THRESHOLD) & 63) + THRESHOLD - RECONSTRUCTION
            outside = LEVEL_COST + ERROR_COST * error * error - SIZE_REBATE * min(size, np.int32(256))
            coefficients[j, n] = ZERO_COST * size * size if size < np.int32(THRESHOLD) else outside
    for j in range(0, TILE, 4):
        block, keep = j >> (b + 2), -1 if j & ((4 << b) - 1) else 0
        for n in range(coefficients.shape[1]):
            four = (
                coefficients[j, n] + coefficients[j + 1, n] + coefficients[j + 2, n] + coefficients[j + 3, n]
            )
            coefficients[block, n] = (coefficients[block, n] & keep) + four


@subroutine
def _size(value: np.int32, limit: np.int32, reciprocal: np.int32) -> np.int32:
    """A magnitude in 64ths of a step, up to 32 steps. The casts keep the vector lanes narrow."""
    return np.right_shift(np.int32(np.minimum(np.abs(value), limit) * reciprocal + (1 << 18)), np.int32(19))
