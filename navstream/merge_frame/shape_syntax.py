"""How an M-frame codes a plane's block shapes."""

import numpy as np
from numpy.typing import NDArray

from navstream.kernels import kernel
from navstream.merge_frame.arrays import Bytes, Data
from navstream.merge_frame.coder import SHAPE, Coder, decide, observe

UNSET = 16
_LARGEST_FIRST = np.array([15, 14, 11, 13, 10, 7, 12, 9, 6, 3, 8, 5, 2, 4, 1, 0])
# A margin on a signed logarithmic scale, from 1 to 47. Zero stays zero, and means that there is none.
_MARGIN_CLASSES = np.array(
    [0] + [24 + np.sign(n) * (((abs(n) + 1) ** 3).bit_length() - 1) for n in range(-127, 128)], np.int64
)
# [shape, other]: how much higher and wider the other block is, from 1 to 25, or 0 if it is UNSET.
_RISES = (np.arange(4) - np.arange(4)[:, None]).clip(-2, 2)
_RELATIONS = np.pad((13 + 5 * _RISES[:, None, :, None] + _RISES[:, None]).reshape(16, 16), ((0, 0), (0, 1)))


@kernel
def code_shapes(
    coder: Coder,
    data: Data,
    plane: int,
    wanted: Bytes,
    hints: Bytes,
    margins: NDArray[np.uint8],
    previous: Bytes,
    shapes: Bytes,
) -> None:
    """Fill `shapes`, which starts UNSET, by offering each free cell the shapes that fit, largest first.

    Whatever the data, the result tiles the plane. `hints` and `margins` are the partition of the
    prediction, or zeros; `previous` holds the shapes of the plane before.
    """
    surprises = 0  # how often the hint has lately been wrong, in 256ths
    for row in range(shapes.shape[0]):
        for column in range(shapes.shape[1]):
            if shapes[row, column] != UNSET:
                continue
            room = 1
            while (column + room) & 7 and shapes[row, column + room] == UNSET:
                room += 1
            # At the plane's edge, index -1 wraps round to the far side, which is as good a context as any.
            left, above, hint = shapes[row, column - 1], shapes[row - 1, column], hints[row, column]
            refused = 0
            for shape in _LARGEST_FIRST:
                height, width = 1 << (shape >> 2), 1 << (shape & 3)
                if row & (height - 1) or column & (width - 1) or width > room:
                    continue
                if shape == 0:
                    break
                bottom, right = row + height - 1, column + width - 1
                matches = (shape == hint) + 2 * (shape >> 2 == left >> 2) + 4 * (shape & 3 == above & 3)
                place = (row & height > 0) + 2 * (column & width > 0) + 4 * (width == room)
                features = (
                    shape,
                    matches + 8 * min(refused, 5),
                    _MARGIN_CLASSES[margins[shape, row, column]],
                    _MARGIN_CLASSES[margins[shape - 4, row, column]] * (height > 1),
                    _MARGIN_CLASSES[margins[shape - 4, row + (height >> 1), column]] * (height > 1),
                    _MARGIN_CLASSES[margins[shape - 1, row, column]] * (width > 1),
                    _MARGIN_CLASSES[margins[shape - 1, row, column + (width >> 1)]] * (width > 1),
                    _RELATIONS[shape, hint],
                    _RELATIONS[shape, hints[bottom, right]],
                    _RELATIONS[shape, left],
                    _RELATIONS[shape, above],
                    _RELATIONS[shape, shapes[bottom, column - 1]],
                    _RELATIONS[shape, shapes[row - 1, right]],
                    _RELATIONS[shape, previous[row, column]],
                    3 * place + plane,
                    surprises >> 4,
                )
                observe(coder, SHAPE, features)
                if decide(coder, data, shape, wanted[row, column] == shape):
                    break
                refused += 1
            surprises += 16 * (shape != hint) - ((surprises + 8) >> 4)
            for i in range(height):
                for j in range(width):
                    shapes[row + i, column + j] = shape
