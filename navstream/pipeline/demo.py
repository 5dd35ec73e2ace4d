"""Run every mode on the demo's scenes."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from navstream.drawing import cameras
from navstream.errors import NavstreamError
from navstream.io.files import OutputFolder
from navstream.jobs.cache import DEFAULT_FOLDER
from navstream.media.images import png_bytes
from navstream.modes import MODES
from navstream.options import PathName
from navstream.pipeline.batch import Batch, process_batches
from navstream.pipeline.item import Goal
from navstream.pipeline.settings import FOR_THE_WEB, Execution, Settings
from navstream.pipeline.summary import ItemResult
from navstream.progress import progress
from navstream.store.verify import Verification, verify

LARGE_STORES = "web"
# For each folder, the width and the height of the light field's views, and the panorama's width.
SIZES = {"scenes": (192, 120, 680), "large": (512, 320, 2560)}
GRID = 7, 7


@dataclass(frozen=True)
class DemoResult:
    item: ItemResult
    verification: Verification


def run_demo(output: PathName) -> list[DemoResult]:
    """Draw the scenes into `output`/scenes, then make and verify their stores in a folder for each mode.

    Larger copies of them, in `output`/large, are only encoded for the web, to be looked at.
    """
    output = Path(output)
    with OutputFolder.locked(output) as folder, progress("drawing the scenes", unit=None):
        for name, (width, height, sphere_width) in SIZES.items():
            views = cameras.light_field(*GRID, width, height)
            folder.write({f"{name}/still_life/{file}": png_bytes(view) for file, view in views.items()})
            folder.write({f"{name}/gallery.png": png_bytes(cameras.panorama(sphere_width))})
    execution = Execution(cache=output / DEFAULT_FOLDER)
    web = Batch(
        output / "large",
        output / LARGE_STORES,
        Settings(**FOR_THE_WEB),
        execution,
        Goal(has_pages=False, measures_source=False),
    )
    modes = [
        Batch(output / "scenes", output / mode, Settings(mode=mode), execution, Goal()) for mode in MODES
    ]
    items = process_batches([web, *modes])
    with ThreadPoolExecutor(2) as threads:  # decoding releases the GIL
        return list(threads.map(_verified, items))[len(web.items) :]


def _verified(item: ItemResult) -> DemoResult:
    if item.error or item.store is None:
        raise NavstreamError(f"{item.name}: {item.error}")
    return DemoResult(item, verify(item.store, viewers=500))
