"""A site on mocks of ordinary hosts: it works there, or else its page names the cause."""

import shutil
from collections import Counter
from pathlib import PurePosixPath
from typing import ClassVar

import pytest

from navstream import publish
from viewer.browsing import FileServer, Handler

CORS = {"Access-Control-Allow-Origin": "*"}
OWN_FILES_ONLY = {"Content-Security-Policy": "default-src 'self'"}
EMBEDDING = '<script type=module src="{0}navstream.js"></script><navstream-view src="{1}"></navstream-view>'


class WithoutSlashes(Handler):
    """As npm's `serve`: /room/index.html and /room/ lead to /room."""

    def do_GET(self):
        short = self.path.removesuffix("index.html").rstrip("/") or "/"
        if short != self.path:
            self.send_response(301)
            self.send_header("Location", short)
            return self.end_headers()
        if "." not in PurePosixPath(short).name:
            self.path += "/index.html"
        return super().do_GET()


class WithoutIndexes(Handler):
    """As CloudFront over S3."""

    def refusal(self, path):
        return 403 if path.endswith("/") else None


class KnownExtensions(Handler):
    """As IIS. Each of these is in its default list of MIME types."""

    def refusal(self, path):
        known = "", ".html", ".js", ".css", ".json", ".gz", ".bin", ".jpg", ".txt"
        return None if PurePosixPath(path).suffix in known else 404


class ScriptsAsText(Handler):
    extensions_map: ClassVar = {".js": "text/plain"}


@pytest.mark.parametrize("host", [WithoutSlashes, WithoutIndexes, KnownExtensions])
def test_the_index_leads_to_each_scene_and_back(site, open_tab, host):
    with FileServer(site.parent, host) as server:
        tab = open_tab(f"{server.url}my%20site/index.html", (300, 200))
        for scene in "grid", "av1-sphere":
            tab.page.wait_for_function("document.images[0]?.naturalWidth")
            tab.page.get_by_text(scene, exact=True).click()
            tab.page.wait_for_selector("#view")
            assert tab.settle() == "" and tab.picture.std() > 10
            tab.page.click("#back")


def test_a_name_with_an_underscore_survives_github_pages(out, decoder, tmp_path, open_tab):
    class Jekyll(Handler):
        def refusal(self, path):
            return 404 if "/_" in path and not (tmp_path / "site/.nojekyll").exists() else None

    store = shutil.copytree(out / "av1-sphere", tmp_path / "out/_DSC0042")
    assert "GitHub Pages" in publish(store, tmp_path / "site", decoder=decoder).notes[0]
    with FileServer(tmp_path / "site", Jekyll) as server:
        assert open_tab(f"{server.url}_DSC0042/").settle() == ""


def test_a_strict_policy_plays_av1_and_says_what_hevc_needs(site, open_tab):
    with FileServer(site, headers=OWN_FILES_ONLY) as server:
        for scene in "av1-grid", "av1-sphere":
            tab = open_tab(f"{server.url}{scene}/")
            assert tab.settle() == "" and tab.picture.shape[:2] == (100, 100) and tab.picture.std() > 10
        assert "'wasm-unsafe-eval' and blob:" in open_tab(f"{server.url}grid/").settle()
        server.headers = {"Content-Security-Policy": "default-src 'self' 'wasm-unsafe-eval' blob:"}
        assert open_tab(f"{server.url}grid/").settle() == ""


def test_a_request_of_the_pages_own_that_its_policy_blocks_is_no_error_of_the_viewers(site, open_tab):
    """A browser reports only the scheme of such an address."""
    blocked_request = """() => new Promise((done) => {
        addEventListener("securitypolicyviolation", (event) => event.blockedURI === "data" && done());
        fetch("data:,x").catch(() => {});
    })"""
    with FileServer(site, headers=OWN_FILES_ONLY) as server:
        tab = open_tab(f"{server.url}av1-grid/")
        assert tab.settle() == ""
        tab.page.evaluate(blocked_request)
        assert tab.settle() == "" and not tab.errors


