"""How an M-frame codes a plane's levels: a width W for each coefficient, and a shift where one is needed.

A context may use only what is the same on every path. In a *shared* frame, which serves several
predictions, that is the levels and widths so far. With one prediction it is that prediction too: the
coder then knows which coefficients lie near a threshold, and W implies the shift.

A *miss* measures how far a prediction was from its level, and *exposure* how much occasion it had to miss.
"""

from typing import Any

import numpy as np

from navstream.merge_frame.coder import (
    DECODE,
    GROUP,
    LEVEL,
    UNARY,
    Coder,
    code_bit,
    code_count,
    decide,
    observe,
)
from navstream.merge_frame.compiled import Bytes, Ints, kernel, subroutine
from navstream.merge_frame.quantiser import implied_residue, merge
from navstream.merge_frame.transform import TILE

Block = Any  # one _BLOCK record

_MAX_WIDTH = 1 << 16  # above what black against white needs at the finest step
_MAX_SIZE = 255
_REST_HEAD = 2  # of the group network
_WIDTH_HEAD, _SHIFT_HEAD = 1, 2 + UNARY  # of the level network
_LOUD_SIZE, _LOUD_MISSES = 9, 24  # from either of these, a group is coded without asking first
_LOG = np.array([((n + 1) ** 3).bit_length() - 1 for n in range(4096)], np.int64)  # three steps an octave

_BLOCK = np.dtype(
    [
        ("shared", np.int64),
        ("kind", np.int64),  # shape and plane
        ("top", np.int64),
        ("left", np.int64),
        ("height", np.int64),
        ("width", np.int64),
        ("busy_rows", np.int64),  # below these, nothing loud has been seen
        ("row_pitch", np.int64),  # the frequency of its first row and column after DC, in those of a tile
        ("column_pitch", np.int64),
        ("missed", np.int64),  # so far in this block
        ("exposed", np.int64),
        ("outwards", np.int64),  # misses in which the level was larger than predicted, less the others
        ("owed", np.int64),  # coefficients left in a group that is known to hold a miss and has shown none
        ("around", np.int64, 5),  # miss rate and density: of the neighbours, of the plane before; lately
        ("sizes", np.int16, (TILE + 4, TILE + 4)),  # both have a border of two zeros
        ("misses", np.int16, (TILE + 4, TILE + 4)),
    ],
    align=True,
)


def new_block(shared: bool) -> Block:
    block = np.zeros(1, _BLOCK)[0]
    block["shared"] = shared
    return block


