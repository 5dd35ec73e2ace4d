"""Hotspots that lead from scene to scene."""

import json
import shutil
from pathlib import Path

import pytest

from navstream import publish
from navstream.viewer import scene_folder
from viewer.browsing import STILL, FileServer, psnr, ready

TOUR = """<navstream-view id=a src=site/av1-sphere/ yaw=10 class=large>
<button id=next data-in=site/av1-sphere data-yaw=20 data-to="site/{0}/#x=2&y=0&yaw=70">Next</button>
<button id=unseen data-in=site/av1-sphere/ data-yaw=180 data-to=site/grid/>Behind</button>
<a id=return href=# data-in=site/{0}/ data-left=.5 data-top=.5 data-yaw=70
  data-to="site/av1-sphere/#yaw=-60">R</a>
</navstream-view>"""
HOLD_FETCHES = "window.fetch = () => new Promise(() => {}); 0"


def preloaded(tab, scene):
    """Wait until the page has the files that a scene's record names for that."""
    folder = f"{tab.page.url.removesuffix('page.html')}site/{scene}/"
    names = ["scene.json", *tab.page.request.get(f"{folder}scene.json").json()["preload"]]
    tab.page.wait_for_function(
        "(urls) => urls.every((url) => performance.getEntriesByName(url).length)",
        arg=[folder + name for name in names],
    )


def test_a_hotspot_leads_to_its_scene_and_position_and_the_focus_stays(embed):
    tab = embed(TOUR.format("av1-grid"), **STILL)
    page = tab.page
    ready(tab, "a")
    assert page.is_hidden("#return")
    page.press("#next", "Enter")
    assert ready(tab, "a", "src", "x", "y") == ["site/av1-grid/", 2, 0]
    detail = {"src": "site/av1-grid/", "position": {"x": 2, "y": 0, "yaw": 70}}
    assert ["a", "scene", detail] in page.evaluate("events")
    assert page.is_hidden("#next") and page.evaluate("document.activeElement.id") == "a"
    page.keyboard.press("ArrowDown")
    assert ready(tab, "a", "y") == [1]
    page.click("#return")
    assert ready(tab, "a", "yaw") == [-60] and page.evaluate(
        "[location.href.endsWith('#'), mostContexts]"
    ) == [False, 1]


@pytest.mark.parametrize("scene", ["av1-grid", "sphere", "grid"])
def test_a_room_in_sight_is_preloaded_and_then_shows_with_no_round_trip(embed, scene):
    """The last two need a decoder first, so a glimpse stands in for them."""
    tab = embed(TOUR.format(scene), **STILL)
    ready(tab, "a")
    preloaded(tab, scene)
    others = {url.split("/")[4] for url in tab.page.evaluate("fetches")}
    assert others == {"av1-sphere", scene}
    tab.page.evaluate(HOLD_FETCHES)
    tab.page.click("#next")
    tab.wait_until(lambda: tab.page.locator("#covers canvas").count() == 0)
    early = tab.drawing("#a slot canvas")
    later = embed(f"<navstream-view id=a src=site/{scene}/ x=2 y=0 yaw=70 class=large></navstream-view>")
    ready(later, "a")
    assert psnr(early, later.drawing("#a slot canvas")) > 14, "a preview is 50 pixels wide here"


def test_nothing_is_preloaded_for_a_visitor_who_saves_data(embed):
    saving = "Object.defineProperty(navigator.connection, 'saveData', { value: true });"
    tab = embed(TOUR.format("av1-grid"), saving)
    ready(tab, "a")
    assert all("av1-sphere" in url for url in tab.page.evaluate("fetches"))


def test_the_old_scene_stays_until_the_new_one_is_drawn_and_then_fades(embed):
    note_fades = """window.fades = 0;
    const { animate } = Element.prototype;
    Element.prototype.animate = function (...values) {
      fades += this.matches("canvas");
      return animate.apply(this, values);
    };"""
    tab = embed("<navstream-view id=a src=site/av1-sphere/></navstream-view>", note_fades)
    ready(tab, "a")
    before, embed.server.held = tab.drawing("#a slot canvas"), {"manifest"}
    tab.page.evaluate("a.src = 'site/av1-grid/'")
    tab.wait_until(lambda: any("av1-grid/manifest" in url for url in tab.page.evaluate("fetches")))
    assert (tab.drawing("#covers canvas") == before).all() and tab.page.evaluate("fades") == 0
    embed.server.release()
    ready(tab, "a")
    tab.wait_until(lambda: tab.page.locator("#covers canvas").count() == 0)
    assert tab.page.evaluate("fades") == 1


def test_a_visitor_goes_back_from_a_room_that_fails(embed):
    tab = embed(TOUR.format("nowhere"), **STILL)
    ready(tab, "a")
    tab.page.evaluate("a.yaw = 25")
    tab.page.click("#next")
    tab.page.get_by_role("button", name="Go back").press("Enter")
    assert ready(tab, "a", "src", "yaw") == ["site/av1-sphere/", 25]
    assert tab.page.evaluate("document.activeElement.id") == "a"


def test_a_scene_whose_first_files_are_too_large_gets_a_glimpse(out, decoder, tmp_path, monkeypatch):
    def record_with(limit_bytes):
        monkeypatch.setattr(scene_folder, "MOST_PRELOAD_BYTES", limit_bytes)
        publish(out / "av1-sphere", tmp_path, decoder=decoder)
        return json.loads((tmp_path / "av1-sphere/scene.json").read_text())

    record = record_with(25_000)
    assert record["preload"] == [record["manifest"], *record["first_frames"]] and not record["glimpse"]
    record = record_with(2000)
    assert record["preload"] == [record["glimpse"]["file"]]
    assert (tmp_path / "av1-sphere" / record["preload"][0]).read_bytes()[8:12] == b"WEBP"


def test_the_walk_through(site, tmp_path, open_tab):
    manual = (Path(__file__).parents[2] / "docs/walkthroughs/tour.md").read_text()
    (tmp_path / "tour.html").write_text(manual.split('title="tour.html"')[1].split("```")[0])
    shutil.copytree(site, tmp_path / "site")
    for room in "hall", "kitchen", "garden":
        shutil.copytree(site / "av1-sphere", tmp_path / "site" / room)
    with FileServer(tmp_path) as server:
        page = open_tab(f"{server.url}tour.html", (300, 300)).page
        for door, room in (
            ("Kitchen", "kitchen"),
            ("Garden", "garden"),
            ("Back inside", "kitchen"),
            ("Hall", "hall"),
        ):
            page.wait_for_selector("navstream-view[data-state=ready]")
            page.get_by_role("button", name=door).press("Enter")
            assert page.text_content("#room") == room
