"""A web server that counts what it sends, perhaps over a slow link, and a browser with an empty cache."""

import gzip
import mimetypes
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote, urlsplit

from playwright.sync_api import Browser, Page, sync_playwright

from navstream.limits import REQUEST_BYTES

PACKET_BYTES = 4096
TEXT = ".html", ".js", ".css", ".json"

# Reading a pixel waits for the drawing to finish. Neither warming up nor a black picture counts.
NOTE_FIRST_PICTURE = """for (const { prototype } of [WebGLRenderingContext, WebGL2RenderingContext]) {
  for (const name of ["drawArrays", "drawElements"]) {
    const draw = prototype[name];
    prototype[name] = function (...values) {
      draw.apply(this, values);
      if (window.firstPictureMs || window.isChecking || this.getParameter(this.VIEWPORT)[2] <= 2) return;
      window.isChecking = true;
      queueMicrotask(() => {
        window.isChecking = false;
        const pixel = new Uint8Array(4), { width, height } = this.canvas;
        this.readPixels(width / 2, height / 2, 1, 1, this.RGBA, this.UNSIGNED_BYTE, pixel);
        if (pixel.subarray(0, 3).some(Boolean)) window.firstPictureMs = performance.now();
      });
    };
  }
}"""


class Screen(NamedTuple):
    width: int  # in the page's pixels
    height: int
    scale: int = 1  # the screen's pixels for each of those


class Link(NamedTuple):
    """All connections share it."""

    bytes_per_second: float
    round_trip_seconds: float


BROADBAND = Link(10e6 / 8, 0.04)


class Sent(NamedTuple):
    path: str
    bytes: int
    round_trip: int  # one more than that of the latest response that was complete when it was asked for


class Server(ThreadingHTTPServer):
    """It gzips text, as ordinary hosts do. `read` gives the file at a path."""

    request_queue_size = 64

    def __init__(self, read: Callable[[str], bytes], link: Link | None = None) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url, self.read, self.link = f"http://127.0.0.1:{self.server_port}", read, link
        self.sent: list[Sent] = []
        self._lock, self._free_at = threading.Lock(), 0.0
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    @property
    def wire_bytes(self) -> int:
        return sum(each.bytes + REQUEST_BYTES for each in self.sent)

    def carry(self, size: int, ready_at: float) -> float:
        """Wait until the link has carried a packet, and return when that was due."""
        if not self.link:
            return ready_at
        with self._lock:
            due = self._free_at = max(self._free_at, ready_at) + size / self.link.bytes_per_second
        time.sleep(max(due - time.monotonic(), 0))
        return due

    def server_close(self) -> None:
        self.shutdown()
        super().server_close()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: Server
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        server, path = self.server, unquote(urlsplit(self.path).path)
        round_trip = 1 + max((each.round_trip for each in server.sent), default=0)
        ready_at = time.monotonic() + (server.link.round_trip_seconds if server.link else 0)
        if path.endswith("/"):
            path += "index.html"
        body = server.read(path[1:])
        self.send_response(200)
        self.send_header(
            "Content-Type", mimetypes.types_map.get(Path(path).suffix, "application/octet-stream")
        )
        if path.endswith(TEXT):
            body = gzip.compress(body, 6)
            self.send_header("Content-Encoding", "gzip")
        self.send_header("Content-Length", str(len(body)))
        ready_at = server.carry(REQUEST_BYTES, ready_at)
        self.end_headers()
        for start in range(0, len(body), PACKET_BYTES):
            ready_at = server.carry(len(packet := body[start : start + PACKET_BYTES]), ready_at)
            if start + PACKET_BYTES >= len(body):
                server.sent.append(Sent(path, len(body), round_trip))
            self.wfile.write(packet)

    def log_message(self, *arguments: Any) -> None:
        pass


def folder_reader(folder: Path) -> Callable[[str], bytes]:
    return lambda path: (folder / path).read_bytes()


@contextmanager
def chromium() -> Iterator[Browser]:
    found = map(shutil.which, ("chromium", "chromium-browser", "chromium-headless-shell"))
    if not (program := next(filter(None, found), None)):
        sys.exit("put chromium on PATH")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program) as browser:
        yield browser


@contextmanager
def new_visitor(browser: Browser, screen: Screen) -> Iterator[Page]:
    viewport = {"width": screen.width, "height": screen.height}
    with browser.new_context(viewport=viewport, device_scale_factor=screen.scale) as context:
        page = context.new_page()
        page.set_default_timeout(300_000)
        yield page


def wait_until_sharp(page: Page) -> None:
    page.wait_for_function("['ready', 'error'].includes(document.body?.dataset.state)", polling=10)
    if page.get_attribute("body", "data-state") == "error":
        sys.exit(page.text_content("#message"))


def jump(page: Page, **position: float) -> None:
    """Edit the address, and wait for the new view."""
    script = """(hash) => new Promise((changed) => {
      addEventListener("hashchange", () => requestAnimationFrame(changed), { once: true });
      location.hash = hash;
    })"""
    page.evaluate(script, address_of(position))
    wait_until_sharp(page)


def address_of(position: dict[str, float]) -> str:
    return "#" + "&".join(f"{key}={round(value, 3):g}" for key, value in position.items())
