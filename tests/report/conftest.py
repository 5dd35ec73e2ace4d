import shutil

import pytest


@pytest.fixture
def copy_of(store_of, tmp_path, in_process):
    """A store that a test may change, inside an output folder of its own."""

    def copy(*arguments, **options):
        store = store_of(*arguments, **options)
        shutil.copytree(store.parent, tmp_path / "out", dirs_exist_ok=True)
        return tmp_path / "out" / store.name

    return copy
