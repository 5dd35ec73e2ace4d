"""The published viewer in Chromium: its size, its decoding speed, and the wait for its first picture.

python benchmarks/viewer.py OUT [--rounds N] [--latency-ms N] [--decoder DIR]

OUT is a folder of layered stores, made with their baselines. A store records its rival's size but not its
stream, so the rival's time is an estimate: this downloads as many bytes as a visit takes, and decodes as
large a share of the store's own frames, as a video would be. The rival loads no page and draws nothing.
"""

import argparse
import base64
import gzip
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import quote

import av
import numpy as np
from measuring import print_header, print_row, print_target
from playwright.sync_api import Page, Playwright, sync_playwright

from navstream import publish
from navstream.compare.tiles import WHOLE
from navstream.store.reader import Store
from navstream.store.results import EQUAL_QUALITY, RESULTS, Baseline, read_results
from navstream.viewer.items import find_items

LINK_BYTES_PER_SECOND = 10e6 / 8
PACKET_BYTES = 4096
SCREEN = 1280, 720

# Reading a pixel waits for the drawing to finish. Neither warming up nor a black picture counts.
NOTE_FIRST_PICTURE = """{
  const prototype = WebGL2RenderingContext.prototype, draw = prototype.drawArrays;
  prototype.drawArrays = function (...values) {
    draw.apply(this, values);
    if (this.getParameter(this.VIEWPORT)[2] > 2) queueMicrotask(() => {
      const pixel = new Uint8Array(4), { width, height } = this.canvas;
      this.readPixels(width / 2, height / 2, 1, 1, this.RGBA, this.UNSIGNED_BYTE, pixel);
      if (!pixel.subarray(0, 3).some(Boolean)) return;
      window.firstPictureMs = performance.now();
      prototype.drawArrays = draw;
    });
  };
}"""
TIME_DOWNLOAD = """async (url) => {
  const start = performance.now();
  await (await fetch(url)).arrayBuffer();
  return performance.now() - start;
}"""


class SlowServer(ThreadingHTTPServer):
    """A plain file server, which compresses nothing. All its connections share one slow link."""

    request_queue_size = 64

    def __init__(self, folder: Path, latency_seconds: float) -> None:
        super().__init__(("127.0.0.1", 0), partial(_Handler, directory=folder))
        self.url, self.latency_seconds = f"http://127.0.0.1:{self.server_port}", latency_seconds
        self._lock, self._free_at = threading.Lock(), 0.0
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def carry(self, size: int, ready_at: float) -> float:
        """Wait until the link has carried a packet, and return when that was due."""
        with self._lock:
            due = self._free_at = max(self._free_at, ready_at) + size / LINK_BYTES_PER_SECOND
        time.sleep(max(due - time.monotonic(), 0))
        return due

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)


class _Handler(SimpleHTTPRequestHandler):
    server: SlowServer
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        time.sleep(self.server.latency_seconds)
        super().do_GET()

    def copyfile(self, source: Any, outputfile: Any) -> None:
        ready_at = time.monotonic()
        while packet := source.read(PACKET_BYTES):
            ready_at = self.server.carry(len(packet), ready_at)
            outputfile.write(packet)

    def log_message(self, *arguments: Any) -> None:
        pass


@contextmanager
def new_page(playwright: Playwright) -> Iterator[Page]:
    """In a new browser, so that nothing is cached or compiled."""
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        sys.exit("put chromium on PATH")
    with playwright.chromium.launch(executable_path=program) as browser:
        page = browser.new_page(viewport={"width": SCREEN[0], "height": SCREEN[1]})
        page.set_default_timeout(300_000)
        page.wait_for_timeout(1000)  # for the browser's own start
        yield page


def visit_seconds(playwright: Playwright, url: str) -> tuple[float, float]:
    """From the request for the page to its first picture, and to the whole first view at full quality."""
    with new_page(playwright) as page:
        page.add_init_script(NOTE_FIRST_PICTURE)
        page.goto(url, wait_until="commit")
        found = page.wait_for_function(
            "document.body?.dataset.state === 'ready' && [firstPictureMs, performance.now()]", polling=20
        )
        first_ms, ready_ms = found.json_value()
    return first_ms / 1000, ready_ms / 1000


def streams_of(store: Store) -> Iterator[tuple[bytes, list[int], tuple[bytes, ...]]]:
    """For each frame in decoding order: its stream, its references' places, and its stand-in."""
    graph = store.manifest.graph
    places = {frame.picture: place for place, frame in enumerate(graph.order)}
    for frame in graph.order:
        node = graph.nodes[frame]
        stand_in = graph.scheme.preambles.get(len(node.needs), ())
        yield node.header + store.fetch(frame), [places[name] for name in node.needs], stand_in


def av_seconds(store: Store) -> tuple[float, float]:
    """On one thread, the CPU time of the work that the page does for each frame, and of the decoding in it.

    Opening the decoder and decoding the stand-ins are not counted.
    """
    decoder = av.CodecContext.create("hevc", "r")
    decoder.thread_count, decoder.options = 1, {"flags": "+low_delay"}
    decoder.open()
    pictures: list[list[np.ndarray]] = []
    whole = alone = 0.0
    for data, references, stand_in in streams_of(store):
        decoder.flush_buffers()
        flats = [frame for unit in stand_in for frame in decoder.decode(av.Packet(unit))]
        start = time.thread_time()
        for flat, place in zip(
            flats, references[:1] * (len(flats) - len(references)) + references, strict=True
        ):
            for buffer, plane in zip(_planes(flat), pictures[place], strict=True):
                buffer[:] = plane
        placed = time.thread_time()
        (frame,) = *decoder.decode(av.Packet(data)), *decoder.decode(None)
        alone += time.thread_time() - placed
        pictures.append([plane.copy() for plane in _planes(frame)])
        whole += time.thread_time() - start
    return whole, alone


