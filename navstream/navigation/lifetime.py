"""The number of switches in a visit: Poisson, cut off at a maximum."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from navstream.errors import InputError
from navstream.limits import MAX_LIFETIME


@dataclass(frozen=True)
class Lifetime:
    """The paper's μ (`mean`) and T_max (`maximum`), in switches."""

    mean: float = 3.0
    maximum: int = 8

    def __post_init__(self) -> None:
        if not 0 < self.mean <= MAX_LIFETIME:
            raise InputError(f"--mean-lifetime must be above 0 and at most {MAX_LIFETIME}, not {self.mean}")
        if not 0 <= self.maximum <= MAX_LIFETIME:
            raise InputError(f"--max-lifetime must be from 0 to {MAX_LIFETIME}, not {self.maximum}")

    def probabilities(self) -> NDArray[np.float64]:
        """The probability of 0, 1, ..., `maximum` switches, scaled to sum to 1."""
        logs = self._log_poisson()
        shares = np.exp(logs - logs.max())
        return shares / shares.sum()

    def switch_weights(self, weights: str = "exact") -> NDArray[np.float64]:
        """W(1), W(2), ...: how much each switch counts. There are T of them, or T + 1 for `paper`."""
        if weights == "exact":
            return np.cumsum(self.probabilities()[::-1])[::-1][1:].copy()
        survival = np.cumsum(np.exp(self._log_poisson())[::-1])[::-1]
        return np.concatenate(([1.0], np.cumprod(survival[1:])))

    def step_weights(self, weights: str = "exact") -> NDArray[np.float64]:
        """How much the start counts, and then each switch."""
        return np.concatenate(([1.0], self.switch_weights(weights)))

    def _log_poisson(self) -> NDArray[np.float64]:
        counts = np.arange(self.maximum + 1)
        return counts * np.log(self.mean) - self.mean - np.cumsum(np.log(np.maximum(counts, 1)))


def stated_lifetime(mean: float | None, maximum: int | None) -> Lifetime | None:
    """The lifetime that the options name, if any.

    A maximum alone gets half of it as the mean, as in the paper. A mean alone gets a maximum that few
    visits would pass: twice the mean, or for short visits three standard deviations more than the mean.
    """
    if mean is None:
        return None if maximum is None else Lifetime(min(max(maximum, 1), MAX_LIFETIME) / 2, maximum)
    if maximum is None:
        Lifetime(mean)  # refuses a mean that is out of range
        maximum = min(round(max(2 * mean, mean + 3 * math.sqrt(mean), 1)), MAX_LIFETIME)
    return Lifetime(mean, maximum)
