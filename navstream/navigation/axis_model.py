"""The model of a viewer of a picture set, who steps along one axis at a time and tends to keep going."""

from collections import defaultdict
from collections.abc import Hashable, Mapping

from navstream.limits import MAX_LIFETIME
from navstream.navigation.lifetime import Lifetime, stated_lifetime
from navstream.navigation.switches import NOWHERE, START, Navigation, State

REPEATS = 0.7  # the share of switches that repeat the step before, where that is possible

Steps = Mapping[str, Mapping[Hashable, str]]  # from each unit, the unit that each kind of step leads to


def axis_navigation(steps: Steps, start: str, mean_switches: float) -> Navigation:
    """A unit from which no step leads anywhere is joined to those before and after it in the list."""
    numbers = {unit: number for number, unit in enumerate(steps)}
    if len(numbers) == 1:
        return Navigation.from_moves(steps, {START: {0: 1.0}}, Lifetime(maximum=0))
    leads: list[dict[Hashable, int]] = [
        {step: numbers[other] for step, other in its_steps.items()}
        or {way: number + way for way in (-1, 1) if 0 <= number + way < len(steps)}
        for number, its_steps in enumerate(steps.values())
    ]

    def choices(unit: int, last_step: Hashable) -> dict[int, float]:
        repeats = REPEATS if last_step in leads[unit] else 0.0
        shares = defaultdict[int, float](float)
        for step, other in leads[unit].items():
            shares[other] += (1 - repeats) / len(leads[unit]) + (repeats if step == last_step else 0)
        return dict(shares)

    first = numbers[start]
    moves: dict[State, dict[int, float]] = {START: {first: 1.0}, (NOWHERE, first): choices(first, None)}
    for unit, its_leads in enumerate(leads):
        moves |= {(unit, other): choices(other, step) for step, other in its_leads.items()}
    return Navigation.from_moves(steps, moves, stated_lifetime(min(mean_switches, MAX_LIFETIME / 2), None))
