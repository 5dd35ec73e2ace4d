"""Cubes, sweeps, HDR files and arrays as they really come, and evidence that only seems clear."""

import cv2
import h5py
import hard_inputs as draw
import numpy as np
import pytest
import scipy.io

from navstream import InputError, Settings
from navstream.media import arrays
from navstream.media.colour import to_rgb
from navstream.media.images import read_rgb
from navstream.sources.items import find_items

WORLD = draw.world()
STRIP = "left", "front", "right", "back", "up", "down"


@pytest.fixture(scope="module")
def faces():
    return {name: draw.face(name, 96) for name in draw.FACES}


def opened(path, **options):
    settings = Settings(**options)
    (item,) = find_items(path, settings)
    return item.form.open(item.path, settings)


def error_from_the_world(panorama):
    """The mean, over the part that it covers."""
    left, top, width, height = panorama.covered
    truth = cv2.resize(WORLD, (panorama.width, panorama.height), interpolation=cv2.INTER_AREA)
    return np.abs(to_rgb(panorama.read()) - truth.astype(int))[
        top + 2 : top + height - 2, left + 2 : left + width - 2
    ].mean()


@pytest.mark.parametrize(
    ("make", "folder", "said"),
    [
        (draw.game_skybox, "skybox", "front is valley_rt.jpg"),
        (draw.numbered_faces, "numbered", "right is hall_o_1.jpg"),
        (draw.cube_in_one_picture, "cross", "up is face 1"),
        (draw.cube_in_one_picture, "strip/strip.png", "front is face 2"),
        (draw.krpano_tour, "tour", "six cube faces"),
        (draw.phone_sweep, "sweep_tagged", "200°, by its GPano tags"),
    ],
)
def test_a_panorama_is_read_as_it_comes(tmp_path, make, folder, said):
    make(tmp_path)
    panorama = opened(tmp_path / folder)
    assert error_from_the_world(panorama) < 4.5 and said in " ".join(panorama.notes)


def test_turned_and_mirrored_faces_are_put_right(faces, tmp_path):
    changed = {"up": np.rot90(faces["up"]), "down": faces["down"][::-1], "back": np.rot90(faces["back"], 2)}
    for name, rgb in (faces | changed).items():
        draw.save(rgb, tmp_path / f"{name}.png")
    cube = opened(tmp_path)
    assert error_from_the_world(cube) < 3 and "up is up.png (turned right)" in cube.notes[1]
    draw.save(draw.blotches(96, 96, 1), tmp_path / "left.png")
    assert "no other order fits" in opened(tmp_path).notes[-1]


@pytest.mark.parametrize("form", [None, "cube"])
@pytest.mark.parametrize("layout", ["upright cross", "square canvas", "strip with gaps", "two rows"])
def test_a_cube_in_one_picture_with_or_without_margins(faces, tmp_path, layout, form):
    gap, (left, front, right, back, up, down) = np.full_like(faces["up"], 255), map(faces.get, STRIP)
    rows = {
        "upright cross": [
            [gap, up, gap],
            [left, front, right],
            [gap, down, gap],
            [gap, np.rot90(back, 2), gap],
        ],
        "square canvas": [[gap, up, gap, gap], [left, front, right, back], [gap, down, gap, gap], [gap] * 4],
        "strip with gaps": [[np.pad(faces[name], ((9, 5), (4, 4), (0, 0))) for name in STRIP]],
        "two rows": [[right, left, up], [down, front, back]],
    }[layout]
    draw.save(np.vstack([np.hstack(row) for row in rows]), tmp_path / "sky.png")
    sphere, truth = (
        to_rgb(opened(tmp_path, form=form).read()),
        cv2.resize(WORLD, (384, 192), interpolation=cv2.INTER_AREA),
    )
    assert min(np.abs(np.roll(sphere, 96 * turn, 1) - truth.astype(int)).mean() for turn in range(4)) < 3


def test_six_square_views_and_an_ordinary_photograph_are_no_cube(tmp_path):
    for number, view in enumerate(draw.views(2, 3).reshape(6, 96, 120, 3)):
        draw.save(view[:, :96], tmp_path / "views" / f"{number}.png")
    assert [item.kind for item in find_items(tmp_path / "views")] == ["light_field"]
    draw.save(draw.blotches(400, 300, 1), tmp_path / "photo.png")
    with pytest.raises(InputError, match="400x300 is not the 2:1"):
        opened(tmp_path / "photo.png")


