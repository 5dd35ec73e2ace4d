from dataclasses import replace

import pytest

from navstream.baselines.contest import Contest
from navstream.baselines.plain_intra import SAMPLE, plain_intra
from navstream.coding.direct import DirectCoder
from navstream.coding.matching import mean_psnr, spread
from navstream.coding.tasks import Bench
from navstream.encode.x265 import X265
from navstream.jobs.cache import Cache
from navstream.jobs.workshop import Workshop
from navstream.media.light_field import find_light_field
from navstream.optimize import CostModel
from navstream.scene.light_field import LightFieldScene


def test_a_fine_landmark_in_the_sample_does_not_lift_the_baseline(in_process, grid, tmp_path):
    scene = LightFieldScene.of(find_light_field(grid))
    with Workshop(Cache(tmp_path)) as workshop:
        coder = DirectCoder(Bench(scene, X265(), X265().version()), workshop, "codec", 30, 24)
        shown = {name: replace(frame, psnr=frame.psnr - 1.5) for name, frame in coder.yardsticks.items()}
        landmark = spread(list(shown), SAMPLE)[0]
        shown[landmark] = replace(shown[landmark], psnr=shown[landmark].psnr + 8)
        contest = Contest(coder, scene.default_navigation(), CostModel(mode="direct"), shown, costly=False)
        matched = next(row for row in plain_intra(contest) if row.basis == "equal quality")
    assert matched.psnr == pytest.approx(mean_psnr(shown.values()), abs=0.2)
