import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest

from navstream import publish
from navstream.codec import WASM_DECODERS
from navstream.modes.layered import levels
from viewer.browsing import FileServer, Tab, chromium

ROOT = Path(__file__).parents[2]
DIRECTIONS = "unit,yaw,pitch\nahead,0,0\nright,70,10\nback,180,0\nleft,-90,-20\nup,0,90\ndown,0,-90\n"


@pytest.fixture(scope="session")
def decoder():
    if not all((ROOT / "node_modules" / each.package).is_dir() for each in WASM_DECODERS.values()):
        pytest.skip("run `npm ci` to install the browser's decoders")
    return ROOT


@pytest.fixture(scope="session")
def released():
    """Small stores of the modes that only `view` can show."""
    return ROOT / "data" / "format-1"


@pytest.fixture(scope="session")
def out(store_of, tmp_path_factory):
    """An output folder with the layered stores `grid` and `sphere`, and `av1-grid` and `av1-sphere`.

    It is shared: copy it to change it.
    """
    folder = tmp_path_factory.mktemp("layered")
    (directions := tmp_path_factory.mktemp("source") / "directions.csv").write_text(DIRECTIONS)
    many_tiles = {"directions": directions, "qp": 20, "storage_price": 0.0, "turn_degrees": 8.0}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(levels, "NARROWEST_PIXELS", 180)
        patch.setattr(levels, "SMALLEST_PIXELS", 0)
        for prefix, encoder in ("", "x265"), ("av1-", "aom"):
            grid = store_of("grid", "layered", encoder=encoder, request_bytes=20)
            sphere = store_of("sphere", "layered", encoder=encoder, request_bytes=1, **many_tiles)
            shutil.copytree(grid, folder / f"{prefix}grid")
            shutil.copytree(sphere, folder / f"{prefix}sphere")
    return folder


@pytest.fixture(scope="session")
def site(out, decoder, tmp_path_factory):
    folder = tmp_path_factory.mktemp("www") / "my site"
    publish(out, folder, decoder=decoder)
    return folder


@pytest.fixture
def server(site):
    """It serves the site below its root, at `site_url`."""
    with FileServer(site.parent) as server:
        server.site_url = f"{server.url}my%20site/"
        yield server


@pytest.fixture(scope="package")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def open_tab(browser):
    """open_tab(url, (width, height), script) is a new visitor, in whose page `script` runs first."""
    tabs = []
    with ExitStack() as stack:

        def open_tab(url, size=(100, 100), script="", wait_until="domcontentloaded", **options):
            viewport = {"width": size[0], "height": size[1]}
            context = stack.enter_context(browser.new_context(viewport=viewport, **options))
            context.add_init_script(script)
            tabs.append(Tab(context.new_page()))
            tabs[-1].page.goto(url, wait_until=wait_until)
            return tabs[-1]

        yield open_tab
    assert [error for tab in tabs for error in tab.errors] == []


PAGE = """<!doctype html><meta name=viewport content="width=device-width"><style>body {{ margin: 0 }}
navstream-view {{ width: 200px; height: 100px }} .large {{ width: 300px; height: 300px }}</style>
<script type="module" src="site/navstream.js"></script>{}"""
WATCH = """window.events = [];
for (const name of ["ready", "move", "error", "scene"])
  addEventListener(name, (it) => events.push([it.target.id, name, it.detail ?? it.message]), true);
const contexts = new Set(), { getContext } = HTMLCanvasElement.prototype;
window.liveContexts = () => [...contexts].filter((gl) => !gl.isContextLost()).length;
window.loseContexts = () => contexts.forEach((gl) => gl.getExtension("WEBGL_lose_context")?.loseContext());
HTMLCanvasElement.prototype.getContext = function (kind, options) {
  const made = getContext.call(this, kind, options);
  if (made && kind === "webgl2") contexts.add(made);
  window.mostContexts = Math.max(window.mostContexts ?? 0, liveContexts());
  return made;
};"""


@pytest.fixture(scope="session")
def host_folder(site, tmp_path_factory):
    return shutil.copytree(site, tmp_path_factory.mktemp("mine") / "site").parent


@pytest.fixture
def embed(host_folder, open_tab):
    """embed(html) opens a page of 300x300 pixels with that body, from `embed.server`."""
    with FileServer(host_folder) as server:

        def embed(body, script="", **options):
            (host_folder / "page.html").write_text(PAGE.format(body))
            return open_tab(f"{server.url}page.html", (300, 300), WATCH + script, **options)

        embed.server = server
        yield embed
