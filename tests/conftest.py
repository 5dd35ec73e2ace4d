import gc
import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from hypothesis import settings
from tiny import make_store, write_light_field, write_panorama, write_rooms, write_spin, write_table

from navstream.encode.registry import open_encoder
from navstream.errors import EncoderError
from navstream.jobs import pools
from navstream.limits import GARBAGE_THRESHOLD
from navstream.optimize import best
from navstream.pipeline import batch, finishing, item
from navstream.sources.parallax import Parallax

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")
gc.set_threshold(GARBAGE_THRESHOLD)  # as in the command and its workers


@pytest.fixture(scope="session")
def real_data():
    if not os.environ.get("NAVSTREAM_DATA"):
        pytest.skip("set NAVSTREAM_DATA to a folder of real light fields and panoramas")
    return Path(os.environ["NAVSTREAM_DATA"])


def _use_threads(patch):
    patch.setattr(pools, "local_pool", lambda jobs: ThreadPoolExecutor(1))


# What takes longer than all the rest of a tiny run: its owner, its name, the real thing and a quick one.
_SLOW_PARTS = [
    (batch, "report_batch", batch.report_batch, lambda *arguments: None),
    (item, "report_item", item.report_item, lambda *arguments: None),
    (finishing, "source_figures", finishing.source_figures, lambda *arguments: {}),
    (finishing, "measure_baselines", finishing.measure_baselines, lambda comparison: ()),
    (Parallax, "stray_pixels", Parallax.stray_pixels, lambda self, places: None),
]


def _hurry(patch, slow_parts=()):
    for owner, name, real, quick in _SLOW_PARTS:
        patch.setattr(owner, name, real if name in slow_parts else quick)
    patch.setattr(best, "SPARE_WORK", 5e6)


@pytest.fixture
def quick(monkeypatch):
    """No report, no baselines, no check that views are rectified, and few restarts in the optimizer."""
    _hurry(monkeypatch)


@pytest.fixture
def compared(monkeypatch):
    """As `quick`, but with the baselines."""
    _hurry(monkeypatch, ["measure_baselines"])


@pytest.fixture
def against_source(monkeypatch):
    """As `quick`, but with the figures against the source."""
    _hurry(monkeypatch, ["source_figures"])


@pytest.fixture
def in_process(monkeypatch):
    """Run tasks on a thread: it saves starting workers, and lets a test patch what they call."""
    _use_threads(monkeypatch)


@pytest.fixture(params=["x265", "vvenc", "hm", "vtm"])
def encoder(request):
    encoder = open_encoder(request.param)
    try:
        encoder.version()
    except EncoderError as error:
        if not encoder.takes_config:
            raise
        pytest.skip(str(error))
    return encoder


@pytest.fixture(scope="session")
def grid(tmp_path_factory):
    """A light field of 4x4 views, of odd size."""
    return write_light_field(tmp_path_factory.mktemp("source") / "grid")


@pytest.fixture(scope="session")
def sphere(tmp_path_factory):
    return write_panorama(tmp_path_factory.mktemp("source") / "sphere.png")


@pytest.fixture(scope="session")
def sets(tmp_path_factory):
    """A folder with the picture sets `spin`, `table` and `rooms`."""
    folder = tmp_path_factory.mktemp("source")
    for name, write in ("spin", write_spin), ("table", write_table), ("rooms", write_rooms):
        write(folder / name)
    return folder


@pytest.fixture(scope="session")
def store_of(tmp_path_factory, grid, sphere, sets):
    """store_of(a scene's name, **settings) is a finished store. It is shared: copy it to change it."""
    stores = {}
    folder = tmp_path_factory.getbasetemp()
    cache = (folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder) / "frames"  # for all workers

    def store(scene, mode="merged", **options):
        key = (scene, mode, *sorted(options.items()))
        if key not in stores:
            with pytest.MonkeyPatch.context() as patch:
                _use_threads(patch)
                is_whole = not options or options.get("baselines")
                _hurry(patch, [name for _, name, *_ in _SLOW_PARTS] if is_whole else [])
                source = {"grid": grid, "sphere": sphere}.get(scene, sets / scene)
                stores[key] = make_store(source, tmp_path_factory.mktemp("out"), cache, mode=mode, **options)
        return stores[key]

    return store
