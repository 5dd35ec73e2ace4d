"""A real browser, and a plain file server on loopback that can be made slow or faulty."""

import base64
import io
import shutil
import threading
from contextlib import contextmanager, suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, unquote

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
PATIENCE_SECONDS = 60
# The page gives up on a silent server after 20 s. That must never be what ends a wait in a test.
NO_GIVING_UP = "{ const set = setTimeout; setTimeout = (work, ms) => (ms >= 20000 ? 0 : set(work, ms)); }"
# The browser reports a request some time after the page made it, so the page keeps its own list.
LIST_FETCHES = """{
  const fetchOne = fetch;
  window.fetches = [];
  fetch = (url, options) => {
    fetches.push(String(url));
    return fetchOne(url, options);
  };
}"""
NO_NATIVE_AV1 = "delete window.VideoDecoder; createImageBitmap = async () => { throw new Error('no AVIF'); };"


@contextmanager
def chromium():
    if not CHROMIUM:
        pytest.skip("put chromium on PATH to check the pages in a browser")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


class FileServer(ThreadingHTTPServer):
    """`faults` has, for a file's name up to its first dot, what becomes of each next request: a status,
    "cut" or "wrong". A pack is named after its first frame. The files in `held` wait until `release`."""

    request_queue_size = 64

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), partial(_Handler, directory=folder))
        self.url = f"http://127.0.0.1:{self.server_port}/"
        self.posted = b""
        self.sent_bytes = 0  # with 400 for each request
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
        return faults.pop(0) if faults else None

    def release(self):
        self._released.set()

    def server_close(self):
        self.release()
        self.shutdown()
        super().server_close()


_counting = threading.Lock()


class _Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        self.fault = self.server.fault_of(Path(unquote(self.path)))
        with suppress(ConnectionError):
            self.send_error(self.fault) if isinstance(self.fault, int) else super().do_GET()

    def do_POST(self):
        self.server.posted = self.rfile.read(int(self.headers["Content-Length"]))
        self.send_response(204)
        self.end_headers()

    def copyfile(self, source, outputfile):
        data = source.read()
        with _counting:
            self.server.sent_bytes += len(data) + 400
        outputfile.write({"cut": data[:10], "wrong": data[::-1], None: data}[self.fault])

    def log_message(self, *arguments):
        pass


class Tab:
    """The viewer's page, as a visitor has it."""

    def __init__(self, page):
        self.page, self.requests, self.errors = page, [], []  # the browser may not have reported all yet
        page.add_init_script(NO_GIVING_UP + LIST_FETCHES)
        page.set_default_timeout(1000 * PATIENCE_SECONDS)
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("pageerror", lambda error: self.errors.append(error))

    def settle(self):
        """Wait for the page to be ready or to fail, and return its message, if any."""
        self.page.wait_for_function("document.body.dataset.state !== 'loading'")
        return self.page.text_content("#message")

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
        files = map(Path, self.page.evaluate("fetches"))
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
        data = base64.b64decode(self.page.evaluate("view.toDataURL()").partition(",")[2])
        return np.asarray(Image.open(io.BytesIO(data)).convert("RGB"), np.float64)

    def size(self, name):
        """One of the panel's figures, in bytes."""
        return int(self.page.get_attribute(f"#{name}", "value"))


def psnr(first, second):
    return 10 * np.log10(255**2 / max(np.mean((np.float64(first) - second) ** 2), 1e-6))
