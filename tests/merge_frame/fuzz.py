"""Fuzz the M-frame decoder, with kernels that check every index.

NUMBA_BOUNDSCHECK=1 PYTHONPATH=tests python -m merge_frame.fuzz ROUNDS [SEED]
"""

import random
import sys

import numpy as np
from merge_frame.scenes import disturbed, scene

from navstream.errors import StoreError
from navstream.merge_frame import apply_merge_frame, coder, make_merge_frame
from navstream.merge_frame.level_contexts import new_block
from navstream.merge_frame.level_syntax import code_levels
from navstream.merge_frame.tables import format_tables


def bounds_are_checked():
    """Decode a 32x32 block from too few rows. They are part of a larger array, so a miss does no harm."""
    data, tables = np.zeros(8, np.uint8), format_tables()
    state = coder.start(coder.DECODE, data, tables.embeddings[0], tables.heads[0])
    positions, levels = np.ones((2, 32, 32), np.int32)
    shapes, history = np.full((8, 8), 15, np.uint8), np.zeros((8, 8, 2), np.uint8)
    try:
        code_levels(
            state, data, new_block(False), 0, shapes, positions[:31], levels, levels, history, history
        )
    except IndexError:
        return True
    return False


def damage(data, chance):
    """Mostly keep the header, so that the payload is reached. Runs of one byte give the extreme values."""
    place = chance.randrange(8, len(data))
    return chance.choice(
        [
            data[:place] + data[-8:],
            data[:place] + chance.randbytes(1) + data[place + 1 :],
            data[:place] + chance.randbytes(chance.randrange(3000)),
            data[:place] + bytes([chance.choice([0, 0, 1, 128, 255])]) * chance.randrange(3000),
            data[:1] + bytes([1 - data[1]]) + data[2:],
            data[:6] + chance.choice([8, 9, 8191, chance.randrange(65536)]).to_bytes(2) + data[8:],
            chance.randbytes(8) + data[8:],
        ]
    )


def fuzz(rounds, seed=0):
    """How many damaged frames were refused. Any other outcome raises."""
    chance, refused = random.Random(seed), 0
    for _ in range(rounds):
        picture = scene(2 * chance.randint(1, 40), 2 * chance.randint(1, 40), chance.randrange(30))
        predictions = [
            disturbed(picture, chance.choice([2, 10, 120]), n) for n in range(chance.randint(1, 2))
        ]
        data = make_merge_frame(picture, predictions, chance.choice([8, 60, 300, 8191]))
        apply_merge_frame(data, predictions[-1])
        for damaged in {damage(data, chance) for _ in range(12)} - {data}:
            try:
                apply_merge_frame(damaged, predictions[0])
            except StoreError:
                refused += 1
            else:
                raise AssertionError(f"a damaged frame was accepted: {damaged.hex()}")
    return refused


if __name__ == "__main__":
    if not bounds_are_checked():
        sys.exit(__doc__)
    print(fuzz(*map(int, sys.argv[1:])))
