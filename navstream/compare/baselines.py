"""The baselines, in the order in which they are shown."""

from collections.abc import Callable, Iterable

from navstream.compare.comparison import Comparison
from navstream.compare.flex_slf_ra import flex_slf_ra
from navstream.compare.plain_intra import plain_intra
from navstream.compare.tiles import tiles
from navstream.compare.whole import whole_light_field, whole_panorama
from navstream.store.results import Baseline

BASELINES: tuple[Callable[[Comparison], Iterable[Baseline]], ...] = (
    plain_intra,
    whole_panorama,
    whole_light_field,
    tiles,
    flex_slf_ra,
)


def measure_baselines(comparison: Comparison) -> tuple[Baseline, ...]:
    return tuple(baseline for measure in BASELINES for baseline in measure(comparison))
