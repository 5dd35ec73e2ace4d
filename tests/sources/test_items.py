import re

import numpy as np
import pytest
from PIL import Image

from navstream.errors import InputError
from navstream.io.files import OutputFolder
from navstream.sources.items import find_items
from navstream.sources.light_field import find_light_field
from navstream.sources.settings import SourceSettings

WIDE, SQUARE = (8, 4), (6, 6)
GRID = [f"lf_{r}_{c}.png" for r in range(3) for c in range(3)]


def make(folder, names, size=WIDE):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        Image.new("1", size).save(folder / name, "PNG")
    return folder


def listed(path, exclude=(), **options):
    return {item.name: item.kind for item in find_items(path, SourceSettings(**options), exclude)}


def test_a_file_or_a_folder_of_views_is_one_item(tmp_path, monkeypatch):
    monkeypatch.chdir(make(tmp_path / "toy", [*GRID, "depth.png", "logo.png", "thumbnails/1.png"], SQUARE))
    assert listed(".") == {"toy": "light_field"}
    assert listed("logo.png") == {"logo": "panorama"}


def test_a_mixed_data_set_with_broken_items(tmp_path):
    make(
        tmp_path,
        ["a/hall.jpg", "b/hall.jpg", "toy/roof.png", ".git/x.png", "._x.png", "out/x.png", "kept/x.png"],
    )
    make(tmp_path / "toy", GRID[:-1], SQUARE)
    make(tmp_path, ["square.png"], SQUARE)
    for name in "corrupt.jpg", "raw.yuv", "notes.txt":
        (tmp_path / name).write_text("?")
    OutputFolder(tmp_path / "out").write({"summary.csv": b""})
    (tmp_path / "a/loop").symlink_to(tmp_path)
    panoramas = dict.fromkeys(["a__hall", "b__hall", "corrupt", "raw", "square", "toy__roof"], "panorama")
    assert listed(tmp_path, exclude=[tmp_path / "kept"]) == panoramas | {"toy": "light_field"}


def test_names_are_unique_safe_and_stable(tmp_path):
    before = listed(make(tmp_path, ["x/b.png"]))
    make(tmp_path, ["a.jpg", "a.png", "A.png", "b.png", "c:d.png", "c?d.png", "con.png", "summary.csv.png"])
    names = listed(make(tmp_path, ["é" * 100 + "/" + "é" * 100 + ".png"]))
    assert len({name.casefold() for name in names}) == 10
    assert {*before, "a-jpg", "b", "_con", "_summary.csv"} <= set(names)
    assert all(len(name.encode()) < 150 and not set(name) & set(":?/") for name in names)


@pytest.mark.parametrize(
    ("names", "size", "options", "kind"),
    [
        (GRID, WIDE, {}, "light_field"),
        ([f"out_{r}_{c}_-1.5_{c}.5.jpg" for r in (0, 1) for c in (0, 1)], WIDE, {}, "light_field"),
        ([f"{n}.png" for n in range(4)], SQUARE, {}, "light_field"),
        ([f"{n}.png" for n in range(6)], WIDE, {"grid": (2, 3)}, "light_field"),
        ([f"{n}.png" for n in range(4)], WIDE, {"kind": "light-field"}, "light_field"),
        ([f"{n}.png" for n in range(4)], WIDE, {"kind": "panorama"}, "panorama"),
        ([f"{n}.png" for n in range(4)], (4096, 2048), {}, "panorama"),
        ([f"{n}.png" for n in range(3)], WIDE, {}, "panorama"),
        ([f"{n}.png" for n in range(3)], SQUARE, {"stereo": "top-bottom"}, "panorama"),
        ([f"pano{n}.png" for n in range(4)], WIDE, {}, "panorama"),
        ([f"pano{n}.png" for n in range(4)], SQUARE, {}, "panorama"),
        ([f"room{n}.png" for n in (101, 102, 201, 202)], WIDE, {}, "panorama"),
        ([f"{r}{c}.png" for r in "123" for c in "123"], WIDE, {}, "light_field"),
        (["20240105_1210.jpg", "20240106_0900.jpg", "20240301_1733.jpg"], WIDE, {}, "panorama"),
    ],
)
def test_numbered_pictures(tmp_path, names, size, options, kind):
    kinds = list(listed(make(tmp_path, names, size), **options).values())
    assert kinds == [kind] * (len(names) if kind == "panorama" else 1)


@pytest.mark.parametrize(
    "names", [[f"{n}.png" for n in range(9)], [f"input_Cam{n:03}.png" for n in range(8)]]
)
def test_true_ambiguity_names_the_option(tmp_path, names):
    with pytest.raises(InputError, match="--kind panorama or --kind light-field"):
        find_items(make(tmp_path, names))


def test_one_bad_picture_does_not_turn_panoramas_into_views(tmp_path):
    make(make(tmp_path, ["p1.png", "p2.png", "p3.png"]), ["p2.png"], SQUARE)
    assert listed(tmp_path) == dict.fromkeys(["p1", "p2", "p3"], "panorama")


def test_nothing_to_do(tmp_path):
    with pytest.raises(InputError, match="no pictures"):
        find_items(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        find_items(tmp_path / "absent")


def test_real_data_set(real_data):
    assert listed(real_data)["lightfields__jelly_beans"] == "light_field"
    assert listed(real_data / "panoramas_unusual") == {"snow": "panorama", "walrus": "panorama"}


def test_media_that_cannot_be_read_is_an_item_or_is_skipped_aloud(tmp_path, caplog):
    make(tmp_path, ["park.jpg", "hall.avif", "roof.jfif", "park.jpg.bak", *(f"toy/{name}" for name in GRID)])
    for name in "sky.hdr", "ride.MP4", "park.exr", "notes.txt", "toy/preview.mov":
        (tmp_path / name).write_text("?")
    np.save(tmp_path / "poses.npy", np.eye(4))
    (tmp_path / "unnamed").write_bytes(b"GIF89a")
    (tmp_path / "deep").mkdir()
    for name in GRID:
        (tmp_path / "deep" / name).with_suffix(".exr").write_text("?")
    panoramas = dict.fromkeys(["hall", "park", "ride", "roof", "sky", "unnamed"], "panorama")
    assert listed(tmp_path) == panoramas | {"deep": "light_field", "toy": "light_field"}
    skipped = {re.search(r"skipping (\S+): an? (\w+)", message).groups() for message in caplog.messages}
    assert skipped == {
        ("park.exr", "OpenEXR"),
        ("park.jpg.bak", "PNG"),
        ("poses.npy", "NumPy"),
        ("preview.mov", "video"),
    }
    with pytest.raises(InputError, match=r"lf_0_0.exr and 8 more: it is an OpenEXR"):
        find_light_field(tmp_path / "deep")


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("v{}_96x64_yuv420p.yuv", {}, ["light_field"]),
        ("v{}.yuv", {"yuv_size": (96, 64)}, ["light_field"]),
        ("clip{}_8192x4096_yuv420p.yuv", {}, ["panorama"] * 4),
    ],
)
def test_numbered_raw_files(tmp_path, name, options, expected):
    for number in range(4):
        (tmp_path / name.format(number)).touch()
    assert list(listed(tmp_path, **options).values()) == expected


def test_views_that_are_named_like_thumbnails_stay_views(tmp_path):
    make(tmp_path / "toy", [*(name.replace("lf", "preview") for name in GRID), "logo.png"], SQUARE)
    assert listed(tmp_path) == {"toy": "light_field"}
    make(tmp_path / "toy", ["room.png"])
    assert listed(tmp_path, kind="light-field")["toy"] == "light_field"
