"""The integer DCT, on blocks whose height and width are each 4, 8, 16 or 32.

A plane's *shapes* give, for each 4x4 cell, the shape of the block that covers it: shape 4a + b is 4 << a
samples high and 4 << b wide. A block starts at a multiple of its own size, and its coefficients take the
place of its samples. They have the scale of an orthonormal DCT, in sixteenths.
"""

import numpy as np
from numpy.typing import NDArray

from navstream.kernels import kernel, subroutine
from navstream.merge_frame.arrays import Bytes, Ints, workspace
from navstream.merge_frame.vectors import LANES, mix_rows

SIZES = (4, 8, 16, 32)
TILE = SIZES[-1]
FORWARD_SHIFTS = (8, 12)
INVERSE_SHIFTS = (12, 13)
_BATCH = 4096  # samples transformed together: enough for long vector loops, few enough for the L1 cache


def _basis(size: int) -> Ints:
    """No entry is near a rounding tie, so every machine's cosine gives these same integers."""
    angles = np.outer(np.arange(size), np.arange(size) + 0.5) * np.pi / size
    rows = np.cos(angles) * np.sqrt(2 / size)
    rows[0] = np.sqrt(1 / size)
    return np.rint(4096 * rows).astype(np.int32)


BASES = _basis(4), _basis(8), _basis(16), _basis(32)
_INVERSE_BASES = tuple(basis.T.copy() for basis in BASES)


def forward(samples: Ints, shapes: Bytes) -> Ints:
    """Coefficients of samples from -128 to 127."""
    return _transform(samples, shapes, BASES, FORWARD_SHIFTS)


def inverse(coefficients: Ints, shapes: Bytes) -> Ints:
    """Samples, in eighths."""
    return _transform(coefficients, shapes, _INVERSE_BASES, INVERSE_SHIFTS)


def _transform(source: Ints, shapes: Bytes, bases: tuple[Ints, ...], shifts: tuple[int, int]) -> Ints:
    result = np.empty_like(source)
    scratch = workspace(2, _BATCH)
    for shape in range(16):
        a, b = divmod(shape, 4)
        present = shapes[:: 1 << a, :: 1 << b] == shape
        corners = np.stack(np.divmod(np.flatnonzero(present), present.shape[1]), axis=1)
        views = [row.reshape(SIZES[side], -1) for side in (a, b) for row in scratch]
        _transform_blocks(source, result, corners, bases[a], bases[b], *shifts, *views)
    return result


@kernel
def _transform_blocks(
    source: Ints,
    result: Ints,
    corners: NDArray[np.intp],
    vertical: Ints,
    horizontal: Ints,
    first_shift: int,
    second_shift: int,
    columns_in: Ints,
    columns_out: Ints,
    rows_in: Ints,
    rows_out: Ints,
) -> None:
    """Transform blocks of one shape, laid side by side in batches. `corners` count in blocks."""
    height, width = len(vertical), len(horizontal)
    batch = _BATCH // (height * width)
    for start in range(0, len(corners), batch):
        count = min(batch, len(corners) - start)
        for n in range(count):
            top, left = corners[start + n, 0] * height, corners[start + n, 1] * width
            for i in range(height):
                for cell in range(width >> 2):
                    for j in range(4):
                        x = 4 * cell + j
                        columns_in[i, np.uintp(n * width + x)] = source[top + i, np.uintp(left + x)]
        transform_columns(vertical, columns_in, columns_out, first_shift)
        for n in range(count):
            _transpose(columns_out, n * width, width, rows_in, 0, n * height)
        transform_columns(horizontal, rows_in, rows_out, second_shift)
        for n in range(count):
            top, left = corners[start + n, 0] * height, corners[start + n, 1] * width
            _transpose(rows_out, n * height, height, result, top, left)


@subroutine
def _transpose(source: Ints, first: int, count: int, result: Ints, top: int, left: int) -> None:
    """Copy some columns to rows. Unsigned indices spare the checks for negative ones."""
    for cell in range(len(source) >> 2):
        for j in range(count):
            y, column = np.uintp(top + j), np.uintp(first + j)
            for i in range(4):
                result[y, np.uintp(left + 4 * cell + i)] = source[4 * cell + i, column]


@subroutine
def transform_columns(matrix: Ints, source: Ints, result: Ints, shift: int) -> None:
    """Multiply each run of `len(matrix)` rows by the matrix, and round away `shift` bits.

    The rows' length is a multiple of LANES.
    """
    size, length = len(matrix), source.shape[1]
    for top in range(0, len(source), size):
        used, bits = size + 4, 0  # quantised blocks end in rows of zeros, which add nothing
        while used > 4 and not bits:
            used -= 4
            for i in range(top + used - 4, top + used):
                for x in range(length):
                    bits |= source[i, x]
        for x in range(0, length, LANES):
            for k in range(size):
                mix_rows(
                    matrix[k], used, source, top * length + x, length, shift, result[top + k, x : x + LANES]
                )
