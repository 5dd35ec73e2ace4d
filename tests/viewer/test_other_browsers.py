"""The site's main promises in Firefox and WebKit, where those are installed.

Playwright cannot drive their stock builds. So a page of the test's own visits each scene in a frame, follows
a tour, and posts what it saw.
"""

import base64
import io
import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import psutil
import pytest
from PIL import Image
from tiny import HEIGHT, WIDTH, wait_for

from viewer.browsing import FileServer, psnr

XVFB = shutil.which("xvfb-run")  # without a display, neither has WebGL
FIREFOX = shutil.which("firefox") or shutil.which("firefox-esr")
WEBKIT = next(Path("/usr/lib").glob("*/webkit2gtk-4.*/MiniBrowser"), None)
GRID = {"x": 0, "y": 1}, {"x": 2.5, "y": 2.25}, {"x": 3, "y": 0}
SPHERE = {"yaw": 0, "pitch": 0, "fov": 90}, {"yaw": 180, "pitch": -60, "fov": 40}
VISITS = {"grid": GRID, "av1-grid": GRID, "sphere": SPHERE, "av1-sphere": SPHERE}
VISITOR = f"""<iframe id="frame" width="{WIDTH}" height="{HEIGHT}"></iframe>
<script type="module" src="navstream.js"></script>
<style>navstream-view {{ width: {WIDTH}px; height: {HEIGHT}px }}</style>
<div id="crowd"></div><script type="module">
const seen = {{}}, next = (target, name) => new Promise((done) => target.addEventListener(name, done));
for (const [scene, positions] of Object.entries({json.dumps(VISITS)})) {{
  frame.src = `${{scene}}/`;
  await next(frame, "load");
  const page = frame.contentWindow, pictures = [];
  for (const position of [undefined, ...positions]) {{
    if (position) {{
      page.location.hash = new URLSearchParams({{ ...position, again: 1 }});
      await next(page, "hashchange");
    }}
    do await new Promise(page.requestAnimationFrame);
    while (page.document.body.dataset.state === "loading");
    pictures.push(page.view.toDataURL());
  }}
  const files = page.performance.getEntriesByType("resource").map(({{ name }}) => name);
  const message = page.view.parentNode.shadowRoot.getElementById("message").textContent;
  seen[scene] = {{ pictures: pictures.slice(1), files, message }};
}}
const link = `<i data-yaw="0" data-to="av1-grid/#x=3&y=0"></i>`;
crowd.innerHTML = `<navstream-view src="av1-sphere/">${{link}}</navstream-view>`.repeat(10);
crowd.style.cssText = "display: flex; flex-wrap: wrap";
const views = [...crowd.children];
const settled = async () => {{
  do await new Promise(requestAnimationFrame);
  while (views.some((view) => view.dataset.state === "loading"));
}};
await settled();
for (const view of views) view.firstChild.click();
await settled();
seen.crowd = views.map((view) => view.shadowRoot.querySelector("slot canvas").toDataURL());
fetch("seen", {{ method: "POST", body: JSON.stringify(seen) }});
</script>"""


def firefox_command(profile):
    # It stays off the network, and shows no welcome.
    preferences = {"network.dns.disabled": True, "datareporting.policy.dataSubmissionEnabled": False}
    preferences |= {"browser.shell.checkDefaultBrowser": False, "browser.preonboarding.enabled": False}
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in preferences.items())
    (profile / "user.js").write_text("".join(lines))
    return FIREFOX and [FIREFOX, "--no-remote", "--profile", profile]


def webkit_command(profile):
    return WEBKIT and [WEBKIT]


def picture_at(url):
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2]))).convert("RGB"))


@pytest.fixture(scope="module", params=["firefox", "webkit"])
def seen(request, site, tmp_path_factory):
    profile = tmp_path_factory.mktemp("profile")
    command = {"firefox": firefox_command, "webkit": webkit_command}[request.param](profile)
    if not (command and XVFB):
        pytest.skip(f"install {request.param} and xvfb-run to check the site there too; see CONTRIBUTING.md")
    folder = shutil.copytree(site, tmp_path_factory.mktemp(request.param) / "site")
    (folder / "visitor.html").write_text(VISITOR)
    with FileServer(folder) as server:
        process = psutil.Popen(
            [XVFB, "-a", *command, f"{server.url}visitor.html"],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"HOME": str(profile)},
        )
        try:
            wait_for(lambda: server.posted)
        finally:
            started = [*process.children(recursive=True), process]
            for each in started:
                each.terminate()
            psutil.wait_procs(started, 10)
    return json.loads(server.posted) | {"browser": request.param}


@pytest.mark.parametrize("scene", VISITS)
def test_it_shows_what_chromium_does(seen, server, open_tab, scene):
    assert seen[scene]["message"] == ""
    if seen["browser"] == "firefox":  # WebKit's own decoders depend on what else is installed
        assert any("wasm" in file for file in seen[scene]["files"]) == ("av1" not in scene)
    tab = open_tab(f"{server.site_url}{scene}/", (WIDTH, HEIGHT))
    tab.settle()
    for position, url in zip(VISITS[scene], seen[scene]["pictures"], strict=True):
        assert psnr(picture_at(url), tab.visit(**position)) > 33


def test_ten_elements_each_follow_a_tour(seen):
    alone = picture_at(seen["av1-grid"]["pictures"][-1])
    assert [psnr(picture_at(url), alone) > 40 for url in seen["crowd"]] == [True] * 10
