import csv

import numpy as np
import pytest

from navstream.media.picture import Picture
from navstream.media.quality import psnr
from navstream.projection.cubemap import Cubemap, Direction, angle_between, compose, rotation
from navstream.projection.directions import DEFAULT_DIRECTIONS
from navstream.projection.gazes import Gazes
from navstream.projection.projector import Projector, render_view_luma
from navstream.scene.panorama import PanoramaScene
from navstream.scene.tiling import Cells
from navstream.sources.panorama import open_panorama
from navstream.store.results import RESULTS, read_results


def scene_of(sphere, field_of_view=90):
    return PanoramaScene.of(open_panorama(sphere), Cubemap(48), DEFAULT_DIRECTIONS, field_of_view, 20)


def test_gazes_fill_each_viewports_own_region():
    turns = Gazes(DEFAULT_DIRECTIONS, 90, 4096).turns
    axes = np.array([rotation(direction)[:, 2] for direction in DEFAULT_DIRECTIONS.values()])
    for number, (name, direction) in enumerate(DEFAULT_DIRECTIONS.items()):
        assert len(turns[name]) >= 5
        for turn in turns[name]:
            closeness = axes @ compose(rotation(direction), rotation(turn))[:, 2]
            assert closeness[number] > closeness.max() - 1e-3
    angles = [angle_between(turn, Direction(0, 0)) for some in turns.values() for turn in some]
    assert 13 < np.mean(angles) < 16 and 24 < max(angles) < 27


@pytest.mark.parametrize("field_of_view", [60, 90])
def test_the_sampled_score_is_that_of_whole_views(sphere, field_of_view, monkeypatch):
    scene, gaps = scene_of(sphere, field_of_view), []
    for name in list(DEFAULT_DIRECTIONS)[::3]:
        picture, size = scene.picture(name), scene.gazes.view_size
        whole = [
            psnr(
                render_view_luma(picture, scene.layout.cubemap, size, turn, field_of_view),
                scene.projector().view_luma(DEFAULT_DIRECTIONS[name], size, turn, field_of_view),
            )
            for turn in scene.gazes.turns[name]
        ]
        gaps.append(scene.score(name, picture).psnr - np.mean(whole))
    assert abs(np.mean(gaps)) < 0.4 and np.abs(gaps).max() < 1.2


def test_damage_off_the_axis_counts(sphere):
    scene = scene_of(sphere, 60)
    y, u, v = (plane.copy() for plane in scene.equirectangular().planes)
    y[:, 240:255] = 0  # from yaw 36° to 50°, which a 60° view along the axis of v00 does not reach
    views = (
        Projector(p).view_luma(Direction(0, 0), 64, field_of_view=60)
        for p in (scene.equirectangular(), Picture(y, u, v))
    )
    assert psnr(*views) > 60
    scores = scene.score_sphere(Picture(y, u, v))
    assert min(scores["v00"].gazes) < 30 and scores["v05"].psnr == 100


def test_a_narrow_window_makes_the_store_cheaper_and_poorer(store_of):
    stores = (
        store_of("sphere", "direct"),
        store_of("sphere", "direct", field_of_view_degrees=60.0, turn_degrees=5.0, landmark_qp=19),
    )
    usual, narrow = (read_results(store / RESULTS) for store in stores)
    assert narrow.storage_bits < usual.storage_bits
    assert (
        min(int(row["qp"]) for row in csv.DictReader((stores[1] / "frames.csv").read_text().splitlines()))
        > 10
    )
    assert read_results(store_of("sphere", "direct", turn_degrees=180.0) / RESULTS).psnr > usual.psnr + 0.1


def test_a_viewport_needs_the_cells_in_its_window():
    cells = Cells(12 * 64, 6 * 64)
    directions = [Direction(0, 0), Direction(90, 0), Direction(180, 0), Direction(0, 90)]
    ahead, right, behind, up = cells.visible(directions, 50, 0)
    assert np.argwhere(ahead).tolist() == [[2, 5], [2, 6], [3, 5], [3, 6]]
    assert np.array_equal(right, np.roll(ahead, 3, axis=1))
    assert np.flatnonzero(behind.any(axis=0)).tolist() == [0, 11]
    assert up[0].all() and not up[2:].any()
    # 45° and 20° more reach into the third cell on either side.
    assert np.flatnonzero(cells.visible(directions, 90, 20)[0, 2]).tolist() == [3, 4, 5, 6, 7, 8]
    assert cells.visible(directions, 90, 180).all()
