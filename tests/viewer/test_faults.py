"""A slow or faulty network, a damaged store, and a browser that lacks something."""

import gzip
import hashlib
import json
import shutil

import numpy as np
import pytest
from PIL import Image
from tiny import HEIGHT, WIDTH

from navstream import Player, publish, view
from navstream.store.reader import Store
from viewer.browsing import NO_NATIVE_AV1, FileServer, psnr


def frames_for(store, *units):
    """The packs that the last unit adds, in order."""
    player, manifest = Player(store), Store(store).manifest
    pack_of = {frame.picture: pack[0].picture for pack in manifest.files.values() for frame in pack}
    *before, last = ([pack_of[frame.picture] for frame in player.show(unit).frames] for unit in units)
    return [pack for pack in dict.fromkeys(last) if not any(pack in some for some in before)]


@pytest.mark.parametrize("scene", ["sphere", "av1-sphere"])
def test_a_panorama_shows_its_preview_and_turns_while_no_tile_arrives(out, server, open_tab, scene):
    player, layout = Player(out / scene), Store(out / scene).manifest.layout
    server.held = set(layout.tiles)
    tab = open_tab(f"{server.site_url}{scene}/#yaw=0&pitch=0&fov=90", (120, 120))

    def likeness():
        return psnr(np.asarray(Image.fromarray(np.uint8(tab.picture)).resize((100, 100))), player.view())

    player.show("ahead")
    tab.wait_until(lambda: tab.picture.any())
    assert likeness() > 14
    tab.wait_until(lambda: len(server.frames) > 2)
    asked = tab.frames_asked()
    first = layout.tiles[asked[1]]
    assert asked[0] == "landmark"
    assert (
        0 <= layout.width / 2 - first.left <= first.width
        and 0 <= layout.height / 2 - first.top <= first.height
    )

    player.show("back")
    tab.go(yaw=180, pitch=0)
    assert 14 < likeness() < 28 and tab.state == "loading"
    server.release()
    assert tab.settle() == "" and likeness() > 30
    tab.visit(yaw=0, pitch=0)
    assert len(set(tab.frames_asked())) == len(tab.frames_asked()), "no file is fetched twice"


def test_a_light_field_shows_the_nearest_view_while_it_waits(out, server, open_tab):
    server.held = set(frames_for(out / "grid", "r0c0", "r2c2"))
    tab = open_tab(f"{server.site_url}grid/#x=0&y=0", (WIDTH, HEIGHT))
    tab.settle()
    first = tab.picture
    tab.go(x=3, y=3)
    waiting = tab.picture
    assert tab.state == "loading"
    server.release()
    assert tab.settle() == ""
    assert psnr(waiting, tab.picture) > psnr(first, tab.picture) + 1


def test_frames_leave_the_link_to_the_decoder_until_it_has_come(out, server, open_tab):
    root, *others = frames_for(out / "grid", "r0c0")
    server.held = {"decoder-worker"}
    tab = open_tab(f"{server.site_url}grid/#x=0&y=0")
    tab.wait_until(lambda: server.frames and tab.page.evaluate("fetches.length") >= 5)
    tab.page.evaluate("new Promise(requestAnimationFrame)")
    assert len(others) > 1 and tab.frames_asked() == [root]
    server.release()
    assert tab.settle() == ""


def test_a_decoder_that_could_not_be_fetched_is_reported_and_fetched_again(server, open_tab):
    server.faults = {"libde265": [404] * 99}
    tab = open_tab(f"{server.site_url}grid/")
    assert "/decoder/libde265." in tab.settle() and "is missing" in tab.settle()
    server.faults = {}
    tab.page.dispatch_event("#retry", "click")
    tab.wait_until(lambda: tab.state == "ready")


def test_a_failed_fetch_is_tried_again_and_then_reported(out, server, open_tab):
    root, second, *_ = frames_for(out / "grid", "r0c0")
    last = frames_for(out / "grid", "r0c0", "r2c2")[-1]
    server.faults = {root: [503, "cut"], second: [404, "wrong"], last: ["wrong"] * 4}
    tab = open_tab(f"{server.site_url}grid/#x=0&y=0")
    assert tab.settle() == ""
    assert server.frames.count(root) == server.frames.count(second) == 3
    tab.go(x=3, y=3)
    assert f"frames/{last}." in tab.settle() and "is damaged" in tab.settle()
    assert tab.state == "error" and server.frames.count(last) == 4
    tab.page.dispatch_event("#retry", "click")
    tab.wait_until(lambda: tab.state == "ready")


