"""What plain intra gives each picture: the quality to aim at, and a scale for frame sizes."""

from collections.abc import Mapping, Sequence

import numpy as np

from navstream.jobs.cache import Record
from navstream.jobs.runner import Task
from navstream.media.quality import is_blank, to_mse, to_psnr
from navstream.modes.context import EncodeContext, code_intra, frame_key
from navstream.modes.difficulty import calibrated, difficulty
from navstream.modes.measured import RdPoint, spread
from navstream.modes.planner import Job

SAMPLE = 12
SMALL_PIXELS = 2_000_000  # up to this many in all, every view is really coded
TASK_VIEWS = 16


def is_sampled(job: Job) -> bool:
    """Whether only some pictures are really coded, as for a large light field, whose views are alike."""
    layout = job.context.scene.layout
    count = len(layout.positions)
    is_large = count > 2 * SAMPLE and count * layout.width * layout.height > SMALL_PIXELS
    return is_large and not layout.is_panorama and job.settings.measure != "all"


def plain_intra(job: Job, qp: int) -> Mapping[str, RdPoint]:
    """Real frames of a sample, from the easiest view to the hardest, and estimates of the rest."""
    context, layout = job.context, job.context.scene.layout
    names = list(layout.positions)
    if not is_sampled(job):
        return {
            name: frame.guide
            for name, frame in code_intra(context, job.runner, dict.fromkeys(names, qp)).items()
        }
    records = job.runner.make(
        "views",
        {name: frame_key(context, "difficulty", context.scene.digests[name], qp) for name in names},
        lambda missing: (
            Task(missing[n : n + TASK_VIEWS], _examine, (context, missing[n : n + TASK_VIEWS], qp))
            for n in range(0, len(missing), TASK_VIEWS)
        ),
        frames=False,
    )
    blank = {name for name in names if records[name].facts["blank"]}
    ranked = sorted(
        [name for name in names if name not in blank] or names, key=lambda name: records[name].facts["error"]
    )
    real = code_intra(
        context, job.runner, dict.fromkeys([ranked[0], *spread(ranked, SAMPLE - 2), ranked[-1]], qp)
    )

    def estimates(fact: str, measured: Sequence[float]) -> list[float]:
        guide, sampled = (np.array([records[name].facts[fact] for name in some]) for some in (names, real))
        return calibrated(guide, sampled, np.array(measured)).tolist()

    bits = estimates("bits", [float(frame.bits) for frame in real.values()])
    luma = map(to_psnr, estimates("error", [to_mse(frame.psnr) for frame in real.values()]))
    _, u, v = np.mean([frame.psnrs for frame in real.values()], axis=0).tolist()
    guides = {
        name: RdPoint(size, (psnr, u, v), name in blank, psnr)
        for name, size, psnr in zip(names, bits, luma, strict=True)
    }
    return guides | {name: frame.guide for name, frame in real.items()}


def _examine(context: EncodeContext, names: Sequence[str], qp: int) -> list[Record]:
    records = []
    for picture in map(context.scene.picture, names):
        bits, error = difficulty(picture.grey, qp)
        records.append(Record({"bits": bits, "error": error, "blank": is_blank(picture)}))
    return records
