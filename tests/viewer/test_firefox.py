"""The site's main promises in Firefox, where that is installed.

Playwright cannot drive a stock Firefox. So a page of the test's own visits each scene in a frame, and posts
what it saw.
"""

import base64
import io
import json
import shutil
import subprocess

import numpy as np
import psutil
import pytest
from PIL import Image
from tiny import HEIGHT, WIDTH, wait_for

from viewer.browsing import FileServer, psnr

FIREFOX, XVFB = shutil.which("firefox") or shutil.which("firefox-esr"), shutil.which("xvfb-run")
GRID = {"x": 0, "y": 1}, {"x": 2.5, "y": 2.25}, {"x": 3, "y": 0}
SPHERE = {"yaw": 0, "pitch": 0, "fov": 90}, {"yaw": 180, "pitch": -60, "fov": 40}
VISITS = {"grid": GRID, "av1-grid": GRID, "sphere": SPHERE, "av1-sphere": SPHERE}
VISITOR = f"""<iframe id="frame" width="{WIDTH}" height="{HEIGHT}"></iframe><script type="module">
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
fetch("seen", {{ method: "POST", body: JSON.stringify(seen) }});
</script>"""


@pytest.fixture(scope="module")
def seen(site, tmp_path_factory):
    if not (FIREFOX and XVFB):
        pytest.skip("put firefox and xvfb-run on PATH to check the site in Firefox too")
    folder = shutil.copytree(site, tmp_path_factory.mktemp("firefox") / "site")
    (folder / "visitor.html").write_text(VISITOR)
    (profile := folder.with_name("profile")).mkdir()
    # It stays off the network, and shows no welcome.
    preferences = {"network.dns.disabled": True, "datareporting.policy.dataSubmissionEnabled": False}
    preferences |= {"browser.shell.checkDefaultBrowser": False, "browser.preonboarding.enabled": False}
    lines = (f"user_pref({json.dumps(name)}, {json.dumps(value)});\n" for name, value in preferences.items())
    (profile / "user.js").write_text("".join(lines))
    with FileServer(folder) as server:
        # Without a display, it has no WebGL.
        command = [XVFB, "-a", FIREFOX, "--no-remote", "--profile", profile, f"{server.url}visitor.html"]
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        try:
            wait_for(lambda: server.posted)
        finally:
            started = [*process.children(recursive=True), process]
            for each in started:
                each.terminate()
            psutil.wait_procs(started, 10)
    return json.loads(server.posted)


@pytest.mark.parametrize("scene", VISITS)
def test_firefox_shows_what_chromium_does_and_decodes_av1_itself(seen, server, open_tab, scene):
    assert seen[scene]["message"] == ""
    assert any("wasm" in file for file in seen[scene]["files"]) == ("av1" not in scene)
    tab = open_tab(f"{server.site_url}{scene}/", (WIDTH, HEIGHT))
    tab.settle()
    for position, url in zip(VISITS[scene], seen[scene]["pictures"], strict=True):
        picture = np.asarray(Image.open(io.BytesIO(base64.b64decode(url.partition(",")[2]))).convert("RGB"))
        assert psnr(picture, tab.visit(**position)) > 33
