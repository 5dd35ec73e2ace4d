"""Moving about, and the panel."""

import shutil
from dataclasses import replace

import pytest

from navstream import view
from navstream.store.results import EQUAL_QUALITY, RESULTS, Baseline, format_results, read_results
from viewer.browsing import STILL

SIZE = 300, 240


def touch(tab, *stages):
    """Each stage is where the fingers are."""
    session = tab.page.context.new_cdp_session(tab.page)
    kinds = ["touchStart", *["touchMove"] * (len(stages) - 1), "touchEnd"]
    for kind, fingers in zip(kinds, [*stages, []], strict=True):
        if not fingers:
            tab.page.wait_for_timeout(120)
        points = [{"x": x, "y": y, "id": number} for number, (x, y) in enumerate(fingers)]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})


def test_a_light_field_follows_the_keys_the_mouse_and_the_address(server, open_tab):
    tab = open_tab(f"{server.site_url}grid/#x=nonsense&y=99", SIZE)
    assert tab.position == {"x": 1, "y": 3}
    before = tab.picture
    tab.page.keyboard.press("ArrowRight")
    tab.page.keyboard.press("ArrowUp")
    assert tab.position == {"x": 2, "y": 2}
    assert abs(tab.picture - before).mean() > 3
    tab.drag((100, 100), (130, 115))
    assert tab.position == {"x": 1.5, "y": 1.75}
    tab.page.reload()
    assert tab.position == {"x": 1.5, "y": 1.75}


def test_a_panorama_follows_the_keys_the_mouse_the_wheel_and_fingers(server, open_tab):
    tab = open_tab(f"{server.site_url}sphere/#yaw=175&pitch=85&fov=90", SIZE, has_touch=True, **STILL)
    tab.settle()
    tab.page.keyboard.press("ArrowRight")
    tab.page.keyboard.press("ArrowUp")
    assert tab.position == {"yaw": -175, "pitch": 90, "fov": 90}
    tab.page.keyboard.press("Home")
    tab.drag((150, 120), (120, 135))
    assert tab.position == pytest.approx({"yaw": 11.46, "pitch": 5.73, "fov": 90}, abs=0.01)
    touch(tab, [(120, 135)], [(135, 130)], [(150, 120)])
    assert tab.position == pytest.approx({"yaw": 0, "pitch": 0, "fov": 90}, abs=0.01)
    touch(tab, [(130, 120), (170, 120)], [(110, 120), (190, 120)])
    assert tab.position["fov"] == pytest.approx(53.13, abs=0.01)
    tab.page.mouse.wheel(0, 300)
    tab.wait_until(lambda: tab.position["fov"] > 70)
    tab.page.click("#full-screen")
    tab.wait_until(lambda: tab.page.evaluate("Boolean(document.fullscreenElement)"))


def test_a_turned_phone_keeps_the_field_of_view_of_its_longer_side(server, open_tab):
    upright, turned = (open_tab(f"{server.site_url}av1-sphere/", size) for size in ((90, 185), (185, 90)))
    assert (upright.position["fov"], turned.position["fov"]) == (52, 90)
    turned.page.set_viewport_size({"width": 90, "height": 185})
    turned.wait_until(lambda: round(turned.position["fov"]) == 52)


def test_the_panel_shows_the_rival_and_the_map_and_names_stay_text(out, tmp_path, open_tab):
    name = '<img src=x onerror=alert(1)> & "é" #?%'
    results = read_results(shutil.copytree(out / "grid", tmp_path / name) / RESULTS)
    rival = Baseline("</script><img src=x>", EQUAL_QUALITY, 28, 99, 9e4, 8e4, 8e3, received_bits=(8e3, 8e4))
    results = replace(results, baselines=(rival,), switches=(0, 3), received_bits=())
    (tmp_path / name / RESULTS).write_bytes(format_results(results))
    with view(tmp_path) as viewer:
        tab = open_tab(viewer.url, (320, 600), **STILL)
        page = tab.page
        page.get_by_text(name).click()
        page.wait_for_selector("#view")
        assert tab.position == {"x": 1, "y": 1} and page.title() == page.text_content("h1") == name
        assert page.is_hidden("#panel"), "on a narrow screen"
        page.click("#details")
        assert rival.name in page.text_content("#panel") and page.locator("img").count() == 0
        tab.settle()
        received, drawn = tab.size("received"), tab.drawing("#map")
        assert tab.size("rival") == 1000
        page.click("#map", position={"x": 5, "y": 5})
        assert tab.position == {"x": 0, "y": 0}
        assert tab.size("rival") == 4000 and tab.size("received") > received
        page.keyboard.press("Home")
        tab.settle()
        assert (tab.drawing("#map") != drawn).any(), "the same place, with more fetched"
        page.keyboard.press("i")
        assert page.is_hidden("#panel")
