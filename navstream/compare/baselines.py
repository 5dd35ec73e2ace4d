"""The baselines. Each kind of scene names those that suit it."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import chain

from navstream.compare.comparison import Comparison
from navstream.compare.flex_slf_ra import flex_slf_ra
from navstream.compare.pictures import single_pictures
from navstream.compare.tiles import whole_and_tiles
from navstream.compare.video import whole_video
from navstream.store.results import Baseline

BASELINES: Mapping[str, Callable[[Comparison], Iterable[Baseline]]] = {
    "video": whole_video,
    "stills": single_pictures,
    "flex-slf-ra": flex_slf_ra,
    "tiles": whole_and_tiles,
}


def measure_baselines(comparison: Comparison) -> tuple[Baseline, ...]:
    def rows(measure: Callable[[Comparison], Iterable[Baseline]]) -> list[Baseline]:
        return list(measure(comparison))

    measures = [BASELINES[name] for name in comparison.job.context.scene.baselines]
    return tuple(chain(*comparison.job.runner.together([partial(rows, measure) for measure in measures])))