def _planes(frame: av.VideoFrame) -> list[np.ndarray]:
    return [np.frombuffer(p, np.uint8).reshape(-1, p.line_size)[: p.height, : p.width] for p in frame.planes]


def browser_seconds(page: Page, code: str, store: Store) -> dict[str, float]:
    """The CPU time of each function in viewer.js."""
    frames = [
        {"data": _text(data), "references": references, "standIn": list(map(_text, stand_in))}
        for data, references, stand_in in streams_of(store)
    ]
    ways = page.evaluate_handle("async (a) => (await import('./viewer.js')).prepare(...a)", [code, frames])
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable")

    def clock() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return next(metric["value"] for metric in metrics if metric["name"] == "ThreadTime")

    seconds = {}
    for way in "asThePage", "asAVideo":  # so the page's way pays for warming up
        start = clock()
        ways.evaluate(f"(ways) => ways.{way}()")
        seconds[way] = clock() - start
    return seconds


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()


@dataclass(frozen=True)
class Round:
    """In seconds. Each decoding time is for all the store's frames."""

    first_picture: float
    first_view: float
    page_work: float  # placing the references, decoding, and copying the picture out
    page_decoding: float
    av_work: float
    av_decoding: float
    downloads: dict[str, float]  # by baseline


def measure_round(
    playwright: Playwright, server: SlowServer, code: Path, folder: Path, baselines: list[Baseline]
) -> Round:
    store, downloads = Store(folder), {}
    with new_page(playwright) as page:
        page.goto(server.url)
        browser, native = browser_seconds(page, f"./{code.name}", store), av_seconds(store)
        for number, baseline in enumerate(baselines):
            (code.parent / f"baseline-{number}").write_bytes(bytes(round(baseline.transmission_bits / 8)))
            downloads[baseline.name] = page.evaluate(TIME_DOWNLOAD, f"baseline-{number}") / 1000
    first, ready = visit_seconds(playwright, f"{server.url}/{quote(folder.name)}/")
    return Round(first, ready, browser["asThePage"], browser["asAVideo"], *native, downloads)


def baselines_of(folder: Path) -> list[Baseline]:
    """The rival, and then a panorama's whole picture if that is not the rival."""
    results = read_results(folder / RESULTS)
    if not (rival := results.rival):
        sys.exit(f"{folder} has no baselines; run it again without --no-baselines")
    others = (each for each in results.baselines if each.basis == EQUAL_QUALITY and each != rival)
    return [rival, *(each for each in others if each.name == WHOLE)]


def spread(values: np.ndarray) -> str:
    return f"{np.median(values):.2f} ({values.min():.2f} to {values.max():.2f})"


def print_scene(folder: Path, baselines: list[Baseline], rounds: list[Round]) -> None:
    name, frames = folder.name, len(Store(folder).manifest.frames)
    first, ready, page, video, av_work, native = np.array([astuple(each)[:-1] for each in rounds]).T
    ratio = page / av_work
    print_target(f"{name}: a frame's decoding, over av's", "≤ 5", spread(ratio), np.median(ratio) <= 5)
    print_row("- if neither places or copies pictures", "", spread(video / native), "")
    print_row("- if only the page does", "", spread(page / native), "")
    print_row("- ms a frame in the page", "", spread(1000 * page / frames), "")
    print_row("- ms a frame in av", "", spread(1000 * av_work / frames), "")
    print_row(f"{name}: seconds to the first picture", "", spread(first), "")
    print_row(f"{name}: seconds to the first view at full quality", "", spread(ready), "")
    for baseline in baselines:
        download = np.array([each.downloads[baseline.name] for each in rounds])
        share = min(baseline.transmission_bits / baseline.storage_bits, 1)
        ratio, title = first / (download + share * video), f"{name}: first picture, over {baseline.name}"
        if baseline is baselines[0]:
            print_target(f"{title} (rival, estimated)", "< 1/3", spread(ratio), np.median(ratio) < 1 / 3)
        else:
            print_row(f"{title} (estimated)", "", spread(ratio), "")
        print_row(
            f"- seconds to download {baseline.transmission_bits / 8000:.0f} kB", "", spread(download), ""
        )
        print_row("- seconds to decode", "", spread(share * video), "")
        print_row(
            "- if it decoded while downloading", "", spread(first / np.fmax(download, share * video)), ""
        )
        print_row("- if av decoded it", "", spread(first / (download + share * native)), "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("output", type=Path, metavar="OUT")
    parser.add_argument("--rounds", type=int, default=5, metavar="N", help="each times both sides in turn")
    parser.add_argument("--latency-ms", type=float, default=0, metavar="N", help="added to each request")
    parser.add_argument("--decoder", type=Path, metavar="DIR", help="as for navstream publish")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        site, stores = Path(scratch), find_items(arguments.output).stores
        items = publish(arguments.output, site, decoder=arguments.decoder).items
        (code,) = site.glob("viewer.*")
        files = [*code.glob("*.*"), *code.glob("decoder/libde265.*"), items[0].page]
        size = sum(len(gzip.compress(file.read_bytes())) for file in files) / 1000
        print_header("What", "Target", "Median (range)", "")
        print_target("The page, its code and the decoder, gzipped", "< 200 kB", f"{size:.1f} kB", size < 200)
        shutil.copy(Path(__file__).with_suffix(".js"), site)
        server = SlowServer(site, arguments.latency_ms / 1000)
        for item in items:
            folder = stores[item.name]
            baselines = baselines_of(folder)
            measure = partial(measure_round, playwright, server, code, folder, baselines)
            print_scene(folder, baselines, [measure() for _ in range(arguments.rounds)])


if __name__ == "__main__":
    main()
