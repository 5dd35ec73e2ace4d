"""A real browser, and a plain file server on loopback that can be made slow or faulty."""

import base64
import io
import shutil
import threading
import time
from contextlib import contextmanager, suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

from navstream.viewer.bundle import script

# The headless shell has no toolbar to draw, so it opens a tab with a sixth of the work.
PROGRAMS = "chromium-headless-shell", "chromium", "chromium-browser"
CHROMIUM = next(filter(None, map(shutil.which, PROGRAMS)), None)
PATIENCE_SECONDS = 60
# The page gives up on a silent server after 8 s or more. In a test, only `giveUp()` ends such a wait.
# Pauses between attempts are cut short.
NO_GIVING_UP = """{
  const set = setTimeout, clear = clearTimeout;
  window.waits = new Map();
  let last = 0;
  setTimeout = (work, ms) => (ms >= 8000 ? (waits.set(--last, work), last) : set(work, Math.min(ms, 20)));
  clearTimeout = (timer) => waits.delete(timer) || clear(timer);
  window.giveUp = () => [...waits].map(([timer, work]) => (waits.delete(timer), work()));
}"""
# The browser reports a request some time after the page made it, so the page keeps its own list.
LIST_FETCHES = """{
  const fetchOne = fetch;
  window.fetches = [];
  fetch = (url, options) => {
    fetches.push(String(url));
    return fetchOne(url, options);
  };
}"""
# A failure's details go to the console.
NOTE_PROBLEM = "console.warn = (text) => { window.problem = text; };"
STILL = {"reduced_motion": "reduce"}  # nothing glides, so each move ends at once
SPHERE, GRID = "src=site/av1-sphere/", "src=site/av1-grid/"  # in the pages of `embed`
NO_NATIVE_AV1 = "delete window.VideoDecoder; createImageBitmap = async () => { throw new Error('no AVIF'); };"


@contextmanager
def chromium():
    if not CHROMIUM:
        pytest.skip("put chromium on PATH to check the pages in a browser")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


class FileServer(ThreadingHTTPServer):
    """`faults` has, for a file's name up to its first dot, what becomes of each next request: a status,
    "cut", "wrong" or "stall". A pack is named after its first frame. The files in `held` wait until
    `release`, as a stalled request does. Every response has the `headers`.
    """

    request_queue_size = 64

    def __init__(self, folder, handler=None, headers=None):
        super().__init__(("127.0.0.1", 0), partial(handler or Handler, directory=folder))
        self.headers = headers or {}
        self.url = f"http://127.0.0.1:{self.server_port}/"
        self.posted = b""
        self.sent_bytes = 0  # with 400 for each request, but without the script that shows that figure
        self.frames, self.faults, self.held = [], {}, set()
        self._released = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def fault_of(self, path):
        name = path.name.partition(".")[0]
        if path.parent.name == "frames":
            self.frames.append(name)
        if name in self.held:
            self._released.wait()
        faults = self.faults.get(name)  # a test may replace them meanwhile
        fault = faults.pop(0) if faults else None
        if fault == "stall":
            self._released.wait()
            return 504
        return fault

    def release(self):
        self._released.set()

    def server_close(self):
        self.release()
        self.shutdown()
        super().server_close()


_counting = threading.Lock()


class Handler(SimpleHTTPRequestHandler):
    def refusal(self, path):
        """The status with which a kind of host refuses this path, if it does."""

    def end_headers(self):
        for name, value in self.server.headers.items():
            self.send_header(name, value)
        super().end_headers()

    def do_GET(self):
        path = unquote(urlsplit(self.path).path)
        self.fault = self.refusal(path) or self.server.fault_of(Path(path))
        with suppress(ConnectionError):
            self.send_error(self.fault) if isinstance(self.fault, int) else super().do_GET()

    def do_HEAD(self):
        self.fault = self.refusal(unquote(urlsplit(self.path).path))
        with suppress(ConnectionError):
            self.send_error(self.fault) if self.fault else super().do_HEAD()

    def do_POST(self):
        self.server.posted = self.rfile.read(int(self.headers["Content-Length"]))
        self.send_response(204)
        self.end_headers()

    def copyfile(self, source, outputfile):
        data = source.read()
        with _counting:
            self.server.sent_bytes += 0 if self.path.endswith("panel.js") else len(data) + 400
        outputfile.write({"cut": data[:10], "wrong": data[::-1], None: data}[self.fault])

    def log_message(self, *arguments):
        pass