@pytest.mark.parametrize("name", ["grid", "av1-grid"])
def test_a_frame_that_decodes_to_another_picture_is_never_drawn(site, tmp_path, open_tab, name):
    scene = shutil.copytree(site, tmp_path / "site") / name
    right = (scene / "manifest.json").read_bytes()
    wrong = right
    for *_, result in (frame for pack in json.loads(right)["packs"] for frame in pack[1]):
        wrong = wrong.replace(result.encode(), b"0" * len(result))
    next(scene.glob("manifest.*.json.gz")).write_bytes(gzip.compress(wrong))
    page = scene / "index.html"
    page.write_bytes(
        page.read_bytes().replace(*(hashlib.sha256(m).hexdigest().encode() for m in (right, wrong)))
    )
    with FileServer(scene.parent) as server:
        tab = open_tab(f"{server.url}{name}/")
        assert "frames/" in tab.settle() and "not the one that was stored" in tab.settle()
        assert not tab.picture.any()


def test_a_site_without_the_fallback_plays_natively_and_tells_other_browsers_why_not(out, tmp_path, open_tab):
    (note,) = publish(out / "av1-grid", tmp_path / "site", decoder=tmp_path).notes
    assert "no dav1d to fall back on" in note and "Safari" in note and "--decoder" in note
    with FileServer(tmp_path / "site") as server:
        assert open_tab(f"{server.url}av1-grid/").settle() == ""
        assert "site has no decoder" in open_tab(f"{server.url}av1-grid/", script=NO_NATIVE_AV1).settle()


def test_view_names_a_damaged_frame(out, tmp_path, open_tab):
    store = shutil.copytree(out / "grid", tmp_path / "grid")
    (file,) = store.glob(f"frames/{frames_for(store, 'r1c1')[0]}.*")
    file.write_bytes(file.read_bytes()[::-1])
    with view(store) as viewer:
        tab = open_tab(viewer.url)
        assert file.name in tab.settle() and not tab.picture.any()


def test_view_tries_a_broken_connection_again(out, open_tab):
    with view(out / "grid") as viewer:
        tab = open_tab(f"{viewer.url}#x=0&y=0")
        before = tab.visit(x=0, y=1)
        broken = []
        tab.page.route("**/pictures?*", lambda route: broken.append(route.abort()), times=2)
        assert psnr(tab.visit(x=3, y=3), before) < 30 and len(broken) == 2


def test_a_browser_without_webgl2_or_a_server_is_told_so(site, server, open_tab):
    tab = open_tab(f"{server.site_url}grid/", script="HTMLCanvasElement.prototype.getContext = () => null")
    assert "needs WebGL2" in tab.settle() and tab.page.is_visible("#message")
    tab.page.goto((site / "grid" / "index.html").as_uri())
    assert "Put the site on a web server" in tab.settle()


@pytest.mark.parametrize("scene", ["av1-grid", "av1-sphere"])
def test_a_native_decoder_that_failed_gets_another_chance(out, tmp_path, open_tab, scene):
    breakable = """{
      const [{ decode }, create] = [VideoDecoder.prototype, createImageBitmap];
      const fail = () => { throw new Error("out of memory"); };
      window.isBroken = true;
      VideoDecoder.prototype.decode = function (chunk) { isBroken ? fail() : decode.call(this, chunk); };
      createImageBitmap = async (...values) => (isBroken ? fail() : create(...values));
    }"""
    publish(out / scene, tmp_path / "site", decoder=tmp_path)
    with FileServer(tmp_path / "site") as server:
        tab = open_tab(f"{server.url}{scene}/", script=breakable)
        assert "site has no decoder" in tab.settle()
        tab.page.evaluate("isBroken = false")
        tab.page.dispatch_event("#retry", "click")
        tab.wait_until(lambda: tab.state == "ready")


def test_a_silent_server_is_reported_at_the_first_wait_that_runs_out(server, open_tab):
    server.held = {"manifest"}
    tab = open_tab(f"{server.site_url}av1-grid/")
    tab.wait_until(lambda: tab.page.evaluate("fetches.some((url) => url.includes('manifest'))"))
    tab.page.evaluate("giveUp()")
    tab.page.get_by_text("The connection was lost. Trying again…").wait_for()
    server.release()
    assert tab.settle() == "" and tab.page.is_hidden("#problem")


@pytest.mark.parametrize("lost", ["scene.json", ".bin"])
def test_it_recovers_by_itself_when_the_connection_comes_back(embed, lost):
    tab = embed("<navstream-view id=a></navstream-view>")
    tab.page.route(f"**/*{lost}*", lambda route: route.abort())
    tab.page.evaluate("a.src = 'site/av1-grid/'")
    tab.page.wait_for_selector("#a[data-state=error]")
    assert tab.page.text_content("#message") == "The connection was lost. Trying again…"
    tab.page.unroute(f"**/*{lost}*")
    tab.wait_until(
        lambda: tab.page.evaluate("a.dataset.state === 'error' && giveUp(), a.dataset.state") == "ready"
    )