def test_the_advice_for_a_sweep_and_a_drone_works(tmp_path):
    draw.phone_sweep(tmp_path)
    draw.drone_without_sky(tmp_path)
    for folder in "sweep_plain", "drone":
        with pytest.raises(InputError, match=r"--missing sky, ground or both.*--form cylinder.*--degrees"):
            opened(tmp_path / folder)
    with pytest.raises(InputError, match="give --degrees"):
        opened(tmp_path / "sweep_plain", form="cylinder")
    assert error_from_the_world(opened(tmp_path / "sweep_plain", form="cylinder", degrees=200)) < 4.5
    for missing, rows in ("sky", WORLD[152:]), ("ground", WORLD[:360]), ("both", WORLD[76:436]):
        draw.save(rows, tmp_path / "drone" / "stitch.jpg", quality=92)
        assert error_from_the_world(opened(tmp_path / "drone", missing=missing)) < 4.5
    for number in range(4):
        draw.save(WORLD[152:], tmp_path / "flight" / f"DJI_000{number}.jpg")
    assert [item.kind for item in find_items(tmp_path / "flight", Settings(missing="sky"))] == [
        "panorama"
    ] * 4


def test_radiance_keeps_its_shadows_and_the_shape_of_its_highlights(tmp_path):
    light = np.float32([0.01, 0.18, 0.5, 1, 2, 4, 16, 0]).repeat(2)[None, :, None].repeat(8, 0).repeat(3, 2)
    cv2.imwrite(str(path := tmp_path / "yard.hdr"), light)
    assert read_rgb(path)[0, ::2, 0].tolist() == pytest.approx([25, 118, 188, 225, 240, 248, 253, 0], abs=1)
    assert "tone-mapped" in opened(tmp_path).notes[0]
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match=r"yard\.hdr: truncated or damaged"):
        read_rgb(path)


def test_the_parallax_is_not_called_on_where_it_could_mislead(tmp_path):
    draw.hand_held(tmp_path)
    draw.wrong_mosaic(tmp_path)
    said = " ".join(opened(tmp_path / "hand_held", grid=(4, 5)).notes)
    assert "not rectified" in said and "parallax shows" not in said
    wrong, right = (
        " ".join(opened(tmp_path / "mosaic.png", form="mosaic", grid=(n, n)).notes) for n in (4, 5)
    )
    assert "looks like a grid of 5x5" in wrong and "parallax shows" not in wrong and "parallax shows" in right


def test_an_icon_among_a_spins_pictures_is_left_out(tmp_path):
    draw.stray_number(tmp_path)
    spin = opened(tmp_path / "stray")
    assert (spin.form, len(spin.files)) == ("spin", 16) and "360.png" in spin.notes[-1]


def test_a_damaged_file_of_arrays_fails_alone(tmp_path):
    draw.broken_arrays(tmp_path)
    np.save(tmp_path / "halves" / "cut.npy", draw.views())
    scipy.io.savemat(tmp_path / "halves" / "short.mat", {"LF": draw.views()})
    for name in "cut.npy", "short.mat":
        (path := tmp_path / "halves" / name).write_bytes(path.read_bytes()[:9000])
    (tmp_path / "halves" / "floor.mat").write_text("%YAML 1.1\nMaterial:\n")
    items = [item for item in find_items(tmp_path) if item.kind == "light_field"]
    assert [item.path.name for item in items] == [
        "cut.npy",
        "other.npz",
        "scene.h5",
        "short.mat",
        "scene.npy",
    ]
    for item in items:
        with pytest.raises(InputError, match=f"{item.path.name}: truncated or damaged"):
            item.form.open(item.path, Settings())


def test_samples_that_are_not_numbers_and_a_workspace_with_an_object(tmp_path):
    draw.not_numbers(tmp_path)
    draw.whole_workspace(tmp_path)
    assert "288,000 of its 864,000 samples are NaN" in opened(tmp_path / "nan.npy").notes[-1]
    np.save(tmp_path / "nan.npy", np.full((2, 2, 16, 16, 3), np.nan))
    with pytest.raises(InputError, match=r"every sample .* is NaN"):
        opened(tmp_path / "nan.npy")
    assert len(opened(tmp_path / "workspace.mat").files) == 25


@pytest.mark.parametrize("layout", ["views first", "pixels first", "one index", "a batch of one"])
def test_only_the_chosen_views_of_an_array_are_kept(tmp_path, monkeypatch, layout):
    monkeypatch.setattr(arrays, "SLAB_SAMPLES", 50_000)
    views = draw.views()
    array = {
        "views first": views,
        "pixels first": views.transpose(2, 3, 0, 1, 4),
        "one index": views.reshape(25, *views.shape[2:]),
        "a batch of one": views[None],
    }[layout]
    with h5py.File(path := tmp_path / "scene.h5", "w") as file:
        file.create_dataset("LF", data=array, chunks=True)
    part, whole = opened(path, views="4,::2", form="array"), opened(path, form="array")
    assert part.shared.packing.whole(path, part.conversion).nbytes == 3 * views[0, 0].nbytes
    assert (
        part.read("r0c2").digest() == whole.read("r4c4").digest()
        and part.readings["r0c1"] == whole.readings["r4c2"]
    )
