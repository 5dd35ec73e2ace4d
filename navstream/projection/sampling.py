"""The compiled loops that filter a source at given places."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from navstream.kernels import kernel
from navstream.media.picture import Plane
from navstream.projection.filters import (
    PHASE_BITS,
    PHASES,
    STEPS_PER_UNIT,
    WEIGHT_BITS,
    Weights,
    weighted_sum_of_8,
    weighted_sum_of_16,
)
from navstream.projection.rays import POSITION_BITS, SIDE, Mapping, Places, trace

BLOCK = 16

# (planes, sheets, height, width), C-contiguous. Where it is a source, each sheet has a margin of
# half the filter's taps on every side.
Sheets = Plane


@kernel
def sample(
    source: Sheets, places: Places, bank: Weights, step_x: int, step_y: int, peak: int, values: Plane
) -> None:
    """Fill values (planes, n) with the source at n places, under the bank's filters step_x and step_y."""
    planes, sheets, rows, stride = source.shape
    taps = bank.shape[2]
    width, height = stride - taps, rows - taps
    shift = POSITION_BITS - PHASE_BITS
    # Half a phase for rounding, and half a sample, as samples lie at the centres of their pixels.
    bias = (PHASES + 1) << (shift - 1)
    for plane in range(planes):
        for i in range(places.shape[1]):
            x = (places[1, i] * width + bias) >> shift
            y = (places[2, i] * height + bias) >> shift
            start = ((plane * sheets + places[0, i]) * rows + (y >> PHASE_BITS)) * stride + (x >> PHASE_BITS)
            across = (step_x * PHASES + (x & (PHASES - 1))) * taps
            down = (step_y * PHASES + (y & (PHASES - 1))) * taps
            if taps == 8:
                total = weighted_sum_of_8(source, start, stride, bank, across, down)
            else:
                total = weighted_sum_of_16(source, start, stride, bank, across, down)
            values[plane, i] = min(max((total + (1 << (2 * WEIGHT_BITS - 1))) >> (2 * WEIGHT_BITS), 0), peak)


def sample_blocks(
    source: Sheets, mapping: Mapping, bank: Weights, blocks: NDArray[np.intp], peak: int, square: Plane
) -> None:
    """Draw blocks, each a row of (top, left, step_x, step_y), into square (planes, size, size)."""
    (planes, size, _), count = square.shape, BLOCK * BLOCK
    places, values = np.empty((3, count), np.int32), np.empty((planes, count), source.dtype)
    scratch = np.empty((2, count)), np.empty((3, count)), places, values
    _sample_blocks(source, mapping, bank, blocks, peak, _pixel_centres(size), *scratch, square)


@lru_cache(maxsize=8)
def _pixel_centres(size: int) -> NDArray[np.float64]:
    """The pixels' centres on a scale from -1 to 1, continued for one more block."""
    return (2 * np.arange(size + BLOCK) + 1 - size) / size


@kernel
def _sample_blocks(
    source: Sheets,
    mapping: Mapping,
    bank: Weights,
    blocks: NDArray[np.intp],
    peak: int,
    centres: NDArray[np.float64],
    points: NDArray[np.float64],
    rays: NDArray[np.float64],
    places: Places,
    values: Plane,
    square: Plane,
) -> None:
    planes, size, _ = square.shape
    across, down = points[0], points[1]
    for block in range(blocks.shape[0]):
        top, left = np.uintp(blocks[block, 0]), np.uintp(blocks[block, 1])
        # Unsigned indices spare Numba's test for negative ones, which stops vectorisation.
        for i in range(BLOCK):
            for j in range(BLOCK):
                across[i * BLOCK + j] = centres[left + np.uintp(j)]
                down[i * BLOCK + j] = centres[top + np.uintp(i)]
        trace(mapping, across, down, rays, places)
        sample(source, places, bank, blocks[block, 2], blocks[block, 3], peak, values)
        for plane in range(planes):
            for i in range(min(BLOCK, size - blocks[block, 0])):
                for j in range(min(BLOCK, size - blocks[block, 1])):
                    square[plane, top + np.uintp(i), left + np.uintp(j)] = values[plane, i * BLOCK + j]


def halve(source: Sheets, bank: Weights, peak: int) -> Sheets:
    """The sheets at half the size, rounded up, without margins."""
    planes, sheets, rows, columns = source.shape
    taps = bank.shape[2]
    height, width = (rows - taps + 1) // 2, (columns - taps + 1) // 2
    half = np.empty((planes, sheets, height, width), source.dtype)
    band = min(height, 32)
    places, values = np.empty((3, band, width), np.int32), np.empty((planes, band, width), source.dtype)
    places[1] = _centres(width)
    down = _centres(height)
    for sheet in range(sheets):
        places[0] = sheet
        for top in (*range(0, height - band, band), height - band):
            places[2] = down[top : top + band, None]
            sample(
                source,
                places.reshape(3, -1),
                bank,
                STEPS_PER_UNIT,
                STEPS_PER_UNIT,
                peak,
                values.reshape(planes, -1),
            )
            half[:, sheet, top : top + band] = values
    return half


def _centres(count: int) -> NDArray[np.int64]:
    return (2 * np.arange(count, dtype=np.int64) + 1) * SIDE // (2 * count)
