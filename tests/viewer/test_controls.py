"""Moving about, and the panel."""

import shutil
from dataclasses import replace

import pytest

from navstream import Player, view
from navstream.store.results import EQUAL_QUALITY, RESULTS, Baseline, format_results, read_results
from viewer.browsing import GRID, SPHERE, STILL, ready, touch

SIZE = 300, 240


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
        page.wait_for_selector("#rival")
        assert rival.name in page.text_content("#panel") and page.locator("img").count() == 0
        tab.settle()
        received, drawn = tab.size("received"), tab.drawing("#map")
        sent = Player(tmp_path / name).show("r1c1").bits / 8
        assert tab.size("rival") == 1000 and sent <= tab.size("frames") < received - 20_000
        page.click("#map", position={"x": 5, "y": 5})
        assert tab.position == {"x": 0, "y": 0}
        assert tab.size("rival") == 4000 and tab.size("received") > received
        page.keyboard.press("Home")
        tab.settle()
        assert (tab.drawing("#map") != drawn).any(), "the same place, with more fetched"
        page.keyboard.press("i")
        assert page.is_hidden("#panel")


def test_one_finger_moves_a_zoomed_light_fields_camera_and_a_double_tap_zooms_out(embed):
    tab = embed(f"<navstream-view id=a {GRID} class=large></navstream-view>", has_touch=True, **STILL)
    ready(tab, "a")
    touch(tab, [(100, 150), (200, 150)], [(99, 150), (201, 150)], [(75, 150), (225, 150)])
    assert ready(tab, "a", "zoom", "x") == pytest.approx([1.5, 1])
    assert "one finger to move the camera" in tab.page.text_content("#hint")
    touch(tab, [(150, 150)], [(120, 150)], [(90, 150)])
    assert ready(tab, "a", "x", "panx") == pytest.approx([2, 0], abs=0.01)
    touch(tab, [(100, 150), (200, 150)], [(80, 150), (180, 150)], [(70, 150), (170, 150)])
    x, panx = ready(tab, "a", "x", "panx")
    assert x == pytest.approx(2) and panx > 0.03
    touch(tab, [(150, 200)]), touch(tab, [(152, 200)])
    assert ready(tab, "a", "zoom") == [1]


def test_a_viewer_that_fills_the_window_gives_back_swipes_and_the_wheel(embed):
    body = f"<navstream-view id=a {SPHERE} class=large></navstream-view><div style='height: 3000px'></div>"
    tab = embed(body, has_touch=True, **STILL)
    page = tab.page
    ready(tab, "a")
    touch(tab, [(150, 150)], [(120, 150)], [(90, 150)])
    turned = ready(tab, "a", "yaw", "pitch")
    touch(tab, [(150, 250)], [(151, 244)], [(152, 220)], [(152, 190)])
    page.wait_for_function("scrollY > 0")
    assert turned[0] > 10 and ready(tab, "a", "yaw", "pitch") == turned

    for give_back in lambda: page.keyboard.press("Escape"), lambda: page.evaluate("a.fov = 150"):
        page.evaluate("scrollTo(0, 0); a.fov = 90")
        page.mouse.click(150, 150)
        page.mouse.wheel(0, 50)
        page.wait_for_function("a.fov > 91")
        give_back()
        page.mouse.wheel(0, 30)
        page.wait_for_function("scrollY === 30")
        page.mouse.click(20, 250)  # so that the next click is no double one


def test_glides_end_exactly_so_the_same_keys_fetch_the_same(server, open_tab):
    tab = open_tab(f"{server.site_url}av1-grid/?prefetch=0#x=0&y=0", SIZE)
    for number in range(1, 4):
        tab.settle()
        tab.page.keyboard.press("ArrowRight")
        tab.settle()
        assert tab.page.evaluate("document.querySelector('navstream-view').x") == number
    tab.page.keyboard.press("i")
    assert tab.page.text_content("#position").endswith("2 switches")


@pytest.mark.parametrize("size", [(190, 107), (844, 340)])
def test_a_small_viewer_keeps_its_picture_clear(server, open_tab, size):
    tab = open_tab(f"{server.site_url}av1-grid/", size, has_touch=True)
    tab.settle()
    boxes = [each.bounding_box() for each in tab.page.locator(".glass:visible").all()]
    assert sum(box["width"] * box["height"] for box in boxes) < 0.12 * size[0] * size[1]
    tab.page.tap("#adjust")
    assert tab.page.is_visible("#aperture")


def test_view_offers_no_aperture_where_the_client_holds_only_one_unit(released, open_tab):
    with view(released / "grid-direct") as viewer:
        tab = open_tab(f"{viewer.url}#x=0&y=0&aperture=2")
        assert tab.position == {"x": 0, "y": 0} and tab.page.locator("#aperture").count() == 0
