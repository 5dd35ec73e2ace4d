"""Light fields in one file, and panoramas as cubes."""

import pickle

import cv2
import h5py
import numpy as np
import pytest
import scipy.io
from PIL import Image
from tiny import files_of, make_store

from navstream import InputError
from navstream.media import arrays
from navstream.media.colour import from_rgb, to_rgb
from navstream.navigation.sphere import to_vectors
from navstream.sources.forms import array
from navstream.sources.items import find_items
from navstream.sources.settings import SourceSettings


def texture(width, height, seed):
    noise = np.random.default_rng(seed).integers(30, 226, (height // 5 + 1, width // 5 + 1, 3), np.uint8)
    return cv2.resize(noise, (width, height), interpolation=cv2.INTER_CUBIC)


def view(row, column):
    """A far wall, and a near card."""
    rgb = texture(120, 90, 1)[row : row + 64, column : column + 96].copy()
    rgb[24 - 2 * row : 48 - 2 * row, 40 - 2 * column : 72 - 2 * column] = texture(32, 24, 2)
    return rgb


VIEWS = np.array([[view(row, column) for column in range(4)] for row in range(3)])
LENSLETS, MOSAIC = (VIEWS.transpose(*axes, 4).reshape(192, 384, 3) for axes in ((2, 0, 3, 1), (0, 2, 1, 3)))
SQUARE_LENSLETS = VIEWS[::-1, 2::-1].transpose(2, 0, 3, 1, 4).reshape(192, 288, 3)
WEIGHTED = np.concatenate([VIEWS, np.full_like(VIEWS[..., :1], 255)], axis=-1)


def opened(path, **options):
    settings = SourceSettings(**options)
    (item,) = find_items(path, settings)
    return pickle.loads(pickle.dumps(item.form.open(item.path, settings)))


def assert_has(field, views=VIEWS):
    assert (field.rows, field.columns) == views.shape[:2]
    for row, column in np.ndindex(views.shape[:2]):
        assert field.read(f"r{row}c{column}").digest() == from_rgb(views[row, column]).digest()


def save(path, rgb):
    path.parent.mkdir(exist_ok=True)
    Image.fromarray(rgb).save(path)
    return path


def save_hdf5(path, variables, as_matlab=False):
    with h5py.File(path, "w", userblock_size=512 * as_matlab) as file:
        for name, values in variables.items():
            file.create_dataset(name, data=values.T if as_matlab else values, compression="gzip")
    if as_matlab:
        with path.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file")


DEPTH = np.ones(VIEWS.shape[:4])
WRITERS = {
    "toolbox.mat": lambda path: scipy.io.savemat(path, {"LF": WEIGHTED * np.uint16(257), "white": DEPTH}),
    "struct.mat": lambda path: scipy.io.savemat(path, {"a": {"name": "x", "b": {"rays": VIEWS / 255}}}),
    "hci.mat": lambda path: save_hdf5(path, {"LF/LF": VIEWS / 255, "LF/disp_lowres_all": DEPTH}, True),
    "lf.h5": lambda path: save_hdf5(path, {"GT": DEPTH, "LF": VIEWS}),
    "reversed.h5": lambda path: save_hdf5(path, {"data": VIEWS.T}),
    "pixels.npy": lambda path: np.save(path, VIEWS.transpose(2, 3, 0, 1, 4).astype(np.float32) / 255),
    "channels_third.npy": lambda path: np.save(path, VIEWS.transpose(2, 3, 4, 0, 1)),
    "torch.npy": lambda path: np.save(path, VIEWS.transpose(0, 1, 4, 2, 3)[None].astype(np.int64)),
    "columns_first.npz": lambda path: np.savez_compressed(path, poses=np.eye(4), lf=VIEWS.swapaxes(0, 1)),
}


@pytest.mark.parametrize("name", WRITERS)
def test_arrays_in_their_usual_layouts(tmp_path, monkeypatch, caplog, name):
    monkeypatch.setattr(arrays, "SLAB_SAMPLES", 50_000)
    WRITERS[name](tmp_path / name)
    field = opened(tmp_path)
    assert_has(field)
    assert field.notes[1].endswith("as the parallax shows") and "WARNING" not in caplog.text


def test_grey_views_one_axis_of_views_and_part_of_a_grid(tmp_path):
    np.save(tmp_path / "grey.npy", VIEWS[..., 1])
    assert_has(opened(tmp_path / "grey.npy", views="1:,::3"), VIEWS[1:, ::3, ..., [1, 1, 1]])
    np.save(tmp_path / "list.npy", VIEWS.reshape(12, 64, 96, 3))
    assert_has(opened(tmp_path / "list.npy", grid=(3, 4)))


def test_options_settle_an_ambiguous_file(tmp_path):
    scipy.io.savemat(path := tmp_path / "two.mat", {"left": VIEWS, "right": VIEWS.transpose(2, 0, 3, 1, 4)})
    assert_has(opened(path, variable="right", axes="y,row,x,column,channel"))
    assert "disagrees" in opened(path, axes="column,row,y,x,channel", variable="left").notes[-1]
    scipy.io.savemat(path, {"left": VIEWS, "right": VIEWS})
    with pytest.raises(InputError, match=r"two\.mat.*left \(3x4x64x96x3\), right.*--variable"):
        opened(path)
    with pytest.raises(InputError, match="--axes: 'y,y' is not an order"):
        opened(path, axes="y,y")


class Explosive:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


def test_other_arrays_are_skipped_in_a_data_set_and_refused_by_name(tmp_path, caplog):
    np.save(tmp_path / "scene.npy", VIEWS)
    np.save(tmp_path / "disparity.npy", DEPTH)
    np.save(tmp_path / "batch.npy", VIEWS[0])
    np.save(tmp_path / "objects.npy", np.array([Explosive()]))
    (tmp_path / "broken.h5").write_text("?")
    assert [item.name for item in find_items(tmp_path)] == ["broken", "scene"]
    assert "batch.npy and 1 more: a NumPy array, with no light field" in caplog.text
    np.save(tmp_path / "bright.npy", VIEWS.astype(np.float32))
    (tmp_path / "cut.npy").write_bytes((tmp_path / "scene.npy").read_bytes()[:9000])
    causes = {"objects.npy": "no arrays of numbers", "broken.h5": "cannot read", "cut.npy": "cannot read"}
    for name, cause in (causes | {"bright.npy": "scale it to run from 0 to 1"}).items():
        with pytest.raises(InputError, match=f"{name}: .*{cause}"):
            opened(tmp_path / name)


@pytest.mark.parametrize("shape", [(65, 65, 4000, 4000, 3), (2, 2, 9000, 9000, 3), (99, 99, 99, 99, 3)])
def test_a_huge_array_is_refused_unread(tmp_path, monkeypatch, shape):
    monkeypatch.setattr(array, "read_array", None)
    with h5py.File(tmp_path / "huge.h5", "w") as file:
        file.create_dataset("LF", shape, np.uint8, chunks=True)
    with pytest.raises(InputError, match=r"huge\.h5: .*past the limit"):
        opened(tmp_path / "huge.h5")


def test_a_file_is_decoded_once_and_gives_the_store_of_its_views(quick, in_process, tmp_path, monkeypatch):
    for row, column in np.ndindex(2, 2):
        save(tmp_path / f"views/{row}_{column}.png", VIEWS[row, column])
    scipy.io.savemat(tmp_path / "lf.mat", {"LF": VIEWS})
    reads = []
    monkeypatch.setattr(array, "read_array", lambda *given: reads.append(1) or arrays.read_array(*given))
    options = {"mode": "layered", "directions": None, "views": ":2,:2"}
    packed, plain = (make_store(tmp_path / name, tmp_path / "out", **options) for name in ("lf.mat", "views"))
    assert files_of(packed / "frames") == files_of(plain / "frames") and reads == [1, 1], (
        "its middle, and then the part"
    )


def test_lenslets_mosaics_and_quilts(tmp_path):
    assert_has(opened(save(tmp_path / "a.png", LENSLETS), form="lenslet", grid=(3, 4)))
    assert_has(opened(save(tmp_path / "b.png", MOSAIC), form="mosaic", grid=(3, 4)))
    line = np.array([view(0, column) for column in range(6)])
    quilt = np.vstack([np.hstack(line[3:]), np.hstack(line[:3])])
    assert_has(opened(save(tmp_path / "toy_qs3x2a1.5.png", quilt)), line[None])
    assert_has(opened(save(tmp_path / "c.png", quilt), form="quilt", grid=(2, 3)), line[None])
    assert opened(save(tmp_path / "toy_qs3x2a0.75.png", quilt)).width == 48
    assert (
        "grid of 3x3"
        in opened(save(tmp_path / "d.png", SQUARE_LENSLETS), form="lenslet", grid=(4, 4)).notes[-1]
    )
    for grid, cause in (None, "give --grid"), ((5, 4), "do not divide"):
        with pytest.raises(InputError, match=rf"b\.png: .*{cause}"):
            opened(tmp_path / "b.png", form="mosaic", grid=grid)


@pytest.mark.parametrize(
    ("rgb", "advice"),
    [
        (SQUARE_LENSLETS, "--form lenslet --grid 3x3"),
        (MOSAIC[:, :288], "--form mosaic --grid 3x3"),
        (np.vstack([MOSAIC[:64, :128]] * 2), "--stereo top-bottom"),
        (texture(128, 128, 3), "name their folder"),
        (texture(300, 100, 3), "--missing"),
    ],
)
def test_a_refusal_names_the_likely_form_alone(tmp_path, rgb, advice):
    with pytest.raises(InputError, match=advice) as refusal:
        opened(save(tmp_path / "a.png", rgb))
    assert all(word in advice for word in ("--stereo", "--missing") if word in str(refusal.value))


def test_numbered_lenslet_pictures_are_not_the_views_of_one_scene(tmp_path):
    for number in range(4):
        save(tmp_path / f"flowers_{number}_eslf.png", np.roll(SQUARE_LENSLETS, 30 * number, 1))
    with pytest.raises(InputError, match="--form lenslet --grid 3x3"):
        opened(tmp_path)
    assert len(find_items(tmp_path, SourceSettings(form="lenslet"))) == 4
    assert opened(tmp_path, form="views", grid=(1, 4)).columns == 4


def colours(rays):
    return np.uint8(127.5 + 127 * rays / np.linalg.norm(rays, axis=-1, keepdims=True))


def cube_faces():
    """In the order of OpenGL, and by its table of faces. Each direction has a colour of its own."""
    s, t = np.meshgrid(*[(np.arange(32) + 0.5) / 16 - 1] * 2)
    one = np.ones_like(s)
    rays = (one, -t, -s), (-one, -t, s), (s, one, t), (s, -one, -t), (s, -t, one), (-s, -t, -one)
    return [colours(np.dstack(each)) for each in rays]


@pytest.mark.parametrize(
    ("start", "names", "item"),
    [
        ("", "px nx py ny pz nz", "sky"),
        ("", "posx negx posy negy posz negz", "sky"),
        ("hall_", "r l u d f b", "hall"),
        ("", "Right Left Top Bottom Front Back", "sky"),
    ],
)
def test_cube_faces_become_a_sphere(tmp_path, caplog, start, names, item):
    for name, face in zip(names.split(), cube_faces(), strict=True):
        save(tmp_path / "sky" / f"{start}{name}.png", face)
    assert [found.name for found in find_items(tmp_path / "sky")] == [item]
    yaws, pitches = np.meshgrid((np.arange(128) - 63.5) * 360 / 128, (31.5 - np.arange(64)) * 180 / 64)
    errors = to_rgb(opened(tmp_path).read()) - np.float32(colours(to_vectors(yaws, pitches)))
    assert np.abs(errors).mean() < 2 and np.abs(errors).max() < 12 and "WARNING" not in caplog.text


@pytest.mark.parametrize(("option", "value"), [("frame", 2), ("stereo", "top-bottom")])
def test_a_cube_names_an_option_that_it_cannot_use(tmp_path, option, value):
    for name, face in zip(["px", "nx", "py", "ny", "pz", "nz"], cube_faces(), strict=True):
        save(tmp_path / f"{name}.png", face)
    assert f"--{option} is not applied" in opened(tmp_path, **{option: value}).notes[-1]


def test_a_turned_or_missing_face_is_named(tmp_path):
    for name, face in zip(["px", "nx", "py", "ny", "pz", "nz"], cube_faces(), strict=True):
        save(tmp_path / f"{name}.png", np.rot90(face, 2) if name == "py" else face)
    assert "up is py.png (turned round)" in opened(tmp_path).notes[-1]
    (tmp_path / "nz.png").unlink()
    with pytest.raises(InputError, match="its cube lacks nz"):
        opened(tmp_path)


def test_a_data_set_may_mix_the_forms_and_thumbnails_are_no_scenes(tmp_path):
    np.save(tmp_path / "toy.npy", VIEWS)
    save(tmp_path / "doll_qs4x3.png", MOSAIC)
    for name, face in zip("rludfb", cube_faces(), strict=True):
        save(tmp_path / f"hall_{name}.png", face)
        save(tmp_path / f"yard_{name}.png", face)
    for number in range(6):
        save(tmp_path / f"beach-{number}.png", MOSAIC[:64, :128])
        for name, width in (
            (f"beach-{number}-thumb", 20),
            (f"tn_beach-{number}", 40),
            (f"thumbs/{number}", 20),
        ):
            save(tmp_path / f"{name}.png", MOSAIC[:20, :width])
        save(tmp_path / f"beach-{number}-20x20.png", MOSAIC[:20, :20])
    panoramas = dict.fromkeys(["hall", "yard", *(f"beach-{n}" for n in range(6))], "panorama")
    kinds = {item.name: item.kind for item in find_items(tmp_path)}
    assert kinds == panoramas | {"toy": "light_field", "doll_qs4x3": "light_field"}


@pytest.mark.parametrize(
    ("picture", "warning"),
    [
        (lambda n: texture(256, 256, 4)[n // 2 * 128 :, n % 2 * 128 :][:128, :128], "tiles of one picture"),
        (lambda n: texture(128, 96, n), "unrelated"),
        (lambda n: cv2.GaussianBlur(view(1, 1), (0, 0), 0.1 + n / 2), "focal stack"),
    ],
)
def test_numbered_pictures_that_are_no_light_field_run_with_a_warning(tmp_path, picture, warning):
    for number in range(4):
        save(tmp_path / f"{number}.png", picture(number))
    assert warning in opened(tmp_path).notes[-1]


def test_an_unstitched_dual_fisheye_runs_with_a_warning(tmp_path):
    rgb = texture(256, 128, 5)
    assert opened(save(tmp_path / "sphere.jpg", rgb)).notes == ()
    rows, columns = np.indices(rgb.shape[:2])
    rgb[np.hypot(rows - 64, columns % 128 - 64) > 64] = 0
    assert "unstitched" in opened(save(tmp_path / "lenses.jpg", rgb)).notes[0]
