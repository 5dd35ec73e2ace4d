"""Spins, sequences, tables and free graphs in the browser."""

import re
import shutil
from pathlib import Path
from urllib.parse import parse_qsl

import pytest

from navstream import InputError, Player, publish, view
from navstream.navigation.traces.formats import read_traces
from viewer.browsing import NO_NATIVE_AV1, STILL, FileServer, psnr, ready, touch

DOCS = Path(__file__).parents[2] / "docs"
SIZE = 96, 64
KITCHEN = "K\u00fcche / <i>"


@pytest.fixture(scope="module")
def examples(released):
    return released.with_name("format-4")


@pytest.fixture(scope="module")
def host_folder(examples, decoder, tmp_path_factory):
    folder, stores = tmp_path_factory.mktemp("mine"), tmp_path_factory.mktemp("stores")
    for name in "spin", "table", "rooms":
        shutil.copytree(examples / name, stores / name)
    publish(stores, folder / "site", decoder=decoder)
    return folder


@pytest.fixture
def site_server(host_folder):
    with FileServer(host_folder / "site") as server:
        yield server


def picture_of(store, unit):
    player = Player(store)
    player.show(unit)
    return player.pictures()[unit]


def words(tab):
    assert tab.settle() == ""
    return dict(parse_qsl(tab.page.evaluate("location.hash")[1:]))


@pytest.mark.parametrize("script", ["", NO_NATIVE_AV1], ids=["native", "wasm"])
def test_a_spin_shows_each_picture_alone_and_wraps(examples, site_server, open_tab, script):
    tab = open_tab(f"{site_server.url}spin/?controls=0", SIZE, script, **STILL)
    for x, column in (3.4, 3), (-1, 15), (24.6, 9):
        assert psnr(tab.visit(x=x), picture_of(examples / "spin", f"r0c{column}")) > 33
        assert tab.position["x"] == column


def test_a_spin_follows_the_keys_the_finger_and_the_wheel(site_server, open_tab):
    tab = open_tab(f"{site_server.url}spin/", (280, 200), has_touch=True, **STILL)
    tab.settle()
    tab.page.keyboard.press("ArrowLeft")
    assert tab.position["x"] == 15
    touch(tab, [(40, 60)], [(100, 60)], [(138, 60)])
    assert tab.position["x"] == 3, "a quarter of a turn, the way that the ball's near side moves"
    tab.page.mouse.move(140, 100)
    tab.page.mouse.wheel(0, -300)
    tab.wait_until(lambda: tab.position.get("zoom", 1) > 1.2)


def test_a_spin_coasts_and_autorotates(embed):
    tab = embed("<navstream-view id=a src=site/spin/ autorotate></navstream-view>", has_touch=True)
    columns = "events.filter(([, name]) => name === 'move').map(([, , { x }]) => x)"
    tab.wait_until(lambda: {1, 2} <= set(tab.page.evaluate(columns)))
    session = tab.page.context.new_cdp_session(tab.page)
    for step, kind in enumerate(["touchStart", *["touchMove"] * 3, "touchEnd"]):
        points = [] if kind == "touchEnd" else [{"x": 150 - 17 * step, "y": 50}]
        event = {"type": kind, "touchPoints": points, "timestamp": tab.clock_seconds + 0.01 * step}
        session.send("Input.dispatchTouchEvent", event)
    # The finger went back by three pictures, so only coasting passes half of them.
    tab.wait_until(lambda: len(set(tab.page.evaluate(columns)) & set(range(8, 16))) > 4)


def test_a_drag_never_waits_for_a_picture(examples, site_server, open_tab):
    tab = open_tab(f"{site_server.url}spin/?controls=0&prefetch=0", SIZE, **STILL)
    tab.settle()
    tab.page.evaluate("void (fetch = () => new Promise(() => {}))")
    tab.go(x=8)
    assert tab.state == "loading"
    nearest = max(psnr(tab.picture, picture_of(examples / "spin", f"r0c{n}")) for n in range(16) if n != 8)
    assert nearest > 33


@pytest.mark.parametrize("scene", ["spin", "table"])
def test_the_first_picture_takes_two_round_trips(site_server, open_tab, scene):
    """One for the page, and one for everything else. No answer comes here until all are asked for."""
    hold = """{
      const real = fetch, answered = new Promise((it) => { window.answer = it; });
      window.asked = [];
      fetch = (...what) => (asked.push(String(what[0])), answered.then(() => real(...what)));
    }"""
    tab = open_tab(f"{site_server.url}{scene}/?prefetch=0", SIZE, hold, wait_until="load")
    tab.wait_until(lambda: any("frames/" in url for url in tab.page.evaluate("asked")))
    early = tab.page.evaluate("(() => { const all = [...asked]; answer(); return all; })()")
    assert tab.settle() == "" and tab.page.evaluate("asked") == early


