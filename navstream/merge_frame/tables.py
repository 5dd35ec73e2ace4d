"""The format's fitted constants. `benchmarks/merge_tables.py` made them, and they never change."""

from dataclasses import dataclass
from functools import cache
from importlib import resources

import numpy as np
from numpy.typing import NDArray

from navstream.merge_frame.arrays import Shorts


@dataclass(frozen=True)
class Tables:
    filter_weights: Shorts  # (class, term)
    embeddings: NDArray[np.int8]  # (shared, subject, feature, value, hidden unit)
    heads: NDArray[np.int16]  # (shared, subject, head, hidden unit)


@cache
def format_tables() -> Tables:
    with (resources.files(__package__) / "tables.npz").open("rb") as file, np.load(file) as arrays:
        return Tables(**arrays)
