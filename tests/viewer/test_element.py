"""<navstream-view> in someone else's page."""

import shutil

import pytest

from viewer.browsing import STILL, FileServer, psnr

PAGE = """<!doctype html><style>body {{ margin: 0 }} navstream-view {{ width: 200px; height: 100px }}</style>
<script type="module" src="site/navstream.js"></script>{}"""
SPHERE, GRID = "src=site/av1-sphere/", "src=site/av1-grid/"
NOTE_EVENTS = """window.events = [];
for (const name of ["ready", "move", "error"])
  addEventListener(name, (event) => events.push([event.target.id, name, event.detail]), true);"""


@pytest.fixture(scope="module")
def folder(site, tmp_path_factory):
    return shutil.copytree(site, tmp_path_factory.mktemp("mine") / "site").parent


@pytest.fixture
def embed(folder, open_tab):
    """embed(html) opens a page of 300x300 pixels with that body."""
    with FileServer(folder) as server:

        def embed(body, script="", **options):
            (folder / "page.html").write_text(PAGE.format(body))
            return open_tab(f"{server.url}page.html", (300, 300), NOTE_EVENTS + script, **options)

        yield embed


def ready(tab, name, *keys):
    """Wait for an element, and return those of its properties."""
    element = tab.page.wait_for_selector(f"#{name}[data-state=ready]", state="attached")
    return element.evaluate("(it, keys) => keys.map((key) => it[key])", list(keys))


def test_several_elements_follow_their_attributes_and_properties(embed, server, open_tab):
    tab = embed(
        f'<navstream-view id=a {SPHERE} yaw=70 pitch=10 fov=60 alt="A <b>room"></navstream-view>'
        "<navstream-view id=b src=site/grid/index.html x=2 y=nonsense controls=none></navstream-view>"
        "<script>b.zoom = 2</script>"
    )
    page = tab.page
    assert ready(tab, "a", "yaw", "pitch", "fov") == [70, 10, 60]
    assert ready(tab, "b", "x", "y", "zoom") == [2, 1, 2]
    own_page = open_tab(f"{server.site_url}av1-sphere/", (200, 100))
    assert psnr(tab.drawing("#a canvas"), own_page.visit(yaw=70, pitch=10, fov=60)) > 50
    assert page.get_by_role("img", name="A <b>room").count() == 1
    assert page.is_visible("#a #details") and page.is_hidden("#a #panel") and page.is_hidden("#b #details")

    page.evaluate("events.length = 0; a.yaw = 200; a.setAttribute('pitch', -20)")
    assert ready(tab, "a", "yaw", "pitch") == [-160, -20]
    moved = {"yaw": -160, "pitch": -20, "fov": 60}
    assert page.evaluate("events") == [["a", "move", moved], ["a", "ready", None]]
    assert page.evaluate("location.hash") == ""

    page.evaluate("a.src = 'site/nothing/'")
    page.wait_for_selector("#a[data-state=error]")
    assert "nothing/scene.json is missing" in page.text_content("#a #message")
    assert page.evaluate("events.at(-1)")[:2] == ["a", "error"]
    page.evaluate("a.src = 'site/av1-grid'")
    assert ready(tab, "a", "x", "yaw") == [1, None]


def test_a_scene_loads_in_view_leaves_the_wheel_alone_and_is_freed_when_removed(embed):
    tab = embed(
        f"<navstream-view id=a {SPHERE}></navstream-view><div style='height: 2000px'></div>"
        f"<navstream-view id=b {GRID}></navstream-view>",
        **STILL,
    )
    page = tab.page
    assert ready(tab, "a", "fov") == [90]
    assert not any("av1-grid" in url for url in page.evaluate("fetches"))
    page.mouse.move(50, 70)
    page.mouse.wheel(0, 20)
    page.wait_for_function("scrollY === 20")
    assert ready(tab, "a", "fov") == [90]
    page.mouse.click(50, 50)
    page.mouse.wheel(0, 100)
    page.wait_for_function("a.fov > 95")
    assert page.evaluate("scrollY") == 20

    page.evaluate("b.scrollIntoView()")
    ready(tab, "b")
    context = page.eval_on_selector(
        "#b canvas", "(it) => !(window.gl = it.getContext('webgl2')).isContextLost()"
    )
    page.evaluate("window.removed = b; b.x = 3; b.remove()")
    assert context and page.evaluate("gl.isContextLost()")
    page.evaluate("document.body.append(removed); removed.scrollIntoView()")
    assert ready(tab, "b", "x") == [3] and tab.drawing("#b canvas").std() > 10


