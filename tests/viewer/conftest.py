import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest

from navstream import publish
from navstream.viewer.decoder import PACKAGE
from viewer.browsing import FileServer, Tab, chromium

ROOT = Path(__file__).parents[2]
DIRECTIONS = "unit,yaw,pitch\nahead,0,0\nright,70,10\nback,180,0\nleft,-90,-20\nup,0,90\ndown,0,-90\n"


@pytest.fixture(scope="session")
def decoder():
    if not (folder := ROOT / "node_modules" / PACKAGE).is_dir():
        pytest.skip("run `npm ci` to install the browser's decoder")
    return folder


@pytest.fixture(scope="session")
def released():
    """Small stores of the modes that only `view` can show."""
    return ROOT / "data" / "format-1"


@pytest.fixture(scope="session")
def out(store_of, tmp_path_factory):
    """An output folder with the layered stores `grid` and `sphere`. It is shared: copy it to change it."""
    folder = tmp_path_factory.mktemp("layered")
    (directions := tmp_path_factory.mktemp("source") / "directions.csv").write_text(DIRECTIONS)
    shutil.copytree(store_of("grid", "layered", no_baselines=True), folder / "grid")
    many_tiles = {"directions": directions, "qp": 20, "storage_price": 0.0, "turn_degrees": 8.0}
    shutil.copytree(store_of("sphere", "layered", **many_tiles), folder / "sphere")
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

        def open_tab(url, size=(100, 100), script="", **options):
            viewport = {"width": size[0], "height": size[1]}
            context = stack.enter_context(browser.new_context(viewport=viewport, **options))
            context.add_init_script(script)
            tabs.append(Tab(context.new_page()))
            tabs[-1].page.goto(url, wait_until="domcontentloaded")
            return tabs[-1]

        yield open_tab
    assert [error for tab in tabs for error in tab.errors] == []
