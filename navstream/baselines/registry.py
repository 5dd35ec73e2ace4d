"""The baselines, in the order in which they are shown."""

from collections.abc import Callable, Iterable

from navstream.baselines.contest import Contest
from navstream.baselines.flex_slf_ra import flex_slf_ra
from navstream.baselines.plain_intra import plain_intra
from navstream.baselines.tiles import tiles
from navstream.baselines.whole import whole_light_field, whole_panorama
from navstream.store.results import Baseline

BASELINES: tuple[Callable[[Contest], Iterable[Baseline]], ...] = (
    plain_intra,
    whole_panorama,
    whole_light_field,
    tiles,
    flex_slf_ra,
)


def measure_baselines(contest: Contest) -> tuple[Baseline, ...]:
    return tuple(baseline for measure in BASELINES for baseline in measure(contest))
