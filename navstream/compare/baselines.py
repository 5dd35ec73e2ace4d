"""The baselines of each kind of scene."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import chain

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
    def rows(measure: Callable[[Comparison], Iterable[Baseline]]) -> list[Baseline]:
        return list(measure(comparison))

    measures = BASELINES[type(comparison.job.context.scene)]
    return tuple(chain(*comparison.job.runner.together([partial(rows, measure) for measure in measures])))
