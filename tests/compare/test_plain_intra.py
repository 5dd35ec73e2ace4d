from dataclasses import replace

import pytest

from navstream.compare.comparison import Comparison
from navstream.compare.plain_intra import SAMPLE, plain_intra
from navstream.encode.x265 import X265
from navstream.jobs.cache import Cache
from navstream.jobs.runner import TaskRunner
from navstream.media.light_field import find_light_field
from navstream.modes.context import EncodeContext, code_intra
from navstream.modes.measured import mean_psnr, spread
from navstream.modes.planner import Job
from navstream.optimize.model import CostModel
from navstream.scene.light_field import LightFieldScene


def test_a_fine_landmark_in_the_sample_does_not_lift_the_baseline(in_process, grid, tmp_path):
    scene = LightFieldScene.of(find_light_field(grid))
    with TaskRunner(Cache(tmp_path)) as runner:
        context = EncodeContext(scene, X265(), X265().version())
        intra = code_intra(context, runner, dict.fromkeys(scene.layout.positions, 30))
        shown = {name: replace(frame, psnr=frame.psnr - 1.5) for name, frame in intra.items()}
        landmark = spread(list(shown), SAMPLE)[0]
        shown[landmark] = replace(shown[landmark], psnr=shown[landmark].psnr + 8)
        comparison = Comparison(
            Job(context, runner, None, scene.default_navigation(), CostModel(mode="direct")),
            30,
            intra,
            shown,
            False,
        )
        matched = next(row for row in plain_intra(comparison) if row.basis == "equal quality")
    assert matched.psnr == pytest.approx(mean_psnr(shown.values()), abs=0.2)