def test_hotspots_stay_over_their_places_and_the_keyboard_reaches_them(embed):
    tab = embed(
        f"<navstream-view id=a {SPHERE} controls=none><a id=near href=# data-yaw=26.565 data-pitch=0>N</a>"
        "<a id=behind href=# data-yaw=180 data-pitch=30>B</a></navstream-view>"
        f"<navstream-view id=b {GRID} x=1.5 y=1.5><i id=spot data-left=.5 data-top=.25 data-focus=2>S</i>"
        "</navstream-view>"
    )

    def centre(name):
        box = tab.page.locator(f"#{name}").bounding_box()
        return pytest.approx((box["x"] + box["width"] / 2, box["y"] + box["height"] / 2), abs=0.6)

    ready(tab, "a"), ready(tab, "b")
    assert centre("near") == (150, 50) and centre("spot") == (100, 125)
    assert tab.page.locator("#behind").bounding_box()["x"] < -100
    tab.page.focus("#behind")
    assert ready(tab, "a", "yaw", "pitch") == [180, 30] and centre("behind") == (100, 50)
    tab.page.evaluate("b.x = 2.5")
    ready(tab, "b")
    assert centre("spot") == (100 + 2 * 100 / 67, 125), "two of the view's pixels for a column"


def test_autorotation_lasts_until_the_first_touch_and_respects_reduced_motion(embed):
    elements = "".join(
        f"<navstream-view id={name} {scene} autorotate></navstream-view>"
        for name, scene in (("a", SPHERE), ("b", GRID))
    )
    tab = embed(elements)
    tab.page.wait_for_function("a.yaw > 0.5 && b.x > 1.1")
    tab.page.mouse.click(20, 50)
    stopped = ready(tab, "a", "yaw")
    tab.page.evaluate("events.length = 0")
    tab.page.wait_for_function("events.filter(([id]) => id === 'b').length > 5")
    assert ready(tab, "a", "yaw") == stopped
    assert tab.page.text_content("#a [role=status]:not(:empty)").startswith(f"Yaw {round(stopped[0])}°")

    still = embed(elements, **STILL)
    ready(still, "a"), ready(still, "b")
    still.page.evaluate("new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert ready(still, "a", "yaw") + ready(still, "b", "x") == [0, 1]


def test_the_gyroscope_turns_the_view_only_on_request(embed):
    # The test's events stand in for the sensor.
    granted = "DeviceOrientationEvent.requestPermission = async () => 'granted';"
    tab = embed(f"<navstream-view id=a {SPHERE} yaw=100></navstream-view>", granted, has_touch=True)

    def hold(alpha, beta):
        angles = {"alpha": alpha, "beta": beta, "gamma": 0}
        tab.page.evaluate(
            "(it) => dispatchEvent(new DeviceOrientationEvent('deviceorientation', it))", angles
        )
        return ready(tab, "a", "yaw", "pitch")

    assert hold(50, 90) == hold(20, 100) == [100, 0]
    tab.page.tap("#gyroscope")
    tab.page.wait_for_selector("#gyroscope[aria-pressed=true]")
    assert hold(50, 90) == pytest.approx([100, 0], abs=1e-6)
    assert hold(20, 100) == pytest.approx([130, 10]), "turned to the right, and leaned back"
