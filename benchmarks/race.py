"""A published panorama against Marzipano with AVIF tiles, on the wire and at equal quality on the screen.

NAVSTREAM_DATA=data python benchmarks/race.py SITE [SCENE...] [--other SITE] [--screens NAME...] [--keep DIR]

SITE is what `navstream publish` wrote. Both viewers run in one Chromium, with an empty cache. A visit jumps
40° at a time along the horizon, and waits until the picture is sharp. The longer side of the screen spans
90°. Quality is the luma PSNR of every second view's screenshot against the source. Marzipano gets the best
of several face sizes, and is interpolated between two AVIF qualities to navstream's PSNR.
"""

import argparse
import io
import json
import math
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

import numpy as np
from browsing import (
    BROADBAND,
    NOTE_FIRST_PICTURE,
    Screen,
    Server,
    address_of,
    chromium,
    folder_reader,
    jump,
    new_visitor,
    wait_until_sharp,
)
from marzipano_site import MarzipanoSite, Pixels, panorama_at, true_view
from measuring import data_folder, print_header, print_target
from PIL import Image
from playwright.sync_api import Browser
from scenes import PANORAMAS

SCREENS = {
    "embedded": Screen(640, 360),
    "phone": Screen(390, 844, 2),
    "laptop": Screen(1280, 720),
    "desktop": Screen(1920, 1080),
}
JUMPS = {"first view": 0, "look-around": 3, "spin": 8}
FIRST_YAW, JUMP_DEGREES = 15, 40  # so that no face of a cube is lined up with the screen
FACE_SHARES = 1 / 4, 5 / 16, 3 / 8  # of the panorama's width
QUALITIES = 40, 52, 64, 76, 88
TIMED_SCREEN, TIMED_ROUNDS = "laptop", 5
ONLY_THE_PICTURE = "header, aside, footer, #progress { display: none !important; }"  # for an older page
NOTE_SHARP = """new MutationObserver(() => {
  if (document.body?.dataset.state !== "ready" || window.sharpMs) return;
  const canvas = document.querySelector("canvas");
  const gl = canvas.getContext("webgl2") ?? canvas.getContext("webgl");
  gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4));
  window.sharpMs = performance.now();
}).observe(document, { subtree: true, attributeFilter: ["data-state"] });"""

Read = Callable[[str], bytes]


class Figures(NamedTuple):
    bytes: float
    requests: float
    psnr: float


class Peer(NamedTuple):
    figures: Figures
    site: MarzipanoSite  # the nearer of the two that it lies between


def position_of(screen: Screen, jumps: int) -> dict[str, float]:
    fov = 2 * math.degrees(math.atan(min(screen.width / screen.height, 1)))
    return {"yaw": (FIRST_YAW + jumps * JUMP_DEGREES + 180) % 360 - 180, "pitch": 0, "fov": round(fov, 3)}


def luma_of(rgb: Pixels) -> np.ndarray:
    return rgb @ np.float32([0.2126, 0.7152, 0.0722])


@lru_cache(maxsize=8)
def true_luma(source: Path, screen: Screen, jumps: int) -> np.ndarray:
    size = screen.width * screen.scale, screen.height * screen.scale
    return luma_of(true_view(panorama_at(source), *position_of(screen, jumps).values(), *size))


def psnr_of(shown: Pixels, source: Path, screen: Screen, jumps: int) -> float:
    """An upright screen sees slivers of a cube's top and bottom, which Marzipano sometimes fails to draw.

    So those parts of the screen count for neither viewer.
    """
    (height, width), (yaw, _, fov) = shown.shape[:2], np.radians(list(position_of(screen, jumps).values()))
    right, up = ((2 * np.arange(side) + 1 - side) * math.tan(fov / 2) / width for side in (width, height))
    depth = np.maximum(abs(right * math.cos(yaw) + math.sin(yaw)), abs(math.cos(yaw) - right * math.sin(yaw)))
    is_on_a_side = abs(up)[:, None] < 0.995 * depth
    errors = np.square(luma_of(shown) - true_luma(source, screen, jumps))
    return 10 * math.log10(255**2 / np.mean(errors, where=is_on_a_side))


def spin(browser: Browser, read: Read, page_path: str, source: Path, screen: Screen) -> dict[str, Figures]:
    found, psnrs = [], []
    with Server(read) as server, new_visitor(browser, screen) as page:
        page.goto(f"{server.url}/{page_path}{address_of(position_of(screen, 0))}")
        wait_until_sharp(page)
        page.add_style_tag(content=ONLY_THE_PICTURE)
        for jumps in range(max(JUMPS.values()) + 1):
            if jumps:
                jump(page, **position_of(screen, jumps))
            if jumps % 2 == 0:
                shown = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
                psnrs.append(psnr_of(shown, source, screen, jumps))
            found.append(Figures(server.wire_bytes, len(server.sent), fmean(psnrs)))
    return {visit: found[jumps] for visit, jumps in JUMPS.items()}


