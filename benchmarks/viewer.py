"""A published light field on the wire, in Chromium with an empty cache.

python benchmarks/viewer.py SITE [SCENE...] [--other SITE] [--visits N]

Each site is what `navstream publish` wrote, with stores of the same PSNR. A *model visit* follows a seeded
path of the store's own navigation, and waits for each view. Both sites get the same paths.
"""

import argparse
import math
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from browsing import (
    BROADBAND,
    Link,
    Screen,
    Server,
    address_of,
    chromium,
    folder_reader,
    jump,
    new_visitor,
    wait_until_sharp,
)
from measuring import print_header, print_row, print_target
from playwright.sync_api import Browser

from navstream.navigation.visits import sample_visits
from navstream.store.reader import Store

MOST_OVER_OTHER = 1.04  # which adds 0.03 to a visit over the video
MOST_CODE_KB, MOST_REQUESTS = 35, 45
SMALL, LAPTOP = Screen(160, 120), Screen(1280, 720)  # the bytes of a light field are the same on any screen
FAR_AWAY = Link(1e9, 0.5)  # so slow to answer that the round trips are told apart
DRAG_SECONDS, DRAGS = 10, 3
MOST_LACKING, MOST_DRAG_BYTES_OVER_OTHER = 0.15, 1.1

COUNT_WAITING = """() => {
  window.drawings = [];
  (function note() {
    drawings.push(document.body.classList.contains("waiting"));
    requestAnimationFrame(note);
  })();
}"""


def model_visit(browser: Browser, site: Path, scene: str, path: Sequence[dict[str, float]]) -> Server:
    with Server(folder_reader(site)) as server, new_visitor(browser, SMALL) as page:
        page.goto(f"{server.url}/{scene}/{address_of(path[0])}")
        wait_until_sharp(page)
        for position in path[1:]:
            jump(page, **position)
    return server


def round_trips(browser: Browser, site: Path, scene: str, address: str) -> int:
    with Server(folder_reader(site), FAR_AWAY) as server, new_visitor(browser, SMALL) as page:
        page.goto(f"{server.url}/{scene}/{address}")
        wait_until_sharp(page)
    return max(each.round_trip for each in server.sent)


class Drag(NamedTuple):
    wire_bytes: float
    lacking: float  # the share of the screen's refreshes that lack a view

    def __str__(self) -> str:
        return f"{self.lacking:.0%} lack a view, {self.wire_bytes / 1000:.0f} kB"


def median_drag(browser: Browser, site: Path, scene: str) -> Drag:
    return Drag(*map(median, zip(*(drag(browser, site, scene) for _ in range(DRAGS)), strict=True)))


def drag(browser: Browser, site: Path, scene: str) -> Drag:
    """A spiral from the middle of the grid to near its edge, by the clock."""
    with Server(folder_reader(site), BROADBAND) as server, new_visitor(browser, LAPTOP) as page:
        page.goto(f"{server.url}/{scene}/")
        wait_until_sharp(page)
        page.mouse.move(*(middle := (LAPTOP.width / 2, LAPTOP.height / 2)))
        page.mouse.down()
        page.evaluate(COUNT_WAITING)
        start = time.monotonic()
        while (share := (time.monotonic() - start) / DRAG_SECONDS) < 1:
            radius, angle = 0.45 * LAPTOP.height * share, 3 * math.tau * share
            page.mouse.move(middle[0] + radius * math.cos(angle), middle[1] + radius * math.sin(angle))
        waiting = page.evaluate("drawings")
    return Drag(server.wire_bytes, fmean(waiting))


def measure(browser: Browser, ours: Path, theirs: Path | None, scene: str, count: int) -> None:
    manifest = Store(ours / scene).manifest
    visits = sample_visits(manifest.details.navigation, manifest.details.model.lifetime, count, 0)
    # Going back to a unit fetches nothing, so only the first time counts.
    places = ([manifest.layout.positions[unit] for unit in dict.fromkeys(visit)] for visit in visits)
    paths = [[{"x": x + 0.5, "y": y + 0.5} for x, y in some] for some in places]
    own = [model_visit(browser, ours, scene, path) for path in paths]

    code = sum(each.bytes for each in own[0].sent if each.path.endswith((".html", ".js", ".css"))) / 1000
    print_target(
        f"{scene}: the page and its code", f"≤ {MOST_CODE_KB} kB", f"{code:.1f}", code <= MOST_CODE_KB
    )
    size, requests = fmean(each.wire_bytes for each in own) / 1000, fmean(len(each.sent) for each in own)
    print_row(f"{scene}: a model visit", "", f"{size:.0f} kB", "")
    print_target(f"{scene}: requests", f"≤ {MOST_REQUESTS}", f"{requests:.0f}", requests <= MOST_REQUESTS)
    twice = sum(len(server.sent) - len({each.path for each in server.sent}) for server in own)
    print_target(f"{scene}: files fetched twice", "0", str(twice), not twice)
    for what, address, most in ("the first picture", "", 2), ("a deep link's", "#x=1&y=2", 3):
        trips = round_trips(browser, ours, scene, address)
        print_target(f"{scene}: round trips to {what}", f"≤ {most}", str(trips), trips <= most)
    dragged = median_drag(browser, ours, scene)
    print_target(f"{scene}: a drag", f"≤ {MOST_LACKING:.0%}", str(dragged), dragged.lacking <= MOST_LACKING)
    if theirs:
        other_size = fmean(model_visit(browser, theirs, scene, path).wire_bytes for path in paths) / 1000
        limit, ratio = MOST_OVER_OTHER, size / other_size
        measured = f"{ratio:.2f} ({size:.0f} kB, {other_size:.0f} kB)"
        print_target(f"{scene}: a model visit over the other site's", f"≤ {limit}", measured, ratio <= limit)
        other = median_drag(browser, theirs, scene)
        limit, ratio = MOST_DRAG_BYTES_OVER_OTHER, dragged.wire_bytes / other.wire_bytes
        measured = f"{ratio:.2f} (there, {other})"
        print_target(f"{scene}: a drag's bytes over the other site's", f"≤ {limit}", measured, ratio <= limit)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", type=Path)
    parser.add_argument("--other", type=Path, metavar="SITE", help="another version's, to compare with")
    parser.add_argument("scenes", nargs="*", default=["knights", "chess"])
    parser.add_argument("--visits", type=int, default=8, metavar="N")
    arguments = parser.parse_args()
    print_header("What", "Target", "Measured", "")
    with chromium() as browser:
        for scene in arguments.scenes:
            measure(browser, arguments.site, arguments.other, scene, arguments.visits)


if __name__ == "__main__":
    main()