class Tab:
    """The viewer's page, as a visitor has it."""

    def __init__(self, page):
        self.page, self.requests, self.errors = page, [], []  # the browser may not have reported all yet
        self.clock_seconds = time.time()  # of the fingers
        page.add_init_script(NO_GIVING_UP + LIST_FETCHES + NOTE_PROBLEM)
        page.set_default_timeout(1000 * PATIENCE_SECONDS)
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("pageerror", lambda error: self.errors.append(error))

    def settle(self):
        """Wait for the page to be ready or to fail, and return any failure with its details."""
        self.page.wait_for_selector("body:not([data-state=loading])", state="attached")
        return self.page.evaluate("document.body.dataset.state === 'error' ? problem : ''")

    def go(self, **position):
        """Edit the address, and wait only until the page has drawn once."""
        self.page.evaluate(
            """async (hash) => {
              await new Promise((changed) => {
                addEventListener("hashchange", changed, { once: true });
                location.hash = hash;
              });
              await new Promise(requestAnimationFrame);
            }""",
            "&".join(f"{key}={value:.4f}" for key, value in position.items()),
        )

    def visit(self, **position):
        self.go(**position)
        assert self.settle() == ""
        return self.picture

    def wait_until(self, condition):
        for _ in range(50 * PATIENCE_SECONDS):
            if condition():
                return
            self.page.wait_for_timeout(20)
        pytest.fail("the page never got there")

    def frames_asked(self):
        """The packs that the page has asked for up to this moment, in order."""
        files = [Path(urlsplit(url).path) for url in self.page.evaluate("fetches")]
        return [file.name.partition(".")[0] for file in files if file.parent.name == "frames"]

    @property
    def state(self):
        return self.page.get_attribute("body", "data-state")

    @property
    def position(self):
        """As the address has it, once the view is still."""
        assert self.settle() == ""
        return {key: float(value) for key, value in parse_qsl(self.page.evaluate("location.hash")[1:])}

    @property
    def picture(self):
        return self.drawing("#view")

    def drawing(self, selector):
        url = self.page.eval_on_selector(selector, "(canvas) => canvas.toDataURL()")
        data = base64.b64decode(url.partition(",")[2])
        return np.asarray(Image.open(io.BytesIO(data)).convert("RGB"), np.float64)

    def size(self, name):
        """One of the panel's figures, in bytes."""
        if not self.page.locator(f"#{name}").count():  # the panel is loaded when it is first opened
            self.page.dispatch_event("#details", "click")
            self.page.wait_for_selector(f"#{name}[value]", state="attached")
            self.page.dispatch_event("#details", "click")
        return int(self.page.get_attribute(f"#{name}", "value"))

    def drag(self, start, end):
        mouse = self.page.mouse
        mouse.move(*start)
        mouse.down()
        mouse.move(*end, steps=2)
        self.page.wait_for_timeout(120)  # a drag that ends at rest does not coast
        mouse.up()


def psnr(first, second):
    return 10 * np.log10(255**2 / max(np.mean((np.float64(first) - second) ** 2), 1e-6))


def ready(tab, name, *keys):
    """Wait for an element in someone else's page, and return those of its properties."""
    element = tab.page.wait_for_selector(f"#{name}[data-state=ready]", state="attached")
    return element.evaluate("(it, keys) => keys.map((key) => it[key])", list(keys))


def touch(tab, *stages):
    """Each stage is where the fingers are."""
    session = tab.page.context.new_cdp_session(tab.page)
    kinds = ["touchStart", *["touchMove"] * (len(stages) - 1), "touchEnd"]
    for kind, fingers in zip(kinds, [*stages, []], strict=True):
        tab.clock_seconds += 0.2 if len(stages) > 1 else 0.01  # so a drag ends at rest, and taps are quick
        points = [{"x": x, "y": y, "id": number} for number, (x, y) in enumerate(fingers)]
        event = {"type": kind, "touchPoints": points, "timestamp": tab.clock_seconds}
        session.send("Input.dispatchTouchEvent", event)


def module_url(tab, site, server, name):
    """One of the page's modules, as if it lay beside the site's script."""
    url = f"{server.site_url}{next(site.glob('viewer.*')).name}/{name}"
    tab.page.route(url, lambda route: route.fulfill(body=script(name), content_type="text/javascript"))
    return url
