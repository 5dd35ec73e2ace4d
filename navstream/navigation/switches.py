"""Where viewers start, and where they go next."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from navstream.navigation.lifetime import Lifetime

NOWHERE = -1


@dataclass(frozen=True, eq=False)
class Navigation:
    """The rows of `navigation.csv`, as indices into `units`.

    `previous` is NOWHERE in a first switch, and `current` is too in a start.
    """

    units: tuple[str, ...]
    previous: NDArray[np.int32]
    current: NDArray[np.int32]
    next: NDArray[np.int32]
    probability: NDArray[np.float64]
    lifetime: Lifetime | None = None  # what the table's maker assumed, if it says
