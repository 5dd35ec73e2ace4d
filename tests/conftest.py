import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    if not os.environ.get("NAVSTREAM_DATA"):
        pytest.skip("set NAVSTREAM_DATA to a folder of real light fields and panoramas")
    return Path(os.environ["NAVSTREAM_DATA"])
