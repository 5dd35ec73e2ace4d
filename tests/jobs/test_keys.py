import pickle
import shutil
from dataclasses import replace

import pytest

from navstream.encode.x265 import X265
from navstream.jobs import code
from navstream.jobs.parcels import Packer, run_parcel
from navstream.modes.context import EncodeContext, frame_key
from navstream.scene.light_field import LightFieldScene
from navstream.sources.light_field import find_light_field


def forget():
    for function in code.code_digest, code.frame_code_digest, code._source_digests:
        function.cache_clear()


@pytest.fixture
def package(tmp_path, monkeypatch):
    copy = shutil.copytree(code.PACKAGE, tmp_path / "navstream", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(code, "PACKAGE", copy)
    yield copy
    forget()


def test_a_frames_key_follows_the_code_that_makes_it_and_no_other(package, monkeypatch):
    def key(edited=None):
        if edited:
            with (package / edited).open("ab") as file:
                file.write(b"#")
        forget()
        return frame_key(EncodeContext(None, X265(), "x265"), "I")

    first = key()
    assert key("optimize/best.py") == key("cli/main.py") == first
    keys = [
        first,
        *map(key, ["encode/x265.py", "merge_frame/tables.npz", "media/colour.py", "modes/tiles.py"]),
    ]
    monkeypatch.setattr(code, "library_versions", lambda: {"pillow": "of next year"})
    assert len({*keys, key()}) == 6


def test_tasks_do_not_carry_their_scene(grid):
    scene = LightFieldScene.of(find_light_field(grid))
    scene = replace(scene, digests={f"view {number}": f"{number:064}" for number in range(65 * 65)})
    published = {}
    packer = Packer(published.__setitem__)
    parcels = [
        packer.pack(
            lambda context, name: context.scene.digests[name], (EncodeContext(scene, X265(), ""), name)
        )
        for name in ("view 1", "view 2")
    ]
    assert len(published) == 1
    assert max(map(len, parcels)) < len(pickle.dumps(scene)) / 100
    assert run_parcel(parcels[1], lambda place, digest: published[digest], "") == f"{2:064}"
