"""The dead-zone quantiser, and the paper's piecewise-constant operator on its levels.

A *position* is a coefficient on the scale of the levels, in 32nds, before it is rounded. The dead zone is
already taken out, so level n is the nearest to positions 32n - 15 to 32n + 15. Positions are odd, which
leaves no ties.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from navstream.kernels import kernel, subroutine
from navstream.merge_frame.arrays import Ints

MIN_STEP, MAX_STEP = 8, 8191  # in sixteenths of a sample; between these, no sum overflows 32 bits
THRESHOLD = 42  # where level 1 starts, in 64ths of a step
RECONSTRUCTION = 72  # what level 1 stands for; each further level adds a whole step to both


def plane_steps(step: int) -> tuple[int, int, int]:
    """The steps of Y, U and V. Chroma's grows more slowly, as the chroma QP of HEVC and VVC does."""
    chroma = min(step, 300 + 3 * step // 7)
    return step, chroma, chroma


def to_positions(coefficients: Ints, step: int) -> Ints:
    positions = np.empty_like(coefficients)
    _to_positions(coefficients.ravel(), (1 << 30) // step, positions.ravel())
    return positions


@kernel
def _to_positions(coefficients: NDArray[np.int32], reciprocal: int, positions: NDArray[np.int32]) -> None:
    for i in range(len(coefficients)):
        sixty_fourths = abs(coefficients[i]) * reciprocal >> 24
        magnitude = max(sixty_fourths - (THRESHOLD - 32), 0) >> 1 | 1
        positions[i] = -magnitude if coefficients[i] < 0 else magnitude


def nearest_levels(positions: Ints) -> Ints:
    return (positions + 16) >> 5


def to_coefficients(levels: Ints, step: int) -> Ints:
    coefficients = np.empty_like(levels)
    _to_coefficients(levels.ravel(), step, coefficients.ravel())
    return coefficients


@kernel
def _to_coefficients(levels: NDArray[np.int32], step: int, coefficients: NDArray[np.int32]) -> None:
    offset = (RECONSTRUCTION - 64) * step >> 6
    for i in range(len(levels)):
        coefficients[i] = levels[i] * step + offset * ((levels[i] > 0) - (levels[i] < 0))


def narrowest_widths(predictions: Sequence[Ints], levels: Ints) -> Ints:
    """For each coefficient, the smallest W with which `merge` takes every predicted position to its level."""
    centres = 32 * levels
    farthest = np.zeros_like(levels)
    for positions in predictions:
        np.maximum(farthest, abs(positions - centres), out=farthest)
    return (farthest >> 4) + 1


@subroutine
def merge(position: int, width: int, residue: int) -> int:
    """The level nearest to `position` that equals `residue` modulo `width`.

    This is the paper's f(x) = floor((x + c) / W) W + W / 2 - c, with x = position / 32, W = width and
    c = W / 2 - residue. Because x is not rounded first, a narrow miss needs only W = 2, not 3.
    """
    return (position + 16 * width - 32 * residue) // (32 * width) * width + residue


@subroutine
def implied_residue(position: int, width: int) -> int:
    """The one residue for which `width` is the narrowest: that of the width-th nearest level."""
    nearest = (position + 16) >> 5
    upwards = (position > 32 * nearest) == (width & 1 == 0)
    return nearest + (width >> 1 if upwards else -(width >> 1))
