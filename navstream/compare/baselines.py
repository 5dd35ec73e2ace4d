"""The baselines of each kind of scene."""

from collections.abc import Callable, Iterable, Mapping

from navstream.compare.comparison import Comparison
from navstream.compare.flex_slf_ra import flex_slf_ra
from navstream.compare.pictures import single_pictures
from navstream.compare.tiles import whole_and_tiles
from navstream.compare.video import whole_light_field
from navstream.scene.light_field import LightFieldScene
from navstream.scene.panorama import PanoramaScene
from navstream.store.results import Baseline

BASELINES: Mapping[type, tuple[Callable[[Comparison], Iterable[Baseline]], ...]] = {
    LightFieldScene: (whole_light_field, single_pictures, flex_slf_ra),
    PanoramaScene: (whole_and_tiles, single_pictures),
}


def measure_baselines(comparison: Comparison) -> tuple[Baseline, ...]:
    measures = BASELINES[type(comparison.job.context.scene)]
    return tuple(baseline for measure in measures for baseline in measure(comparison))
