import pickle

import numpy as np
import pytest
from PIL import Image

from navstream.errors import InputError
from navstream.media.colour import from_rgb
from navstream.media.images import read_rgb
from navstream.media.quality import is_blank
from navstream.sources.light_field import find_light_field


def make(folder, name=lambda r, c, n: f"lf_{r}_{c}.png", rows=3, columns=3):
    """Each view's grey level is its running index."""
    for n in range(rows * columns):
        Image.new("L", (5, 3), n).save(folder / name(*divmod(n, columns), n), "PNG")
    return folder


def levels(field):
    return [int(read_rgb(file)[0, 0, 0]) for file in field.files.values()]


PLACED = [
    lambda r, c, n: f"out_{r:02}_{c:02}_{-859.7 + n * 90:.1f}_{1022.9 - n:.1f}_.png",
    lambda r, c, n: f"set2_out_{r:02}_{c:02}_{n - 5.5}_{-n - 0.25}{'_' * (n % 2)}.png",
    lambda r, c, n: f"out_{r}_{c}_{n * 7 - 20}_{100 - n * 3}.png",
    lambda r, c, n: f"{c:03}_{r:03}.ppm",
    lambda r, c, n: f"2067_{r + 1:02}_{c + 1:02}.png",
    lambda r, c, n: f"{r + 3}_{c + 8}.png",
    lambda r, c, n: f"光場 2 v1.5 {r}-{c}.{'PNG' if n % 2 else 'png'}",
    lambda r, c, n: f"view_{r - 1}_{c - 2}.png",
    lambda r, c, n: f"{n}_r{r}c{c}.png",
    lambda r, c, n: f"x{c}_y{r}.png",
    lambda r, c, n: f"viewX{c}Y{r}.png",
    lambda r, c, n: f"lfc{c}r{r}.png",
    lambda r, c, n: f"camH{c}_V{r}.png",
    lambda r, c, n: f"{c}x_{r}y.png",
    lambda r, c, n: f"frame_{r}_{c}.png",
    lambda r, c, n: f"sub_{2 * r}_{2 * c}.png",
    lambda r, c, n: f"view_{r:02}{c:02}.png",
    lambda r, c, n: f"{r + 1}{c + 1}.png",
    lambda r, c, n: f"{r:03}{c + 5:03}.png",
]
RUNNING = [
    lambda r, c, n: f"input_Cam{n:03}.png",
    lambda r, c, n: f"toy{n + 1:03}.bmp",
    lambda r, c, n: f"scene2_{n + 1}.png",
    lambda r, c, n: f"2067_{n:02}.png",
    lambda r, c, n: f"img-{n}.png",
]


@pytest.mark.parametrize("name", PLACED, ids=lambda name: name(1, 2, 6))
def test_row_and_column_names(tmp_path, name):
    field = find_light_field(make(tmp_path, name, 3, 4))
    assert (field.rows, field.columns, levels(field)) == (3, 4, list(range(12)))


@pytest.mark.parametrize("name", RUNNING, ids=lambda name: name(1, 2, 6))
def test_running_names(tmp_path, name):
    field = find_light_field(make(tmp_path, name, 4, 4))
    assert (field.rows, field.columns, levels(field)) == (4, 4, list(range(16)))
    assert list(find_light_field(tmp_path, grid=(2, 8)).files)[-1] == "r1c7"


def test_one_line_of_views_is_not_folded_into_a_square(tmp_path):
    make(tmp_path, rows=1, columns=9)
    with pytest.raises(InputError, match=r"one line.*--grid"):
        find_light_field(tmp_path)
    assert find_light_field(tmp_path, grid=(1, 9)).columns == 9


def test_strays_are_noted(tmp_path):
    make(make(tmp_path), lambda r, c, n: f"depth_{r}_{c}.png")
    for stray in "depth.png", "notes.txt", "Thumbs.db", "._lf_0_0.png":
        (tmp_path / stray).write_text("stray")
    field = find_light_field(tmp_path)
    assert field.files["r0c0"].name == "lf_0_0.png"
    assert field.notes[0] == "a 3x3 grid of 5x3 views"
    assert "Thumbs.db, depth.png" in field.notes[1]


