"""Run every mode on the demo's scenes."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from navstream.drawing import cameras
from navstream.errors import NavstreamError
from navstream.io.files import OutputFolder
from navstream.jobs.cache import DEFAULT_FOLDER
from navstream.media.images import png_bytes
from navstream.modes import MODES
from navstream.options import PathName
from navstream.pipeline.batch import Batch, process_batches
from navstream.pipeline.for_the_web import web_batches
from navstream.pipeline.item import Goal
from navstream.pipeline.settings import FOR_THE_WEB, Execution, Settings
from navstream.pipeline.summary import ItemResult
from navstream.progress import progress
from navstream.store.verify import Verification, verify

LARGE_STORES = "web"


class Sizes(NamedTuple):
    grid: int  # the light field's views each way
    view: tuple[int, int]
    panorama_width: int
    spin: tuple[int, int]
    spin_pictures: int = 32


SIZES = {"scenes": Sizes(7, (160, 96), 680, (112, 84)), "large": Sizes(5, (400, 248), 2048, (288, 216))}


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
        for name, sizes in SIZES.items():
            views = cameras.light_field(sizes.grid, sizes.grid, *sizes.view)
            pictures = {f"still_life/{file}": view for file, view in views.items()}
            turn = cameras.spin(sizes.spin_pictures, *sizes.spin)
            pictures |= {f"toys/{file}": each for file, each in turn.items()}
            pictures["gallery.png"] = cameras.panorama(sizes.panorama_width)
            folder.write({f"{name}/{file}": png_bytes(each) for file, each in pictures.items()})
    execution = Execution(cache=output / DEFAULT_FOLDER)
    quickly = Settings(**FOR_THE_WEB, aom_speed=6)
    web = web_batches(output / "large", output / LARGE_STORES, quickly, execution)
    # The baselines pay nothing for their requests, so the stores are not charged for theirs.
    settings = (Settings(mode=mode, request_bytes=0) for mode in MODES)
    modes = [
        Batch(output / "scenes", output / each.mode, each, execution, Goal(measures_source=False))
        for each in settings
    ]
    items = process_batches([*web, *modes])
    with ThreadPoolExecutor(2) as threads:  # decoding releases the GIL
        return list(threads.map(_verified, items))[sum(len(batch.items) for batch in web) :]


def _verified(item: ItemResult) -> DemoResult:
    if item.error or item.store is None:
        raise NavstreamError(f"{item.name}: {item.error}")
    return DemoResult(item, verify(item.store, viewers=200))
