"""The colours of the sky, the sea and the things in the scene, in linear light."""

import math

import numpy as np

from navstream.drawing.vectors import Vector, along, dot, mixed, scaled, unit
from navstream.drawing.world import SUN, TERRACE_RADIUS
from navstream.kernels import subroutine

_LATTICE = np.random.RandomState(0).random_sample((128, 128))  # this generator's numbers never change
_ZENITH, _HAZE, _CLOUD = (0.05, 0.19, 0.6), (0.8, 0.74, 0.72), (1.05, 0.97, 0.9)
_TILE = 0.45


@subroutine
def _noise(x: float, y: float) -> float:
    """From 0 to 1, and changing over about one unit."""
    column, row = math.floor(x), math.floor(y)
    across, down = x - column, y - row
    across, down = across * across * (3 - 2 * across), down * down * (3 - 2 * down)
    upper, lower = _LATTICE[row & 127], _LATTICE[(row + 1) & 127]
    left = upper[column & 127] * (1 - down) + lower[column & 127] * down
    right = upper[(column + 1) & 127] * (1 - down) + lower[(column + 1) & 127] * down
    return left * (1 - across) + right * across


@subroutine
def _rough(x: float, y: float) -> float:
    """Noise with finer and finer detail."""
    total, weight = 0.0, 0.52
    for _ in range(5):
        total += weight * _noise(x, y)
        x, y, weight = 1.6 * x - 1.2 * y + 7, 1.2 * x + 1.6 * y + 3, weight / 2
    return total


@subroutine
def _sky(way: Vector) -> Vector:
    x, height, z = way
    colour = mixed(_HAZE, _ZENITH, 1 - math.exp(-5 * height))
    cover = _rough(1.3 * x / (height + 0.12), 1.3 * z / (height + 0.12))
    colour = mixed(colour, scaled(_CLOUD, 1.6 - cover), 5 * (cover - 0.53) * min(9 * height, 1.0))
    nearness = max(dot(way, SUN), 0.0)
    colour = along(colour, (1.0, 0.8, 0.5), 0.35 * nearness**24 + 30 * nearness**3000)
    if height < 0.12:  # two ranges of mountains
        if height < 0.24 * _rough(4 * x + 20, 4 * z) - 0.07:
            colour = mixed((0.42, 0.47, 0.6), (0.25, 0.33, 0.52), 14 * height)
        if height < 0.22 * _rough(5 * x, 5 * z + 40) - 0.09:
            colour = scaled((0.13, 0.21, 0.26), 0.6 + 0.8 * _rough(60 * (x + z), 110 * height))
    return colour


@subroutine
def distance_colour(way: Vector) -> Vector:
    """What a ray sees that leaves the terrace: the sky, or the sea that mirrors it."""
    x, height, z = way
    if height >= 0:
        return _sky(way)
    wave = _rough(9 * x / (0.02 - height), 9 * z / (0.02 - height))
    mirrored = _sky(unit((x, 0.01 - height * (0.2 + 3.5 * wave * wave), z)))
    return mixed((0.0, 0.1, 0.17), mirrored, 0.15 + 0.6 * (1 + height) ** 9)


@subroutine
def floor_colour(x: float, z: float) -> Vector:
    """Marble tiles, inside a dark border."""
    across, down = (x + z) / _TILE / math.sqrt(2), (x - z) / _TILE / math.sqrt(2)
    column, row = math.floor(across), math.floor(down)
    vein = abs(_rough(1.3 * across + 17 * row, 1.3 * down + 31 * column) - 0.5)
    if math.hypot(x, z) > TERRACE_RADIUS - 0.5 or (column + row) % 2:
        colour = mixed((0.3, 0.32, 0.32), (0.035, 0.06, 0.075), 0.5 + 25 * vein)
    else:
        colour = mixed((0.45, 0.38, 0.3), (0.8, 0.74, 0.64), 0.3 + 12 * vein)
    return (0.2, 0.18, 0.15) if min(across - column, down - row) < 0.015 else colour


@subroutine
def stone_colour(point: Vector) -> Vector:
    x, y, z = point
    return mixed((0.55, 0.42, 0.28), (0.86, 0.77, 0.62), 1.6 * _rough(2.5 * (x + 0.7 * z), 7 * y) - 0.1)


@subroutine
def striped(colour: Vector, stripes: float, normal: Vector) -> Vector:
    """Stripes that wind round a leaning axis."""
    x, y, z = normal
    turn = math.atan2(0.8 * x - 0.6 * y, z) + 1.2 * (0.6 * x + 0.8 * y)
    return mixed(colour, (0.9, 0.86, 0.78), 14 * (math.sin(stripes * turn) - 0.55))
