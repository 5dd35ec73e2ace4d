"""Camera arrays whose views lie further apart than an encoder searches by itself."""

from dataclasses import replace

import numpy as np
import pytest
from skimage import data
from tiny import make_item

from navstream import verify
from navstream.compare import flex_slf_ra
from navstream.encode.frames import Target, encode_chained
from navstream.encode.x265 import X265
from navstream.jobs.cache import Cache
from navstream.jobs.runner import TaskRunner
from navstream.media.colour import from_rgb
from navstream.media.images import png_bytes
from navstream.modes.context import EncodeContext
from navstream.modes.motion import Motion
from navstream.scene.light_field import LightFieldScene
from navstream.sources.light_field import find_light_field
from navstream.store.results import read_results
from navstream.viewer.focus import measure_focus

ACROSS, DOWN = 100, 30
WALL = np.dstack([data.gravel()] * 3)


def view(row, column, width=304, height=96):
    return np.ascontiguousarray(WALL[DOWN * row :, ACROSS * column :][:height, :width])


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    (folder := tmp_path_factory.mktemp("source") / "wide").mkdir()
    for row, column in np.ndindex(2, 3):
        (folder / f"view_{row}_{column}.png").write_bytes(png_bytes(view(row, column)))
    return folder


def motion_of(folder, cache):
    context = EncodeContext(LightFieldScene.of(find_light_field(folder)), X265(), X265().version())
    with TaskRunner(Cache(cache)) as runner:
        return Motion.measured(context, runner)


def test_the_range_follows_the_parallax_and_the_distance(in_process, wide, grid, tmp_path):
    motion = motion_of(wide, tmp_path)
    assert motion.step_pixels == pytest.approx((ACROSS, DOWN), abs=0.5)
    assert [motion.search_pixels([name], ["r0c0"]) for name in ("r1c0", "r0c1", "r1c2")] == [64, 128, 256]
    narrow = motion_of(grid, tmp_path)
    assert 1 < narrow.step_pixels[0] < 2 and narrow.search_pixels(["r3c3"], ["r0c0"]) == 0


def test_every_encoder_finds_a_far_reference_when_it_is_given_the_range(encoder):
    reference, target = (from_rgb(view(0, column, 312, 64)) for column in (0, 2))
    usual, wide = (
        len(
            encode_chained(replace(encoder, search_pixels=pixels), [reference], 36, [Target(target, 40)])[1][
                0
            ].data
        )
        for pixels in (0, 256)
    )
    assert wide < 0.85 * usual


@pytest.mark.parametrize("mode", ["layered", "direct", "merged"])
def test_a_default_run_is_as_small_as_a_hand_tuned_one(in_process, quick, wide, tmp_path, mode):
    options = {"mode": mode, "qp": 36} | ({"landmark_qp": 33} if mode == "direct" else {})
    default, tuned = (
        make_item(wide, tmp_path / f"out{number}", x265_params=parameters, **options)
        for number, parameters in enumerate([None, "merange=250:me=star"])
    )
    assert default.transmission_bits < 1.1 * tuned.transmission_bits
    assert default.psnr > tuned.psnr - 0.3
    assert verify(default.store, viewers=2).mismatches == 0


def test_the_baselines_search_as_far(in_process, compared, wide, tmp_path, monkeypatch):
    monkeypatch.setattr(X265, "video_setups", X265.video_setups[:1])
    asked, encode = [], X265.encode_video
    monkeypatch.setattr(
        X265, "encode_video", lambda self, clip: asked.append(self.search_pixels) or encode(self, clip)
    )
    store = make_item(wide, tmp_path / "out", mode="layered", qp=36).store
    rows = {row.name: row.storage_bits for row in read_results(store / "results.json").baselines}
    assert min(asked) >= 2 * ACROSS
    assert rows[LightFieldScene.whole_name] < 0.6 * rows[flex_slf_ra.KEEPING], (
        "on this grid, each of its views is an I-frame"
    )


def test_the_focus_range_covers_the_scene():
    focus = measure_focus(lambda column, row: view(row, column)[..., 0].copy(), (0, 0), (3, 2))
    assert ACROSS < focus.reach < 2 * ACROSS
    assert focus.vertical == pytest.approx(DOWN / ACROSS, abs=0.02)