def test_a_table_has_a_slider_for_each_axis_and_its_values_stay_text(examples, site_server, open_tab):
    tab = open_tab(f"{site_server.url}table/#phi=95&light=off", (700, 420), **STILL)
    assert words(tab) == {"phi": "90", "light": "off"}
    tab.page.get_by_role("slider", name="light").press("ArrowRight")
    assert words(tab) == {"phi": "90", "light": "<b>dim</b>"}
    assert tab.page.locator("#sliders").get_by_text("<b>dim</b>").is_visible()
    tab.page.set_viewport_size({"width": SIZE[0], "height": SIZE[1]})
    tab.page.reload()
    assert words(tab)["light"] == "<b>dim</b>"
    assert psnr(tab.picture, picture_of(examples / "table", "p7")) > 33


def test_a_free_graph_offers_the_next_pictures_as_buttons(site_server, open_tab):
    tab = open_tab(f"{site_server.url}rooms/", (400, 300), **STILL)
    buttons = tab.page.locator("#choices button")
    assert tab.settle() == "" and buttons.all_text_contents() == [KITCHEN, "stairs"]
    buttons.first.click()
    assert words(tab) == {"name": KITCHEN} and buttons.all_text_contents() == ["hall"]


def test_at_and_hotspots_that_are_tied_to_pictures(embed):
    spot = "data-left=0.5 data-top=0.5"
    tab = embed(
        f"<navstream-view id=a src=site/table/ at='phi=0&light=on'><b id=on {spot} data-at='light=on'>x</b>"
        f"</navstream-view><navstream-view id=b src=site/spin/ x=2>"
        f"<b id=two {spot} data-x=2>x</b></navstream-view>",
        **STILL,
    )
    assert ready(tab, "a", "at") == ["phi=0&light=on"] and ready(tab, "b", "x") == [2]
    hidden = "[on, two].map((spot) => Boolean(spot.style.clipPath))"
    assert tab.page.evaluate(hidden) == [False, False]
    tab.page.evaluate("a.at = 'light=off'; b.x = 19")
    tab.wait_until(lambda: all(tab.page.evaluate(hidden)))
    assert ready(tab, "a", "at") == ["phi=0&light=off"] and ready(tab, "b", "x") == [3]


def test_view_shows_a_merged_sequence(examples, open_tab):
    with view(examples / "sequence-merged") as viewer:
        tab = open_tab(f"{viewer.url}?controls=0", SIZE, **STILL)
        assert psnr(tab.visit(x=9), picture_of(examples / "sequence-merged", "r0c3")) > 33


def test_view_shows_a_deep_store_and_publish_says_why_not(examples, open_tab, tmp_path):
    with view(examples / "deep") as viewer:
        tab = open_tab(f"{viewer.url}?controls=0", (64, 64), **STILL)
        assert psnr(tab.visit(x=0, y=0), picture_of(examples / "deep", "r0c0")) > 30
    with pytest.raises(
        InputError, match=r"not every browser decodes yuv444p10 of full range.*navstream view"
    ):
        publish(examples / "deep", tmp_path)


def manual_page(name):
    (page,) = re.findall(r"```html.*?\n(.*?)```", (DOCS / name).read_text("utf-8"), re.S)
    return page


def test_the_manuals_page_follows_the_scrolling(embed):
    page = manual_page("picture-sets.md").replace("earbuds", "spin").replace("last = 64", "last = 15")
    tab = embed(page, **STILL)
    assert ready(tab, "view", "x") == [0]
    tab.page.evaluate("scrollTo(0, 600)")
    tab.wait_until(lambda: ready(tab, "view", "x") == [10])


def test_the_manuals_page_records_visits_that_can_be_fitted(embed, tmp_path):
    tab = embed(manual_page("walkthroughs/visits.md"), **STILL)
    for x in 0, 15, 14:
        ready(tab, "view")
        tab.page.evaluate(f"view.x = {x}")
        tab.wait_until(
            lambda x=x: not x or tab.page.evaluate("events.findLast((it) => it[1] === 'move')?.[2].x") == x
        )
    tab.page.goto("about:blank")
    tab.wait_until(lambda: embed.server.posted)
    (tmp_path / "visits.csv").write_bytes(b"viewer,time_ms,x,y\n" + embed.server.posted)
    (visit,) = read_traces([tmp_path / "visits.csv"])
    assert visit.places == ((0, 0), (15, 0), (14, 0))
