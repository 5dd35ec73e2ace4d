"""Run every mode on the demo's scenes."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from navstream.errors import NavstreamError
from navstream.io.files import OutputFolder
from navstream.jobs.cache import DEFAULT_FOLDER
from navstream.media.images import png_bytes
from navstream.modes import MODES
from navstream.options import PathName
from navstream.pipeline import demo_scenes as scenes
from navstream.pipeline.batch import Batch, process_batches
from navstream.pipeline.item import Goal
from navstream.pipeline.settings import Execution, Settings
from navstream.pipeline.summary import ItemResult
from navstream.store.verify import Verification, verify


@dataclass(frozen=True)
class DemoResult:
    item: ItemResult
    verification: Verification


def run_demo(output: PathName) -> list[DemoResult]:
    """Draw the scenes into `output`/scenes, then make and verify their stores in a folder for each mode."""
    output = Path(output)
    views = scenes.light_field(7, 7, 192, 120)
    files = {f"scenes/still_life/{name}": png_bytes(view) for name, view in views.items()}
    files["scenes/gallery.png"] = png_bytes(scenes.panorama(680))
    with OutputFolder.locked(output) as folder:
        folder.write(files)
    execution = Execution(cache=output / DEFAULT_FOLDER)
    items = process_batches(
        [Batch(output / "scenes", output / mode, Settings(mode=mode), execution, Goal()) for mode in MODES]
    )
    with ThreadPoolExecutor(2) as threads:  # decoding releases the GIL
        return list(threads.map(_verified, items))


def _verified(item: ItemResult) -> DemoResult:
    if item.error or item.store is None:
        raise NavstreamError(f"{item.name}: {item.error}")
    return DemoResult(item, verify(item.store, viewers=500))
