import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from hypothesis import settings
from tiny import make_store, write_light_field, write_panorama

from navstream.encode.registry import open_encoder
from navstream.errors import EncoderError
from navstream.jobs import pools
from navstream.optimize import best
from navstream.pipeline import batch, item

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    if not os.environ.get("NAVSTREAM_DATA"):
        pytest.skip("set NAVSTREAM_DATA to a folder of real light fields and panoramas")
    return Path(os.environ["NAVSTREAM_DATA"])


def _use_threads(patch):
    patch.setattr(pools, "local_pool", lambda jobs: ThreadPoolExecutor(1))


def _hurry(patch):
    patch.setattr(batch, "report_batch", lambda *arguments: None)
    patch.setattr(item, "report_item", lambda *arguments: None)
    patch.setattr(best, "SPARE_WORK", 5e6)


@pytest.fixture
def quick(monkeypatch):
    """No report, and few restarts in the optimizer: they take longer than all the rest of a tiny run."""
    _hurry(monkeypatch)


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
def store_of(tmp_path_factory, grid, sphere):
    """store_of("grid" or "sphere", **settings) is a finished store. It is shared: copy it to change it."""
    stores = {}
    cache = tmp_path_factory.mktemp("cache")

    def store(scene, mode="merged", **options):
        key = (scene, mode, *sorted(options.items()))
        if key not in stores:
            with pytest.MonkeyPatch.context() as patch:
                _use_threads(patch)
                if options and not options.get("baselines"):
                    _hurry(patch)
                source = {"grid": grid, "sphere": sphere}[scene]
                stores[key] = make_store(source, tmp_path_factory.mktemp("out"), cache, mode=mode, **options)
        return stores[key]

    return store
