import itertools

import cv2
import numpy as np
import pytest
from PIL import Image

from navstream.errors import InputError
from navstream.media.colour import from_rgb
from navstream.media.conversion import AGAINST_THE_REDUCED
from navstream.media.images import read_rgb
from navstream.sources.light_field import find_light_field

NOISE = np.random.default_rng(0).integers(0, 256, (24, 32, 3), np.uint8)
SCENE = cv2.resize(NOISE, None, fx=5, fy=5, interpolation=cv2.INTER_CUBIC)


def view(row, column, frame=0):
    """The upper half is near and the lower half far, so they move opposite ways. A patch marks the frame."""
    near = SCENE[20 + row : 52 + row, 30 + column : 126 + column]
    far = SCENE[70 - row : 102 - row, 30 - column : 126 - column]
    rgb = np.vstack([near, far])
    rgb[:4, :4] = 50 * frame
    return rgb


def make(folder, name, rows, columns, frames=1, picture=view):
    for frame, row, column in np.ndindex(frames, rows, columns):
        numbers = {"r": row, "c": column, "f": frame, "n": row * columns + column, "m": column * rows + row}
        Image.fromarray(picture(row, column, frame)).save(folder / name.format(**numbers), compress_level=0)
    return folder


def flat(row, column, frame):
    return np.full((32, 32, 3), (row, column, frame), np.uint8)


def assert_is(field, rows, columns, frame=0, picture=view):
    assert (field.rows, field.columns) == (rows, columns)
    for row, column in np.ndindex(rows, columns):
        np.testing.assert_array_equal(read_rgb(field.files[f"r{row}c{column}"]), picture(row, column, frame))


@pytest.mark.parametrize("shape", [(2, 4), (3, 3), (4, 2)])
@pytest.mark.parametrize("stated", [False, True])
@pytest.mark.parametrize(
    ("name", "decision"),
    [
        ("{c:03}_{r:03}.ppm", "column first"),
        ("{r:03}_{c:03}.ppm", "row first"),
        ("lf_{c}_{r}.png", "column first"),
        ("u{r}v{c}.png", "row first"),
        ("x{r}_y{c}.png", "row first"),
        ("{c:02}{r:02}.png", "column first"),
    ],
)
def test_parallax_settles_the_order(tmp_path, caplog, shape, stated, name, decision):
    field = find_light_field(make(tmp_path, name, *shape), shape if stated else None)
    assert_is(field, *shape)
    assert f"the views are numbered {decision}, as their parallax shows" in field.notes
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.parametrize(("shape", "grid"), [((3, 3), None), ((3, 5), (3, 5)), ((4, 2), (4, 2))])
@pytest.mark.parametrize("name", ["cam{n}.png", "cam{m}.png"])
def test_parallax_settles_which_way_an_index_runs(tmp_path, shape, grid, name):
    assert_is(find_light_field(make(tmp_path, name, *shape), grid), *shape)


@pytest.mark.parametrize("shape", [(2, 2), (3, 3), (4, 4), (3, 5), (5, 2)])
@pytest.mark.parametrize("line", ["row", "column"])
def test_a_snake_is_turned_back(tmp_path, shape, line):
    places = np.array(list(np.ndindex(shape))).reshape(*shape, 2)
    lines = places if line == "row" else places.swapaxes(0, 1)
    lines[1::2] = lines[1::2, ::-1].copy()
    for number, place in enumerate(lines.reshape(-1, 2)):
        Image.fromarray(view(*place)).save(tmp_path / f"f{number:03}.png", compress_level=0)
    field = find_light_field(tmp_path, shape)
    assert_is(field, *shape)
    assert f"every second {line} is turned back, as their parallax shows" in " ".join(field.notes)
    assert_is(find_light_field(tmp_path, shape, order="snake" if line == "row" else "column-snake"), *shape)
    plain = find_light_field(tmp_path, shape, order="row-column" if line == "row" else "column-row")
    assert "seems to run backwards" in plain.notes[-1]


def test_a_line_of_views_is_not_folded_into_a_square(tmp_path):
    with pytest.raises(InputError, match=r"only sideways.*--grid 1x9"):
        find_light_field(make(tmp_path, "cam{n}.png", 1, 9))


def test_without_parallax_the_guess_is_said_and_the_option_settles_it(tmp_path, caplog):
    make(tmp_path, "lf_{c}_{r}.png", 2, 3, picture=flat)
    assert (
        "row first, though their parallax is not clear; --view-order" in find_light_field(tmp_path).notes[-1]
    )
    assert caplog.records[-1].levelname == "WARNING"
    assert_is(find_light_field(tmp_path, order="column-row"), 2, 3, picture=flat)
    assert_is(find_light_field(tmp_path, (2, 3)), 2, 3, picture=flat)


def test_the_option_wins_over_the_parallax_with_a_warning(tmp_path, caplog):
    field = find_light_field(make(tmp_path, "lf_{c}_{r}.png", 2, 3), order="row-column")
    assert (field.rows, field.columns) == (3, 2)
    assert "though their parallax suggests column first" in caplog.text
    with pytest.raises(InputError, match=r"2x3 grid, not the 3x2.*--view-order"):
        find_light_field(tmp_path, (3, 2))


def panning(row, column, frame):
    return view(row + 2 * frame, column)


