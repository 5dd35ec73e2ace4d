"""What the level coder knows about a block, and the features that it shows the networks.

A *size* is the magnitude of a position or a level, in 32nds. A *miss* measures how far a prediction was
from its level, and *exposure* how much occasion it had to miss.
"""

from typing import Any

import numpy as np

from navstream.kernels import subroutine
from navstream.merge_frame.arrays import Ints
from navstream.merge_frame.coder import GROUP, LEVEL, Coder, observe
from navstream.merge_frame.transform import TILE

MAX_SIZE = 255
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
Block = Any  # one record of _BLOCK


def new_block(shared: bool) -> Block:
    block = np.zeros(1, _BLOCK)[0]
    block["shared"] = shared
    return block


@subroutine
def start_block(block: Block, positions: Ints) -> None:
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
                sizes[i + 2, 4 * cell + j + 2] = size if size < MAX_SIZE else MAX_SIZE
                loud |= size >= _LOUD_SIZE
        if loud:
            block.busy_rows = i + 1


@subroutine
def observe_group(coder: Coder, block: Block, i: int, j: int) -> bool:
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
        log(total >> 1),
        log(near_sizes >> 2),
        log(near_misses >> 1),
        log(far_sizes >> 2),
        log(far_misses >> 1),
        log((i + 2) * block.row_pitch),
        log((j + 2) * block.column_pitch),
        6 * min(i >> 2, 5) + min(j >> 2, 5),
        block.kind,
        log(block.missed >> 2),
        log(block.exposed >> 1),
        around[0],
        around[1],
        around[3],
        around[4],
    )
    observe(coder, GROUP, features)
    return True


@subroutine
def observe_level(coder: Coder, block: Block, i: int, j: int, position: int) -> None:
    sizes, misses, around = block.sizes, block.misses, block.around
    far_up, up, y, down, far_down = _five_from(i)
    far_left, left, x, right, far_right = _five_from(j)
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
        log((misses[up, x] + misses[y, left]) >> 1),
        log((corner_misses + far_misses) >> 1),
        log((sizes[up, x] + sizes[y, left] + sizes[down, x] + sizes[y, right]) >> 2),
        log((corner_sizes + far_sizes) >> 2),
        log(i * block.row_pitch) + 16 * min(i, 2),
        log(j * block.column_pitch) + 16 * min(j, 2),
        block.kind,
        24 + log((block.missed >> 1) + 2) - log((block.exposed >> 1) + 2),
        log(block.exposed >> 1),
        around[0],
        around[1],
        around[2],
        around[4],
        block.owed,
        6 + min(block.outwards, 6),
    )
    observe(coder, LEVEL, features)


@subroutine
def _five_from(first: int) -> tuple[np.uintp, ...]:
    """Five indices in a row. They are unsigned, which spares the checks for negative ones."""
    return np.uintp(first), np.uintp(first + 1), np.uintp(first + 2), np.uintp(first + 3), np.uintp(first + 4)


@subroutine
def log(value: int) -> int:
    return _LOG[np.uintp(min(value, len(_LOG) - 1))]
