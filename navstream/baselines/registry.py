"""The baselines, in the order in which they are shown."""

from collections.abc import Callable, Iterable

from navstream.baselines.contest import Contest
from navstream.baselines.plain_intra import plain_intra
from navstream.store.results import Baseline

BASELINES: tuple[Callable[[Contest], Iterable[Baseline]], ...] = (plain_intra,)


def measure_baselines(contest: Contest) -> tuple[Baseline, ...]:
    return tuple(baseline for measure in BASELINES for baseline in measure(contest))
