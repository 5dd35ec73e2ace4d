"""One viewer's head movement over one scene."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from navstream.errors import InputError
from navstream.io.spreadsheet import Sheet

Samples = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Trace:
    """Samples in order of time. +yaw is right, +pitch is up, and 0, 0 is the panorama's centre."""

    path: Path
    viewer: str
    scene: str
    seconds: Samples
    yaw_degrees: Samples
    pitch_degrees: Samples

    def __post_init__(self) -> None:
        where = f"{self.path}: viewer {self.viewer} of {self.scene}"
        columns = self.seconds, self.yaw_degrees, self.pitch_degrees
        if not self.seconds.size or any(column.shape != (self.seconds.size,) for column in columns):
            raise InputError(f"{where} needs one direction for each time, and at least one; correct the file")
        for wrong, cause in (
            (~np.isfinite(columns).all(axis=0), "a value is missing or not finite"),
            (np.abs(self.pitch_degrees) > 90 + 1e-3, "the direction is beyond a pole"),
            (np.diff(self.seconds, prepend=self.seconds[0]) < 0, "the time runs backwards"),
        ):
            if wrong.any():
                raise InputError(f"{where}, sample {wrong.argmax() + 1}: {cause}; correct or remove it")


def numbers_within(sheet: Sheet, column: str, low: float, high: float = np.inf) -> Samples:
    values = sheet.numbers(column)
    wrong = (values < low) | (values > high)
    if wrong.any():
        row = int(wrong.argmax())
        bounds = f"from {low:.4g} to {high:.4g}" if high < np.inf else f"{low:g} or more"
        raise sheet.error(row, f"{column} is {values[row]:g}; it must be {bounds}")
    return values
