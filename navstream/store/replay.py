"""What given visits cost under a policy."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from navstream.optimize import Policy
from navstream.structure import Frame


def replay(policy: Policy, visits: Iterable[Sequence[str]], bits: Mapping[Frame, int]) -> tuple[float, float]:
    """The mean bits of a visit, and the standard error of that mean."""
    totals = []
    for visit in visits:
        total, shown, held = 0, None, None
        for switch, unit in enumerate(visit):
            delivery = policy.step(switch, shown, held, unit)
            total += sum(bits[frame] for frame in delivery.frames)
            shown, held = unit, delivery.held
        totals.append(total)
    error = np.std(totals, ddof=1) / np.sqrt(len(totals)) if len(totals) > 1 else 0.0
    return float(np.mean(totals)), float(error)
