"""A light field's aperture, focus, zoom, and the way that it moves."""

import numpy as np
import pytest
from tiny import HEIGHT, WIDTH, make_store

from benchmarks.photographs import light_field
from navstream import Player, view
from navstream.media.images import png_bytes
from viewer.browsing import STILL, psnr

NEAR, FAR = np.s_[36:52, 48:64], np.s_[2:20, 55:90]  # they move by -1.3 and 0.6 pixels a view


def test_an_aperture_blurs_what_is_out_of_focus_and_a_click_focuses(out, server, open_tab):
    player = Player(out / "av1-grid")
    player.show("r1c1")
    sharp = player.pictures()["r1c1"]
    tab = open_tab(f"{server.site_url}av1-grid/?controls=0#x=1&y=1&aperture=1", (WIDTH, HEIGHT))
    tab.settle()
    scores = []
    for (rows, columns), focus in (NEAR, -1.3), (FAR, 0.6):
        tab.page.mouse.click((columns.start + columns.stop) / 2, (rows.start + rows.stop) / 2)
        assert tab.position["focus"] == pytest.approx(focus, abs=0.25)
        scores.append([psnr(tab.picture[box], sharp[box]) for box in (NEAR, FAR)])
    assert scores[0][0] > scores[1][0] + 3 and scores[1][1] > scores[0][1] + 1


def test_zoom_keeps_the_point_under_the_pointer_and_a_drag_then_pans(server, open_tab):
    tab = open_tab(f"{server.site_url}av1-grid/?controls=0#x=1&y=1", (2 * WIDTH, 2 * HEIGHT), **STILL)
    tab.settle()
    whole = tab.picture
    tab.page.mouse.move(0, 0)
    tab.page.mouse.wheel(0, -600 * np.log(2))
    tab.wait_until(lambda: "zoom" in tab.position)
    assert tab.position == pytest.approx({"x": 1, "y": 1, "zoom": 2, "panx": -0.25, "pany": -0.25}, abs=0.01)
    halved = tab.picture.reshape(HEIGHT, 2, WIDTH, 2, 3).mean(axis=(1, 3))
    assert psnr(halved, whole[:HEIGHT, :WIDTH]) > 33
    tab.drag((150, 60), (150 - WIDTH, 60))
    assert tab.position == pytest.approx({"x": 1, "y": 1, "zoom": 2, "pany": -0.25}, abs=0.01)


@pytest.mark.parametrize(("down", "right"), [(-1, 1), (1, -1)])
def test_keys_and_drags_agree_whichever_way_the_cameras_run(
    quick, in_process, tmp_path, open_tab, down, right
):
    views = np.array(list(light_field(7, 7, 160, 100).values())).reshape(7, 7, 100, 160, 3)
    views = views[:: 3 * down, :: 3 * right]
    (tmp_path / "toy").mkdir()
    for row, column in np.ndindex(3, 3):
        (tmp_path / f"toy/v_{row}_{column}.png").write_bytes(png_bytes(views[row, column]))
    with view(make_store(tmp_path / "toy", tmp_path / "out", mode="layered", qp=20)) as viewer:
        tab = open_tab(f"{viewer.url}?controls=0#x=1&y=1", (200, 200), **STILL)
        tab.settle()
        tab.page.keyboard.press("ArrowRight")
        tab.page.keyboard.press("ArrowDown")
        assert tab.position == {"x": 1 + right, "y": 1 + down}, "the camera goes the key's way"
        tab.drag((50, 50), (110, 110))
        assert tab.position == {"x": 1, "y": 1}, "near things follow the pointer"
        tab.page.keyboard.press("i")
        tab.page.evaluate("document.querySelector('navstream-view').controls = ''")
        tab.page.click("#map", position={"x": 5, "y": 5})
        assert tab.position == {"x": 1 - right, "y": 1 - down}, "the map runs as the keys do"
