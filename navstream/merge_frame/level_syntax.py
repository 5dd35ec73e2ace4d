"""How an M-frame codes a plane's levels: a width W for each coefficient, and a shift where one is needed.

A context may use only what is the same on every path. In a *shared* frame, which serves several
predictions, that is the levels and widths so far. With one prediction it is that prediction too: the
coder then knows which coefficients lie near a threshold, and W implies the shift.
"""

import numpy as np
from numpy.typing import NDArray

from navstream.kernels import kernel, subroutine
from navstream.merge_frame.arrays import Bytes, Data, Ints
from navstream.merge_frame.coder import DECODE, UNARY, Coder, code_bit, code_count, decide
from navstream.merge_frame.level_contexts import (
    MAX_SIZE,
    Block,
    log,
    observe_group,
    observe_level,
    start_block,
)
from navstream.merge_frame.quantiser import implied_residue, merge

_MAX_WIDTH = 1 << 16  # above what black against white needs at the finest step
_REST_HEAD = 2  # of the group network
_WIDTH_HEAD, _SHIFT_HEAD = 1, 2 + UNARY  # of the level network


@kernel
def code_levels(
    coder: Coder,
    data: Data,
    block: Block,
    plane: int,
    shapes: Bytes,
    positions: Ints,
    widths: Ints,
    levels: Ints,
    previous: NDArray[np.uint8],
    history: NDArray[np.uint8],
) -> None:
    """Code `levels`, which a decoder starts at those nearest to its prediction's `positions`.

    `history` starts at zero and gets each cell's miss rate and density. `previous` is that of the plane
    before.
    """
    around = block.around
    lately_missed = lately_exposed = 0
    for row, column in np.ndindex(shapes.shape):
        shape = np.int64(shapes[row, column])
        top, left, height, width = 4 * row, 4 * column, 4 << (shape >> 2), 4 << (shape & 3)
        if top & (height - 1) or left & (width - 1):
            continue
        if coder.mode == DECODE and coder.position > len(data) + 3:
            return  # the data ran out, so the rest would be slow noise
        block.top, block.left, block.height, block.width = top, left, height, width
        block.kind = shape + 16 * plane
        block.row_pitch, block.column_pitch = 8 >> (shape >> 2), 8 >> (shape & 3)
        for n in range(2):
            around[n] = (history[row, column - 1, n] + history[row - 1, column, n]) >> 1
            around[2 + n] = previous[row, column, n]
        around[4] = log(16 * lately_missed // (lately_exposed + 16))

        start_block(block, positions)
        _code_block(coder, data, block, positions, widths, levels)

        lately_missed += block.missed - (lately_missed >> 5)
        lately_exposed += block.exposed - (lately_exposed >> 5)
        rate = log(16 * (block.missed + 1) // (block.exposed + 8))
        density = log(64 * (block.missed + block.exposed) // (height * width))
        for i in range(row, row + (height >> 2)):
            for j in range(column, column + (width >> 2)):
                history[i, j, 0], history[i, j, 1] = rate, density


@subroutine
def _code_block(coder: Coder, data: Data, block: Block, positions: Ints, widths: Ints, levels: Ints) -> None:
    """Code 4x4 groups in raster order. Flags skip quiet groups, and once, all the rows that remain."""
    top, left = block.top, block.left
    promised = False  # that the remaining rows hold a miss
    for first_i in range(0, block.height, 4):
        for first_j in range(0, block.width, 4):
            quiet, clean = observe_group(coder, block, first_i, first_j), False
            if quiet and first_j == 0 and first_i > block.busy_rows and not promised:
                rest = _any_miss(coder, widths, top + first_i, left, block.height - first_i, block.width)
                promised = decide(coder, data, _REST_HEAD, rest)
                if not promised:
                    return
            if quiet:
                wrong = _any_miss(coder, widths, top + first_i, left + first_j, 4, 4)
                clean = not decide(coder, data, np.int64(promised), wrong)
            block.owed = 16 * quiet
            for n in range(0 if clean and not block.shared else 16):
                i, j = first_i + (n >> 2), first_j + (n & 3)
                y, x = np.uintp(top + i), np.uintp(left + j)
                if not clean:
                    levels[y, x] = _code_level(
                        coder, data, block, i, j, positions[y, x], widths[y, x], levels[y, x]
                    )
                if block.misses[i + 2, j + 2] or (block.shared and levels[y, x]):
                    block.sizes[i + 2, j + 2] = min(32 * abs(levels[y, x]), MAX_SIZE)
                    block.busy_rows = max(block.busy_rows, i + 1)


@subroutine
def _any_miss(coder: Coder, widths: Ints, top: int, left: int, height: int, width: int) -> bool:
    for y in range(top, top if coder.mode == DECODE else top + height):
        for x in range(left, left + width):
            if widths[np.uintp(y), np.uintp(x)] > 1:
                return True
    return False


@subroutine
def _code_level(
    coder: Coder, data: Data, block: Block, i: int, j: int, position: int, width: int, level: int
) -> int:
    observe_level(coder, block, i, j, position)
    nearest, miss = (position + 16) >> 5, 0
    if not decide(coder, data, 0, width > 1):
        level = nearest
        block.owed = max(block.owed - 1, 0)
    else:
        block.owed = 0
        width = 2 + code_count(coder, data, _WIDTH_HEAD, _MAX_WIDTH, width - 2)
        if block.shared:
            # Small levels are the likely ones, so the residue is taken around zero.
            wanted = (level + (width >> 1)) % width - (width >> 1)
            head = _SHIFT_HEAD + (UNARY + 1) * min(width - 2, 2)
            residue = code_count(coder, data, head, width >> 1, abs(wanted))
            if 0 < 2 * residue < width and code_bit(coder, data, 1 << 15, wanted < 0):
                residue = -residue
        else:
            residue = implied_residue(position, width)
        level = merge(position, width, residue)
        miss = min(8 * (width - 1) if block.shared else abs(position - 32 * level) - 12, 64)

    if block.shared:
        block.exposed += 3 * (level != 0)
    else:
        block.exposed += (position - 32 * nearest) * (position - 32 * nearest) >> 5
        if miss and i + j:
            block.outwards += 1 if abs(level) > abs(nearest) else -1
    block.misses[i + 2, j + 2] = miss
    block.missed += miss
    return level
