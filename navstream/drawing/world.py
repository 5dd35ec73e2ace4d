"""What stands in the scene: balls on a tiled terrace, in a ring of columns."""

import math

import numpy as np

SUN = -0.6, 0.64, -0.48  # the direction towards it
TERRACE_RADIUS = 8.2
COLUMNS, COLUMNS_RADIUS = 14, 7.0
OPEN_RADIUS = COLUMNS_RADIUS - 0.5  # no stone stands within this

_RED, _BLUE, _YELLOW = (0.75, 0.03, 0.02), (0.02, 0.12, 0.6), (0.95, 0.55, 0.02)
_GREEN, _PURPLE, _TEAL = (0.02, 0.35, 0.08), (0.25, 0.04, 0.45), (0.0, 0.4, 0.45)
_SILVER, _GOLD = (0.9, 0.9, 0.92), (1.0, 0.72, 0.3)

# Each rests on the floor: x, z, its radius, its colour, and its number of stripes. One with none is metal.
BALLS = np.array(
    [
        (x, z, radius, *colour, stripes)
        for x, z, radius, colour, stripes in (
            (-0.3, 2.2, 0.17, _RED, 8),
            (0.42, 2.65, 0.17, _YELLOW, 6),
            (-0.02, 3.2, 0.17, _TEAL, 10),
            (-0.85, 3.5, 0.3, _GOLD, 0),
            (1.25, 3.9, 0.24, _BLUE, 8),
            (0.45, 4.7, 0.55, _SILVER, 0),
            (-0.55, 5.2, 0.24, _PURPLE, 6),
            (-1.75, 5.4, 0.36, _GREEN, 10),
            (3.4, 1.6, 0.6, _RED, 10),
            (4.2, -1.4, 0.8, _GOLD, 0),
            (1.1, -3.6, 0.5, _TEAL, 8),
            (-1.6, -4.2, 0.75, _SILVER, 0),
            (-3.9, -0.2, 0.5, _BLUE, 12),
            (-3.2, 2.4, 0.4, _YELLOW, 8),
            (-0.1, -1.05, 0.22, _RED, 10),
            (0.25, -0.9, 0.13, _BLUE, 8),
            (0.0, -0.68, 0.09, _YELLOW, 6),
        )
    ]
)

DISPLAY = 0.0, -1.0, 0.52  # x, z and the radius of the patch of floor under the last three, which spin
DISPLAYED = 3

# Upright rings of stone: x, z, the inner and the outer radius, and the heights of the bottom and the top.
_COLUMN = (0.44, 0.0, 0.28), (0.28, 0.28, 3.9), (0.42, 3.9, 4.12)  # its base, its shaft and its capital
_ANGLES = math.tau * (np.arange(COLUMNS) + 0.3) / COLUMNS
RINGS = np.array(
    [
        (0.0, 0.0, COLUMNS_RADIUS - 0.4, COLUMNS_RADIUS + 0.4, 4.12, 4.75),
        *(
            (COLUMNS_RADIUS * math.sin(angle), COLUMNS_RADIUS * math.cos(angle), 0.0, *part)
            for angle in _ANGLES
            for part in _COLUMN
        ),
    ]
)