class Race:
    def __init__(self, browser: Browser, scene: str, keep: Path | None) -> None:
        self.browser, self.scene = browser, scene
        self.source = data_folder() / "panoramas" / f"{scene}.jpg"
        self._file = keep and keep / f"{scene}.json"
        self._spins = json.loads(self._file.read_text()) if self._file and self._file.exists() else {}

    def ours(self, site: Path, screen: Screen) -> dict[str, Figures]:
        return spin(self.browser, folder_reader(site), f"{self.scene}/?controls=0", self.source, screen)

    def peer(self, screen: Screen, visit: str, psnr: float) -> Peer:
        """The face size with the fewest bytes at this PSNR; if none reaches it, the nearest."""
        width = panorama_at(self.source).shape[1]
        peers = [self._at_psnr(round(share * width), screen, visit, psnr) for share in FACE_SHARES]
        return min(peers, key=lambda peer: (max(psnr - peer.figures.psnr, 0), peer.figures.bytes))

    def seconds(self, read: Read, page_path: str, screen: Screen) -> tuple[float, float]:
        """From the request for the page to its first picture, and to a sharp one."""
        with Server(read, BROADBAND) as server, new_visitor(self.browser, screen) as page:
            page.add_init_script(NOTE_FIRST_PICTURE + NOTE_SHARP)
            page.wait_for_timeout(500)  # for the tab's own start
            page.goto(f"{server.url}/{page_path}{address_of(position_of(screen, 0))}", wait_until="commit")
            times = page.wait_for_function("window.sharpMs && [firstPictureMs, sharpMs]", polling=200)
            first_ms, sharp_ms = times.json_value()
        return first_ms / 1000, sharp_ms / 1000

    def _at_psnr(self, side: int, screen: Screen, visit: str, psnr: float) -> Peer:
        def attempt(place: int) -> Peer:
            site = MarzipanoSite(self.source, side, QUALITIES[place])
            return Peer(self._spin(site, screen)[visit], site)

        place = len(QUALITIES) // 2
        step = 1 if attempt(place).figures.psnr < psnr else -1
        while 0 <= place + step < len(QUALITIES):
            (one, site), (other, other_site) = attempt(place), attempt(place + step)
            if (one.psnr < psnr) != (other.psnr < psnr):
                share = (psnr - one.psnr) / (other.psnr - one.psnr)
                figures = Figures(one.bytes * (other.bytes / one.bytes) ** share, one.requests, psnr)
                return Peer(figures, other_site if share > 0.5 else site)
            place += step
        return attempt(place)

    def _spin(self, site: MarzipanoSite, screen: Screen) -> dict[str, Figures]:
        if (key := f"{site.face_side} {site.quality} {tuple(screen)}") not in self._spins:
            self._spins[key] = spin(self.browser, site.read, "", self.source, screen)
            if self._file:
                self._file.write_text(json.dumps(self._spins))
        return {visit: Figures(*figures) for visit, figures in self._spins[key].items()}


def at_most(what: str, limit: float, ours: float, theirs: float, detail: str) -> None:
    print_target(what, f"≤ {limit:g}", f"{ours / theirs:.2f} ({detail})", ours / theirs <= limit)


def race_on(race: Race, name: str, site: Path, other: Path | None) -> None:
    screen, title = SCREENS[name], f"{race.scene}, {name}"
    visits = race.ours(site, screen)
    peers = {visit: race.peer(screen, visit, ours.psnr) for visit, ours in visits.items()}
    for visit, ours in visits.items():
        theirs, its_site = peers[visit]
        detail = (
            f"{ours.bytes / 1000:.0f} kB at {ours.psnr:.2f} dB; {theirs.bytes / 1000:.0f} kB at "
            f"{theirs.psnr:.2f} dB, faces of {its_site.face_side}"
        )
        limit = 1.0 if visit == "first view" else 0.9 if name == "phone" else 0.75
        at_most(f"{title}: {visit}", limit, ours.bytes, theirs.bytes, detail)
    requests = visits["spin"].requests, peers["spin"].figures.requests
    at_most(f"{title}: requests in a spin", 2, *requests, "{}, {}".format(*requests))
    if other:
        loss = race.ours(other, screen)["spin"].psnr - visits["spin"].psnr
        print_target(f"{title}: dB below the other site", "≤ 0.5", f"{loss:.2f}", loss <= 0.5)
    if name == TIMED_SCREEN:
        sides = (folder_reader(site), f"{race.scene}/"), (peers["first view"].site.read, "")
        race.seconds(*sides[1], screen)  # which encodes its tiles
        rounds = np.array([[race.seconds(*side, screen) for side in sides] for _ in range(TIMED_ROUNDS)])
        for column, (what, limit) in enumerate({"the first picture": 1.0, "a sharp one": 0.85}.items()):
            ours, theirs = (median(rounds[:, side, column]) for side in (0, 1))
            at_most(f"{title}: time to {what}", limit, ours, theirs, f"{ours:.2f} s, {theirs:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", type=Path)
    parser.add_argument("scenes", nargs="*", default=PANORAMAS)
    parser.add_argument("--other", type=Path, metavar="SITE", help="another version's, whose quality to keep")
    parser.add_argument("--screens", nargs="+", default=list(SCREENS), choices=list(SCREENS))
    parser.add_argument("--keep", type=Path, metavar="DIR", help="for Marzipano's sizes, to use them again")
    arguments = parser.parse_args()
    print_header("What", "Target", "Measured", "")
    with chromium() as browser:
        for scene in arguments.scenes:
            race = Race(browser, scene, arguments.keep)
            for name in arguments.screens:
                race_on(race, name, arguments.site, arguments.other)


if __name__ == "__main__":
    main()