@kernel
def code_levels(
    coder: Coder,
    data: Bytes,
    block: Block,
    plane: int,
    shapes: Bytes,
    positions: Ints,
    widths: Ints,
    levels: Ints,
    previous: Bytes,
    history: Bytes,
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
        block.kind, block.top, block.left, block.height, block.width = (
            shape + 16 * plane,
            top,
            left,
            height,
            width,
        )
        block.row_pitch, block.column_pitch = 8 >> (shape >> 2), 8 >> (shape & 3)
        for n in range(2):
            around[n] = (history[row, column - 1, n] + history[row - 1, column, n]) >> 1
            around[2 + n] = previous[row, column, n]
        around[4] = _log(16 * lately_missed // (lately_exposed + 16))

        _start_block(block, positions)
        _code_block(coder, data, block, positions, widths, levels)

        lately_missed += block.missed - (lately_missed >> 5)
        lately_exposed += block.exposed - (lately_exposed >> 5)
        rate = _log(16 * (block.missed + 1) // (block.exposed + 8))
        density = _log(64 * (block.missed + block.exposed) // (height * width))
        for i in range(row, row + (height >> 2)):
            for j in range(column, column + (width >> 2)):
                history[i, j, 0], history[i, j, 1] = rate, density


@subroutine
def _start_block(block: Block, positions: Ints) -> None:
    sizes, misses, left = block.sizes, block.misses, block.left
    block.missed = block.exposed = block.outwards = block.busy_rows = 0
    for i in range(block.height + 4):
        for j in range(TILE + 4):
            sizes[i, j] = misses[i, j] = 0
    for i in range(0 if block.shared else block.height):
        y, loud = np.uintp(block.top + i), False
        for cell in range(block.width >> 2):
            for j in range(4):
                size = abs(positions[y, np.uintp(left + 4 * cell + j)])
                sizes[i + 2, 4 * cell + j + 2] = size if size < _MAX_SIZE else _MAX_SIZE
                loud |= size >= _LOUD_SIZE
        if loud:
            block.busy_rows = i + 1


@subroutine
def _code_block(coder: Coder, data: Bytes, block: Block, positions: Ints, widths: Ints, levels: Ints) -> None:
    """Code 4x4 groups in raster order. Flags skip quiet groups, and once, all the rows that remain."""
    top, left = block.top, block.left
    promised = False  # that the remaining rows hold a miss
    for first_i in range(0, block.height, 4):
        for first_j in range(0, block.width, 4):
            quiet, clean = _observe_group(coder, block, first_i, first_j), False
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
                    block.sizes[i + 2, j + 2] = min(32 * abs(levels[y, x]), _MAX_SIZE)
                    block.busy_rows = max(block.busy_rows, i + 1)


@subroutine
def _any_miss(coder: Coder, widths: Ints, top: int, left: int, height: int, width: int) -> bool:
    for y in range(top, top if coder.mode == DECODE else top + height):
        for x in range(left, left + width):
            if widths[np.uintp(y), np.uintp(x)] > 1:
                return True
    return False


@subroutine
def _observe_group(coder: Coder, block: Block, i: int, j: int) -> bool:
    """Whether the 4x4 group at (i, j) is quiet enough for a flag to say if it holds any miss."""
    sizes, misses, around = block.sizes, block.misses, block.around
    largest = total = near_sizes = near_misses = far_sizes = far_misses = 0
    for n in range(4):
        y, x = np.uintp(i + 2 + n), np.uintp(j + 2 + n)
        for m in range(4):
            size = sizes[y, np.uintp(j + 2 + m)]
            largest, total = size if size > largest else largest, total + size
        near_sizes += sizes[np.uintp(i + 1), x] + sizes[y, np.uintp(j + 1)]
        near_misses += misses[np.uintp(i + 1), x] + misses[y, np.uintp(j + 1)]
        far_sizes += sizes[np.uintp(i), x] + sizes[y, np.uintp(j)]
        far_misses += misses[np.uintp(i), x] + misses[y, np.uintp(j)]
    if i + j == 0 or largest >= _LOUD_SIZE or near_misses >= _LOUD_MISSES:
        return False
    features = (
        largest,
        _log(total >> 1),
        _log(near_sizes >> 2),
        _log(near_misses >> 1),
        _log(far_sizes >> 2),
        _log(far_misses >> 1),
        _log((i + 2) * block.row_pitch),
        _log((j + 2) * block.column_pitch),
        6 * min(i >> 2, 5) + min(j >> 2, 5),
        block.kind,
        _log(block.missed >> 2),
        _log(block.exposed >> 1),
        around[0],
        around[1],
        around[3],
        around[4],
    )
    observe(coder, GROUP, features)
    return True


@subroutine
def _observe_level(coder: Coder, block: Block, i: int, j: int, position: int) -> None:
    sizes, misses, around = block.sizes, block.misses, block.around
    far_up, up, y, down, far_down = (
        np.uintp(i),
        np.uintp(i + 1),
        np.uintp(i + 2),
        np.uintp(i + 3),
        np.uintp(i + 4),
    )
    far_left, left, x, right, far_right = (
        np.uintp(j),
        np.uintp(j + 1),
        np.uintp(j + 2),
        np.uintp(j + 3),
        np.uintp(j + 4),
    )
    if block.shared:
        own = 6 * min(sizes[up, x] >> 5, 5) + min(sizes[y, left] >> 5, 5)
    else:
        sixteenths = abs(position) >> 1
        own = min(sixteenths, 32 + (sixteenths & 15))  # from two levels up, only the fraction matters
    corner_sizes = sizes[up, left] + sizes[up, right] + sizes[down, left] + sizes[down, right]
    far_sizes = sizes[far_up, x] + sizes[y, far_left] + sizes[far_down, x] + sizes[y, far_right]
    corner_misses = misses[up, left] + misses[up, right] + misses[down, left]
    far_misses = misses[far_up, x] + misses[y, far_left] + misses[far_up, left] + misses[up, far_left]
    features = (
        own,
        _log((misses[up, x] + misses[y, left]) >> 1),
        _log((corner_misses + far_misses) >> 1),
        _log((sizes[up, x] + sizes[y, left] + sizes[down, x] + sizes[y, right]) >> 2),
        _log((corner_sizes + far_sizes) >> 2),
        _log(i * block.row_pitch) + 16 * min(i, 2),
        _log(j * block.column_pitch) + 16 * min(j, 2),
        block.kind,
        24 + _log((block.missed >> 1) + 2) - _log((block.exposed >> 1) + 2),
        _log(block.exposed >> 1),
        around[0],
        around[1],
        around[2],
        around[4],
        block.owed,
        6 + min(block.outwards, 6),
    )
    observe(coder, LEVEL, features)


@subroutine
def _code_level(
    coder: Coder, data: Bytes, block: Block, i: int, j: int, position: int, width: int, level: int
) -> int:
    _observe_level(coder, block, i, j, position)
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


@subroutine
def _log(value: int) -> int:
    return _LOG[np.uintp(min(value, len(_LOG) - 1))]