@pytest.mark.parametrize(
    ("name", "shape", "grid", "picture"),
    [
        ("Scene_pr_{f:05}_{n:02}.png", (2, 2), None, view),
        ("Scene_pr_{f:05}_{n:02}.png", (2, 2), (2, 2), view),
        ("{f}_{n}.png", (3, 3), None, panning),
        ("{n}_{f}.png", (2, 3), (2, 3), view),
        ("{f}_{r}_{c}.png", (2, 3), None, view),
        ("{c}_{r}_{f}.png", (2, 3), None, view),
        ("cam{n}_frame{f}.png", (2, 2), None, flat),
        ("cam{n}_{f:04}.png", (2, 2), None, flat),
        ("frame{f}_r{r}_c{c}.png", (2, 3), None, flat),
    ],
)
def test_one_frame_of_a_sequence_is_read(tmp_path, name, shape, grid, picture):
    make(tmp_path, name, *shape, frames=3, picture=picture)
    first = find_light_field(tmp_path, grid)
    assert_is(first, *shape, 0, picture)
    assert "using frame 0 of a sequence with frames 0 to 2; --frame picks another" in first.notes
    assert_is(find_light_field(tmp_path, grid, frame=2), *shape, 2, picture)
    with pytest.raises(InputError, match="no frame 3 among its frames 0 to 2"):
        find_light_field(tmp_path, grid, frame=3)


@pytest.mark.parametrize("name", ["{f:05}_{n:02}.png", "{f}_{r}_{c}.png"])
def test_frames_that_nothing_shows_are_asked_about(tmp_path, name):
    make(tmp_path, name, 2, 2, frames=3, picture=flat)
    with pytest.raises(InputError, match="--view-order frame-row-column"):
        find_light_field(tmp_path)
    assert_is(find_light_field(tmp_path, order="frame-row-column", frame=1), 2, 2, 1, flat)


def test_a_wrong_grid_does_not_turn_rows_into_frames(tmp_path):
    with pytest.raises(InputError, match="3x4 grid, not the 2x2"):
        find_light_field(make(tmp_path, "lf_{r}_{c}.png", 3, 4), (2, 2))


@pytest.mark.parametrize("grid", [None, (2, 2)])
@pytest.mark.parametrize("name", ["lf_{r}_{c}.png", "input_Cam{n:03}.png", "lf{r}{c}.png"])
def test_four_corner_views(tmp_path, grid, name):
    for row, column in itertools.product((0, 6), repeat=2):
        Image.fromarray(view(row, column)).save(
            tmp_path / name.format(r=row + 2, c=column + 2, n=7 * row + column)
        )
    assert_is(
        find_light_field(tmp_path, grid), 2, 2, picture=lambda row, column, _: view(6 * row, 6 * column)
    )


def test_a_missing_row_is_not_closed_up_unless_grid_says_so(tmp_path):
    for file in make(tmp_path, "lf_{r}_{c}.png", 3, 3).glob("lf_1_*"):
        file.unlink()
    with pytest.raises(InputError, match=r"r1c0.*missing"):
        find_light_field(tmp_path)
    assert find_light_field(tmp_path, (2, 3)).files["r1c0"].name == "lf_2_0.png"


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("depth", ["{c:03}_{r:03}.pgm", "{c:03}_{r:03}.png", "{c:03}_{r:03}_z.png"])
def test_depth_maps_beside_the_views_are_ignored(tmp_path, depth, count):
    make(tmp_path, "{c:03}_{r:03}.ppm", 3, 3)
    make(tmp_path, depth, count, count, picture=lambda *_: np.full((64, 96), 30000, np.uint16))
    field = find_light_field(tmp_path)
    assert_is(field, 3, 3)
    assert depth.format(r=0, c=0) in field.notes[-1]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("{c}_{r}_95x63_yuv420p10le.yuv", {}),
        ("{c}_{r}.yuv", {"yuv_size": (95, 63), "yuv_format": "yuv420p10le"}),
    ],
)
def test_raw_views_of_odd_size_and_several_frames(tmp_path, name, options):
    def picture(row, column, frame):
        return from_rgb(view(row, column, frame)[:63, :95])

    for row, column in np.ndindex(2, 3):
        frames = (picture(row, column, frame) for frame in range(2))
        planes = (plane for frame in frames for plane in (frame.y[:63, :95], frame.u, frame.v))
        (tmp_path / name.format(r=row, c=column)).write_bytes(
            b"".join((p.astype("<u2") * 4).tobytes() for p in planes)
        )
    fields = [find_light_field(tmp_path, frame=frame, **options) for frame in range(2)]
    for frame, field in enumerate(fields):
        assert (field.rows, field.columns, field.width, field.height) == (2, 3, 95, 63)
        assert field.read("r1c2").digest() == picture(1, 2, frame).digest()
        assert f"10-bit samples are rounded to 8 bits; {AGAINST_THE_REDUCED}" in field.notes
    assert fields[0].readings["r0c0"] != fields[1].readings["r0c0"]


@pytest.mark.parametrize("name", ["chess", "knights", "jelly_beans", "lytro"])
def test_real_light_fields_are_the_same_with_their_numbers_swapped(real_data, tmp_path, name):
    field = find_light_field(real_data / "lightfields" / name)
    assert "the views are numbered row first, as their parallax shows" in field.notes
    for row, column in np.ndindex(field.rows, field.columns):
        file = field.files[f"r{row}c{column}"]
        (tmp_path / f"{column}_{row}{file.suffix}").symlink_to(file.absolute())
    swapped = find_light_field(tmp_path)
    assert {key: file.resolve() for key, file in swapped.files.items()} == {
        key: file.resolve() for key, file in field.files.items()
    }
