"""The paper's model of a viewer who moves over a light field's grid, and tends to keep going."""

import math
from collections.abc import Callable
from itertools import product

import numpy as np
from numpy.typing import NDArray

from navstream.errors import InputError
from navstream.limits import MAX_UNITS
from navstream.navigation.lifetime import Lifetime
from navstream.navigation.switches import NOWHERE, START, Navigation

USUAL_SIGMA = 0.5

_Offsets = NDArray[np.float64]
_STEPS = [step for step in product((-1, 0, 1), repeat=2) if step != (0, 0)]


def grid_name(row: int, column: int) -> str:
    """Of a view, and of the unit whose first view it is."""
    return f"r{row}c{column}"


def grid_lifetime(views: int) -> Lifetime:
    """The paper's default: at most a third as many switches as there are views, and half that on average."""
    maximum = max(views // 3, 1)
    return Lifetime(maximum / 2, maximum)


def grid_navigation(rows: int, columns: int, sigma: float = USUAL_SIGMA) -> Navigation:
    """Switches between the 8 neighbours in a grid of `rows` x `columns` units, from the central one.

    `sigma` is the paper's σ, in view spacings. The lifetime is the default for the views that bound these
    units, or no switches at all if there is one unit.
    """
    if min(rows, columns) < 1 or rows * columns > MAX_UNITS:
        raise InputError(
            f"a grid of {rows}x{columns} units is outside the limits of 1 to {MAX_UNITS} units; "
            "choose part of it with --views"
        )
    if not 0.01 <= sigma <= 100:
        raise InputError(f"sigma must be from 0.01 to 100 view spacings, not {sigma}")
    # The Gaussian and the square areas both factor by axis, so each integral is a product of two of these.
    first = {step: _blurred(_step_density, step, sigma) for step in range(-1, 2)}
    later = {change: _blurred(_change_density, change, sigma) for change in range(-2, 3)}
    index = {place: n for n, place in enumerate(product(range(rows), range(columns)))}

    def choices(r: int, c: int, factor: dict[int, float], last: tuple[int, int]) -> dict[int, float]:
        weights = {
            index[r + down, c + right]: factor[down - last[0]] * factor[right - last[1]]
            for down, right in _STEPS
            if (r + down, c + right) in index
        }
        total = math.fsum(weights.values())  # exact, so mirrored states get the very same probabilities
        return {unit: weight / total for unit, weight in weights.items()}

    centre = rows // 2, columns // 2
    moves = {START: {index[centre]: 1.0}, (NOWHERE, index[centre]): choices(*centre, first, (0, 0))}
    for (r, c), unit in index.items():
        for down, right in _STEPS:
            if (r - down, c - right) in index:
                moves[index[r - down, c - right], unit] = choices(r, c, later, (down, right))
    lifetime = grid_lifetime((rows + 1) * (columns + 1)) if len(index) > 1 else Lifetime(maximum=0)
    return Navigation.from_moves((grid_name(r, c) for r, c in index), moves, lifetime)


def _step_density(offset: _Offsets) -> _Offsets:
    """The density of w - o, for o and w uniform on [0, 1]."""
    return np.maximum(1 - np.abs(offset), 0)


def _change_density(offset: _Offsets) -> _Offsets:
    """The density of (w - v) - (v - u), for u, v and w uniform on [0, 1]."""
    distance = np.abs(offset)
    return np.where(distance < 1, 2 - distance**2, (2 - distance) ** 2) / 4


def _blurred(density: Callable[[_Offsets], _Offsets], shift: int, sigma: float) -> float:
    """The mean of exp(-(shift + x)² / 2σ²) under a density on [-2, 2], by quadrature between its kinks."""
    nodes, weights = np.polynomial.legendre.leggauss(64)
    offsets = np.arange(-2, 2)[:, None] + (nodes + 1) / 2
    gaussian = np.exp(-((abs(shift) + offsets) ** 2) / (2 * sigma**2))
    return math.fsum((density(offsets) * gaussian * weights / 2).flat)
