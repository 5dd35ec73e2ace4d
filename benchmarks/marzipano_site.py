"""A panorama as a Marzipano site with AVIF cube tiles. Each tile is encoded when it is first asked for."""

import io
import json
import math
import threading
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image

from navstream.media.images import read_rgb

Pixels = NDArray[np.uint8]

LIBRARY = Path(__file__).parents[1] / "node_modules" / "marzipano" / "dist" / "marzipano.js"
FACES = {
    "b": (180, 0),
    "d": (0, -90),
    "f": (0, 0),
    "l": (-90, 0),
    "r": (90, 0),
    "u": (0, 90),
}  # yaw and pitch
SMALLEST_TILE_SIDE = 512

# It has the address and the state of navstream's page, so that one script drives both.
PAGE = """<!doctype html><link rel="icon" href="data:,">
<body style="margin:0" data-state="loading">
<div id="pano" style="position:fixed;inset:0"></div><script src="marzipano.js"></script><script>
const viewer = new Marzipano.Viewer(pano), view = new Marzipano.RectilinearView();
function follow() {
  const degrees = [...new URLSearchParams(location.hash.slice(1)).values()];
  const [yaw, pitch, across] = degrees.map((angle) => (angle * Math.PI) / 180);
  const fov = 2 * Math.atan((Math.tan(across / 2) * innerHeight) / innerWidth);
  view.setParameters({ yaw, pitch: -pitch, fov });
  document.body.dataset.state = "loading";
}
follow();
onhashchange = follow;
const preview = { cubeMapPreviewUrl: "preview.avif" };
const source = Marzipano.ImageUrlSource.fromString("{z}/{f}/{y}/{x}.avif", preview);
viewer.createScene({ source, view, geometry: new Marzipano.CubeGeometry(LEVELS), pinFirstLevel: true })
  .switchTo({ transitionDuration: 0 });
viewer.stage().addEventListener("renderComplete", (isStable) => {
  if (isStable) document.body.dataset.state = "ready";
});
</script>"""

_drawing = threading.Lock()


def projected(panorama: Pixels, yaw: float, pitch: float, fov: float, width: int, height: int) -> Pixels:
    """A view, with Lanczos. `fov` spans its width, and angles are in degrees."""
    reach, (yaw, pitch) = math.tan(math.radians(fov) / 2), np.radians([yaw, pitch]).tolist()
    right, down = (
        (2 * np.arange(side, dtype=np.float32) + 1 - side) * np.float32(reach / width)
        for side in (width, height)
    )
    right, up = np.meshgrid(right, -down)
    up, ahead = up * math.cos(pitch) + math.sin(pitch), math.cos(pitch) - up * math.sin(pitch)
    rows, columns = panorama.shape[:2]
    x = (0.5 + (np.arctan2(right, ahead) + yaw) / math.tau) % 1 * columns - 0.5
    y = (0.5 - np.arctan2(up, np.hypot(right, ahead)) / math.pi) * rows - 0.5
    return cv2.remap(panorama, x, y.clip(0, rows - 1), cv2.INTER_LANCZOS4, borderMode=cv2.BORDER_WRAP)


def true_view(panorama: Pixels, yaw: float, pitch: float, fov: float, width: int, height: int) -> Pixels:
    """What a screen should show: the view at twice its size, halved."""
    large = projected(panorama, yaw, pitch, fov, 2 * width, 2 * height)
    return cv2.resize(large, (width, height), interpolation=cv2.INTER_AREA)


@lru_cache(maxsize=1)
def panorama_at(path: Path) -> Pixels:
    return read_rgb(path)


@lru_cache(maxsize=128)
def _face(path: Path, face: str, side: int, finest_side: int) -> Image.Image:
    if side < finest_side:
        return _face(path, face, finest_side, finest_side).resize((side, side), Image.Resampling.LANCZOS)
    return Image.fromarray(projected(panorama_at(path), *FACES[face], 90, side, side))


@dataclass(frozen=True)
class MarzipanoSite:
    source: Path
    face_side: int
    quality: int

    @property
    def sides(self) -> list[int]:
        """Of each level's faces. The first is the preview's, and the second is also that of every tile."""
        halvings = int(math.log2(self.face_side / SMALLEST_TILE_SIDE))
        return [self.face_side >> n for n in range(max(halvings, 0) + 1, -1, -1)]

    def read(self, path: str) -> bytes:
        if path == "index.html":
            preview, *others = self.sides
            levels = [{"size": preview, "tileSize": preview, "fallbackOnly": True}]
            levels += [{"size": side, "tileSize": others[0]} for side in others]
            return PAGE.replace("LEVELS", json.dumps(levels)).encode()
        return LIBRARY.read_bytes() if path == LIBRARY.name else _encoded(self, path)


@cache
def _encoded(site: MarzipanoSite, path: str) -> bytes:
    with _drawing:
        if path == "preview.avif":
            side = site.sides[0]
            faces = [true_view(panorama_at(site.source), *way, 90, side, side) for way in FACES.values()]
            image = Image.fromarray(np.vstack(faces))
        else:
            level, face, row, column = path.removesuffix(".avif").split("/")
            left, top, side = int(column) * site.sides[1], int(row) * site.sides[1], site.sides[1]
            whole = _face(site.source, face, site.sides[int(level)], site.face_side)
            image = whole.crop((left, top, left + side, top + side))
    file = io.BytesIO()
    image.save(file, "AVIF", quality=site.quality, max_threads=1, advanced={"tune": "psnr"})
    return file.getvalue()
