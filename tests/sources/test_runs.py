"""The options for inputs, from the command line to the scene."""

from pathlib import Path

import numpy as np
import pytest
from tiny import cli

from navstream import Settings
from navstream.media.conversion import AGAINST_THE_REDUCED
from navstream.media.images import png_bytes
from navstream.pipeline.preparation import prepare
from navstream.sources.items import find_items

RGB = np.random.default_rng(0).integers(0, 256, (32, 64, 3), np.uint8)


def test_a_batch_lists_what_it_cannot_read(tmp_path, capsys):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/park.png").write_bytes(png_bytes(RGB))
    (tmp_path / "in/ride.mp4").write_bytes(b"\0\0\0\x18ftypisom")
    park, ride = cli(capsys, "run", tmp_path / "in", "-o", tmp_path / "out", "--dry-run", status=1)["items"]
    assert (park["status"], ride["status"]) == ("planned", "failed")
    assert "it is a video" in ride["error"]


@pytest.fixture
def raw_views(tmp_path):
    (tmp_path / "in").mkdir()
    for camera in range(4):
        (tmp_path / f"in/v{camera}.yuv").write_bytes(bytes([camera + 16]) * 2 * 96 * 64 * 3)
    return tmp_path / "in"


def test_a_folder_of_raw_views_is_a_light_field(raw_views, tmp_path, capsys):
    options = "--yuv-size", "96x64", "--yuv-format", "yuv420p", "--dry-run"
    (item,) = cli(capsys, "run", raw_views, "-o", tmp_path / "out", *options)["items"]
    assert "2x2 views, 96x64" in item["description"]


def test_whatever_changes_a_views_samples_changes_its_digest(raw_views):
    (item,) = find_items(raw_views, Settings(yuv_size=(96, 64)))
    usual = {"yuv_size": (96, 64), "yuv_format": "yuv420p"}
    changes = {}, {"frame": 1}, {"yuv_size": (64, 96)}, {"yuv_format": "yuv444p"}
    prepared = [prepare(item, Settings(**usual | change), (), True, Path("unmade")) for change in changes]
    assert len({each.scene.digests["r0c0"] for each in prepared}) == len(changes)
    assert prepared[1].scene.picture("r0c1").y.max() == 17
    assert f"chroma is averaged to 4:2:0; {AGAINST_THE_REDUCED}" in prepared[-1].notes


def test_the_options_for_traces_reach_their_reader(tmp_path, capsys):
    (tmp_path / "park.png").write_bytes(png_bytes(RGB))
    (tmp_path / "t.csv").write_text("time,yaw,pitch\n0,0.1,0.05\n1,1.6,0.1\n")
    words = "run", tmp_path / "park.png", "-o", tmp_path / "out", "--dry-run", "--traces", tmp_path / "t.csv"
    assert "--trace-angles" in cli(capsys, *words, status=2)["error"]
    assert cli(capsys, *words, "--trace-angles", "radians")["items"][0]["status"] == "planned"