def test_odd_views_keep_their_true_size_and_travel_between_processes(tmp_path):
    field = pickle.loads(pickle.dumps(find_light_field(make(tmp_path))))
    assert (field.width, field.height, field.read("r1c2").y.shape) == (5, 3, (4, 6))


@pytest.mark.parametrize(("views", "expected"), [("1:3,1:", [4, 5, 7, 8]), ("::2, 2", [2, 8]), ("1,1", [4])])
def test_views_takes_a_part_and_avoids_damage_outside_it(tmp_path, views, expected):
    (make(tmp_path) / "lf_0_0.png").unlink()
    field = find_light_field(tmp_path, views=views)
    assert (levels(field), next(iter(field.files))) == (expected, "r0c0")


@pytest.mark.parametrize("views", ["0:4,0:3", "2:1,:", "1:2", "a,b", "::0,:", "-1:,:"])
def test_bad_views(tmp_path, views):
    with pytest.raises(InputError, match="--views"):
        find_light_field(make(tmp_path), views=views)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda file: file.unlink(), r"view r1c2 \(after lf_1_1.png\) is missing from the 3x3"),
        (lambda file: file.with_name("lf_01_02.jpg").touch(), "r1c2 is both lf_01_02.jpg and lf_1_2.png"),
        (lambda file: Image.new("L", (6, 3)).save(file), "r1c2.*lf_1_2.png: it is 6x3.*5x3"),
        (lambda file: file.write_bytes(b""), "r1c2.*lf_1_2.png: damaged"),
        (lambda file: file.write_bytes(file.read_bytes()[:45]), "r1c2.*lf_1_2.png: truncated"),
        (lambda file: file.with_name("lf_99999999999_99999999999.png").touch(), "r0c3.*missing"),
        (lambda file: make(file.parent, lambda r, c, n: f"b_{r}_{c}.png"), "folder of its own"),
    ],
)
def test_a_bad_view_is_named(tmp_path, spoil, message):
    spoil(make(tmp_path) / "lf_1_2.png")
    with pytest.raises(InputError, match=message):
        find_light_field(tmp_path).read("r1c2")


@pytest.mark.parametrize(
    ("missing", "grid", "message"),
    [
        (4, None, "r1c1.*missing"),
        (5, None, "r1c2.*missing"),
        (8, None, "r2c2.*--grid"),
        (0, (3, 3), "8 views.*r0c0"),
        (8, (2, 3), "has 6"),
    ],
)
def test_a_gap_in_a_running_index_never_shifts_the_grid(tmp_path, missing, grid, message):
    (make(tmp_path, RUNNING[0]) / f"input_Cam{missing:03}.png").unlink()
    with pytest.raises(InputError, match=message):
        find_light_field(tmp_path, grid)


def test_grid_must_agree_with_the_names(tmp_path):
    with pytest.raises(InputError, match="3x3 grid, not the 4x3"):
        find_light_field(make(tmp_path), (4, 3))


def test_limits(tmp_path):
    for n in range(66 * 66):
        (tmp_path / f"{n}.png").touch()
    with pytest.raises(InputError, match="66x66 is past the limit"):
        find_light_field(tmp_path)


def test_blank_views_are_told_from_dark_scenes():
    rgb = np.random.default_rng(0).integers(0, 6, (100, 100, 3), np.uint8)
    rgb[0, 0] = 255  # a hot pixel
    assert is_blank(from_rgb(rgb))
    rgb[50:57, 50:57] = 90
    assert not is_blank(from_rgb(rgb))


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("chess", (17, 1400, 800)),
        ("knights", (17, 256, 256)),
        ("jelly_beans", (17, 768, 384)),
        ("lytro", (9, 552, 383)),
    ],
)
def test_real_light_fields(real_data, name, shape):
    field = find_light_field(real_data / "lightfields" / name)
    assert (field.rows, field.width, field.height) == shape
    assert not is_blank(field.read("r0c0"))
