"""<navstream-view> in someone else's page."""

import pytest

from viewer.browsing import GRID, SPHERE, STILL, psnr, ready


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
    assert page.is_visible("#a #full-screen") and page.is_hidden("#a #panel")
    assert page.is_hidden("#b #full-screen")

    page.evaluate("events.length = 0; a.yaw = 200; a.setAttribute('pitch', -20)")
    assert ready(tab, "a", "yaw", "pitch") == [-160, -20]
    moved = {"yaw": -160, "pitch": -20, "fov": 60}
    assert page.evaluate("events") == [["a", "move", moved], ["a", "ready", None]]
    assert page.evaluate("location.hash") == ""

    page.evaluate("a.src = 'site/nothing/'")
    page.wait_for_selector("#a[data-state=error]")
    assert page.text_content("#a #message") == "This scene could not be loaded."
    *event, message = page.evaluate("events.at(-1)")
    assert event == ["a", "error"] and "nothing/scene.json is missing" in message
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
    assert page.evaluate("liveContexts()") == 2
    page.evaluate("window.removed = b; b.x = 3; b.remove()")
    assert page.evaluate("liveContexts()") == 1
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
    assert tab.page.evaluate("document.elementFromPoint(100, 50).id") == "a", "the other is not seen"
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
    tab = embed(
        f"<navstream-view id=a {SPHERE} yaw=100 class=large></navstream-view>", granted, has_touch=True
    )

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


def test_a_position_that_is_set_just_before_src_is_kept_and_home_returns_to_it(embed):
    tab = embed(f"<navstream-view id=a {SPHERE} yaw=100></navstream-view>", **STILL)
    ready(tab, "a")
    tab.page.locator("#a #picture").press("ArrowRight")
    assert ready(tab, "a", "yaw") == [110]
    tab.page.keyboard.press("Home")
    assert ready(tab, "a", "yaw") == [100]
    tab.page.evaluate("a.yaw = 30; a.src = 'site/sphere/'")
    assert ready(tab, "a", "yaw") == [30]
    tab.page.keyboard.press("ArrowRight")
    tab.page.evaluate("a.src = 'site/av1-sphere/'")
    assert ready(tab, "a", "yaw") == [100], "the attribute holds again"


def test_a_pan_can_be_set_and_an_empty_src_shows_nothing(embed):
    tab = embed(f"<navstream-view id=a {GRID} zoom=4 panx=0.1></navstream-view><navstream-view id=b src=''>")
    tab.page.evaluate("a.pany = -0.2")
    assert ready(tab, "a", "panx", "pany") == [0.1, -0.2]
    tab.page.evaluate("a.src = ''")
    assert tab.page.evaluate("[a.dataset.state, b.dataset.state, liveContexts()]") == [None, None, 0]


def test_tabbing_to_a_hotspot_behind_the_view_does_not_scroll_the_page(embed):
    tab = embed(
        f"<div style='height: 3000px'></div><navstream-view id=a {SPHERE} controls=none>"
        "<a id=behind href=# data-yaw=180>B</a></navstream-view><div style='height: 3000px'></div>"
    )
    tab.page.evaluate("scrollTo(0, 2900)")
    ready(tab, "a")
    tab.page.locator("#a #picture").press("Tab")
    assert ready(tab, "a", "yaw") == [180] and tab.page.evaluate("scrollY") == 2900
