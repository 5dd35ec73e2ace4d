import json

import numpy as np
import pytest
from PIL import Image

from navstream.cli.main import main
from navstream.media.images import read_rgb
from navstream.projection.cubemap import MAX_OFFSET
from navstream.projection.directions import DEFAULT_DIRECTIONS, read_directions
from navstream.projection.settings import DEFAULT_OFFSET

RED, GREEN, BLUE = (200, 30, 30), (30, 200, 30), (30, 30, 200)


@pytest.fixture
def source(tmp_path):
    """Blue, with green sky and a red patch 90° to the right."""
    rgb = np.full((128, 256, 3), BLUE, np.uint8)
    rgb[:24], rgb[48:80, 176:208] = GREEN, RED
    Image.fromarray(rgb).save(tmp_path / "scene.png")
    return tmp_path / "scene.png"


def project(*arguments):
    return main(["project", *map(str, arguments)])


def colour_ahead(path):
    rgb = read_rgb(path)
    return pytest.approx(tuple(rgb[rgb.shape[0] // 4, rgb.shape[1] // 2].tolist()), abs=3)


def test_it_writes_thirty_viewports_whatever_the_jobs(source, tmp_path, capsys):
    one, two = tmp_path / "one", tmp_path / "two"
    assert project(source, "-o", one, "--jobs", 1, "--json") == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["width"], report["height"], len(report["viewports"])) == (96, 64, 30)
    assert read_directions(one / "viewports.csv") == DEFAULT_DIRECTIONS
    assert colour_ahead(one / "v00.png") == BLUE
    assert colour_ahead(one / "v28.png") == GREEN
    assert project(source, "-o", two, "--jobs", 2) == 0
    for name in DEFAULT_DIRECTIONS:
        assert (one / f"{name}.png").read_bytes() == (two / f"{name}.png").read_bytes()


def test_directions_size_and_offset_can_be_set(source, tmp_path, capsys):
    (tmp_path / "d.csv").write_text("unit,yaw,pitch\nright,90,0\nleft,-90,0\n")
    options = "--directions", tmp_path / "d.csv", "--face-size", 48, "--offset", 0
    assert project(source, "-o", tmp_path / "out", *options) == 0
    assert "2 viewports of 144x96, offset 0\n" in capsys.readouterr().out
    assert colour_ahead(tmp_path / "out/right.png") == RED
    assert colour_ahead(tmp_path / "out/left.png") == BLUE


@pytest.mark.parametrize(("option", "value"), [("--face-size", 0), ("--offset", 1), ("--jobs", 0)])
def test_a_bad_setting_writes_nothing(source, tmp_path, capsys, option, value):
    assert project(source, "-o", tmp_path / "out", option, value) == 2
    assert option[2:6] in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_it_never_replaces_another_file(source, tmp_path):
    (tmp_path / "v07.png").write_text("mine")
    assert project(source, "-o", tmp_path) == 2
    assert (tmp_path / "v07.png").read_text() == "mine"
    assert not (tmp_path / "v00.png").exists()


def test_the_help_states_the_real_defaults(capsys):
    with pytest.raises(SystemExit):
        project("--help")
    assert f"to {MAX_OFFSET} (default: {DEFAULT_OFFSET})" in " ".join(capsys.readouterr().out.split())