def test_an_open_page_outlives_publishing_again_behind_a_cache(out, decoder, tmp_path, open_tab):
    def publish_as_scene(name, version):
        publish(shutil.copytree(out / name, tmp_path / version / "scene"), tmp_path / "site", decoder=decoder)

    publish_as_scene("av1-grid", "first")
    with FileServer(tmp_path / "site", headers={"Cache-Control": "max-age=600"}) as server:
        tabs = [open_tab(f"{server.url}scene/#x=0&y=0") for _ in range(2)]
        assert [tab.settle() for tab in tabs] == ["", ""]
        publish_as_scene("grid", "second")
        tabs[0].visit(x=3, y=3)
        tabs[0].page.reload()
        assert tabs[0].settle() == ""
        # Now the first version's frames are gone, so the page moves to the newest.
        shutil.rmtree(tmp_path / "site")
        publish_as_scene("grid", "third")
        tabs[1].visit(x=3, y=3)
        assert tabs[1].position == {"x": 3, "y": 3}
        assert any("wasm" in url for url in tabs[1].page.evaluate("fetches"))


@pytest.mark.parametrize("scene", ["grid", "av1-sphere"])
def test_a_host_that_fails_every_file_twice(site, open_tab, scene):
    asked = Counter()

    class Failing(Handler):
        def refusal(self, path):
            asked[path] += 1
            return 503 if asked[path] <= 2 and not path.endswith("/") else None

    with FileServer(site, Failing) as server:
        tab = open_tab(f"{server.url}{scene}/")
        assert tab.settle() == "" and tab.picture.std() > 10


@pytest.mark.parametrize(
    ("file", "is_waiting"),
    [("light-field", "waits.size"), ("manifest", "fetches.some((url) => url.includes('manifest'))")],
    ids=["script", "manifest"],
)
def test_a_stalled_request_is_made_again(server, open_tab, file, is_waiting):
    server.faults = {file: ["stall"]}
    tab = open_tab(f"{server.site_url}av1-grid/", wait_until="commit")
    # The browser may ask for a file before the page starts to wait for it.
    tab.wait_until(lambda: not server.faults[file] and tab.page.evaluate(is_waiting))
    tab.page.evaluate("giveUp()")  # only once, or it would end the next attempts too
    assert tab.settle() == "" and tab.picture.std() > 10


def test_a_wrong_mime_type_is_named(site, open_tab):
    with FileServer(site, ScriptsAsText) as server:
        assert "the MIME type text/plain" in open_tab(f"{server.url}av1-grid/").settle()


def test_an_old_browser_is_named(server, open_tab):
    assert (
        "too old"
        in open_tab(f"{server.site_url}av1-grid/", script="delete window.DecompressionStream").settle()
    )
    tab = open_tab(server.site_url)
    tab.page.route(
        "**/light-field.js*", lambda route: route.fulfill(body="a b", content_type="text/javascript")
    )
    tab.page.goto(f"{server.site_url}av1-grid/")
    assert "too old" in tab.settle()
    tab.errors.clear()


@pytest.mark.parametrize("headers", [CORS, {}])
def test_another_origin_or_a_sandbox_needs_cors_and_says_so(site, server, tmp_path, open_tab, headers):
    server.headers = headers
    shutil.copy(site / "navstream.js", tmp_path)
    script_folder = server.site_url if headers else ""
    (tmp_path / "element.html").write_text(EMBEDDING.format(script_folder, f"{server.site_url}grid"))
    (tmp_path / "frame.html").write_text(f'<iframe sandbox=allow-scripts src="{server.site_url}av1-grid/">')
    state = "ready" if headers else "error"
    with FileServer(tmp_path) as mine:
        page = open_tab(f"{mine.url}element.html").page
        frame = open_tab(f"{mine.url}frame.html").page.frame_locator("iframe")
        for place, holder in (page, "navstream-view"), (frame, "body"):
            place.locator(f"{holder}[data-state={state}]").wait_for(state="attached")
            problem = place.locator(holder).evaluate("window.problem ?? ''")
            assert ("Access-Control-Allow-Origin" in problem) != bool(headers)
