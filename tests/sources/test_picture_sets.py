"""Reading spins, sequences and tables, and what shows through transparent pixels."""

import shutil
from contextlib import suppress

import cv2
import numpy as np
import pytest
from hypothesis import given, strategies as st
from PIL import Image
from tiny import toy, write_spin, write_table

from benchmarks import photographs
from navstream import InputError, Settings
from navstream.media.colour import to_rgb
from navstream.media.conversion import Conversion
from navstream.media.images import png_bytes, read_image
from navstream.pipeline.preparation import open_scene
from navstream.sources.items import find_items


def opened(path, **options):
    settings = Settings(**options)
    (item,) = find_items(path, settings)
    return open_scene(item, settings)


@pytest.mark.parametrize("way", [1, -1])
def test_a_square_number_of_pictures_that_turn_is_a_spin(tmp_path, way):
    folder = write_spin(tmp_path / "spin", 36, way=way)
    (folder / "360.png").write_bytes(png_bytes(np.zeros((20, 20, 3), np.uint8)))
    scene, notes = opened(folder)
    across = scene.layout.axes[0]
    assert (scene.kind, len(across.values), across.wraps, across.backwards) == (
        "picture-set",
        36,
        True,
        way < 0,
    )
    assert scene.source.files["r0c9"].name == "10.png"
    assert "turns steadily" in notes[0] and "360.png" in notes[-1]
    assert opened(folder, form="views")[0].kind == "light_field"


def test_the_rows_of_a_spin(tmp_path):
    folder = write_spin(tmp_path / "spin", 20, 3)
    scene, _ = opened(folder, grid=(3, 20))
    assert (scene.layout.start, scene.source.files["r1c0"].name) == ("r1c0", "21.png")
    with pytest.raises(InputError, match=r"60 views, which is not a square; .*--grid.*--form spin"):
        opened(folder)
    with pytest.raises(InputError, match="60 pictures, and not 4x20"):
        opened(folder, form="spin", grid=(4, 20))
    for number in range(60):
        (folder / f"{number + 1}.png").rename(folder / f"shoe_{number % 20}_{number // 20}.png")
    assert opened(folder)[0].source.files["r2c5"].name == "shoe_5_2.png"


@pytest.mark.parametrize("is_snake", [False, True])
def test_a_light_field_with_one_running_number_is_no_spin(tmp_path, is_snake):
    views = np.array(list(photographs.light_field(4, 4, 96, 64).values())).reshape(4, 4, 64, 96, 3)
    views[1::2] = views[1::2, :: -1 if is_snake else 1]
    for number, view in enumerate(views.reshape(16, 64, 96, 3)):
        (tmp_path / f"{number}.png").write_bytes(png_bytes(view))
    assert opened(tmp_path)[0].kind == "light_field"


def test_half_a_turn_is_not_guessed_and_is_read_as_a_sequence(tmp_path):
    folder = write_spin(tmp_path / "half", 32)
    for number in range(17, 33):
        (folder / f"{number}.png").unlink()
    with suppress(InputError):
        scene, notes = opened(folder)
        assert scene.kind == "light_field" and "--form s" in " ".join(notes)
    (folder / "5.png").unlink()
    scene, notes = opened(folder, form="sequence")
    assert not scene.layout.axes[0].wraps and len(scene.layout.units) == 15 and "leave out 1" in notes[-1]


def test_the_real_scenes_are_told_apart(real_data):
    kinds = {
        item.name: item.kind for folder in ("lightfields", "sets") for item in find_items(real_data / folder)
    }
    assert {name for name, kind in kinds.items() if kind == "picture-set"} == {"car", "shoe", "volume.cdb"}


def test_a_tables_axes(sets):
    layout = opened(sets / "table", wrap="phi")[0].layout
    phi, light = layout.axes
    assert (phi.values, light.values) == (("0", "90", "180", "270"), ("off", "<b>dim</b>", "on"))
    assert (layout.start, layout.positions["p0"], len(layout.units)) == ("p0", (3, 0), 11)
    assert layout.offset("p0", "p3") == (1, 0), "the shorter way round"
    assert layout.steps_from("p8")[0, 1] == "p2", "past the picture that is missing"
    with pytest.raises(InputError, match="--wrap names 'theta', but its axes are phi, light"):
        opened(sets / "table", wrap="theta")


def test_a_text_among_an_axis_numbers_is_pointed_out(sets, tmp_path):
    table = shutil.copytree(sets / "table", tmp_path / "table") / "data.csv"
    table.write_text(table.read_text().replace("180,off", "n/a,off"))
    assert "phi has 'n/a' among its numbers" in opened(table)[1][-1]


def test_a_table_as_a_spreadsheet_saves_it(sets, tmp_path):
    folder = shutil.copytree(sets / "table", tmp_path / "table")
    rows = "time;Same;File;FILE_depth\r\n10;x;images\\1.png;a\r\n"
    rows += "0,5;x;images\\2.png;b\r\n2;x;./images/3.png;c\r\n;;;\r\n"
    (folder / "data.csv").write_text(f"sep=;\r\n{rows}", "utf-16")
    layout = opened(folder / "data.csv")[0].layout
    assert [(axis.name, axis.values) for axis in layout.axes] == [("time", ("0,5", "2", "10"))]


@pytest.mark.parametrize(
    ("row", "complaint"),
    [
        ("5,on,images/none.png", "there is no file images/none.png"),
        ("90.0,on,images/1.png", "line 10 has the same values"),
        ("5,on,small.png", "small.png: it is 20x20, but the others are 96x64"),
        ("5,on,data.csv", "data.csv: damaged"),
        ("5,,images/1.png", "light is empty"),
        ("5,on,", "FILE names no file"),
        *(
            (f"5,on,{path}", "outside the table's folder")
            for path in ("../secret.png", "..\\secret.png", "link.png")
        ),
        *(
            (f"5,on,{path}", "outside the table's folder")
            for path in ("/a.png", "C:\\a.png", "https://a.test/a.png")
        ),
    ],
)
def test_a_fault_in_a_table_names_its_line(sets, tmp_path, row, complaint):
    folder = shutil.copytree(sets / "table", tmp_path / "table")
    (folder / "small.png").write_bytes(png_bytes(np.zeros((20, 20, 3), np.uint8)))
    (folder / "link.png").symlink_to(shutil.copy(folder / "images/1.png", tmp_path / "secret.png"))
    with (folder / "data.csv").open("a") as table:
        table.write(f"{row}\n")
    with pytest.raises(InputError, match=f"data.csv, line 13: .*{complaint}"):
        opened(folder)


@pytest.fixture(scope="module")
def fuzzed(tmp_path_factory):
    return write_table(tmp_path_factory.mktemp("fuzz") / "table")


CELLS = st.sampled_from(
    ["1", "1.0", "nan", "1e999", "", "a+b", "name", "FILE", "images/1.png", "..", '"', "\0", "x" * 300]
)


@given(st.lists(st.lists(CELLS | st.text(max_size=3), max_size=3), min_size=1, max_size=4))
def test_any_table_is_read_or_refused(fuzzed, rows):
    lines = (",".join([*row, f"images/{n}.png" if n else "FILE"]) for n, row in enumerate(rows))
    (fuzzed / "data.csv").write_text("\n".join(lines), "utf-8", "replace")
    try:
        layout = opened(fuzzed, form="table")[0].layout
    except InputError as error:
        assert "data.csv" in str(error)
    else:
        assert layout.entry(()).layout(()).positions == layout.positions


def test_a_data_csv_of_something_else_is_left_alone(grid, tmp_path):
    folder = shutil.copytree(grid, tmp_path / "grid")
    (folder / "data.csv").write_text("x,y\n1,2\n")
    assert opened(folder)[0].kind == "light_field"


@pytest.mark.parametrize(
    "name", ["a.png", "a.webp", "a.tiff", "a.avif", "palette.png", "grey.png", "deep.png"]
)
def test_transparent_pixels_show_the_background_in_any_file(tmp_path, name):
    image, path = Image.fromarray(toy(0)), tmp_path / name
    if name == "deep.png":
        cv2.imwrite(str(path), toy(0) * np.uint16(257))
    else:
        {"palette.png": image.quantize(), "grey.png": image.convert("LA")}.get(name, image).save(path)
    shown = read_image(path, conversion=Conversion(background=(200, 10, 100)))
    assert shown.getpixel((2, 2)) == (200, 10, 100) != shown.getpixel((48, 32))


def test_a_shadow_is_blended_with_the_background(tmp_path):
    Image.new("RGBA", (4, 4), (0, 0, 0, 51)).save(tmp_path / "shadow.png")
    assert read_image(tmp_path / "shadow.png").getpixel((0, 0)) == (204, 204, 204)


@pytest.mark.parametrize("form", ["views", "mosaic", "array", "sphere", "cube", "sequence"])
def test_what_was_erased_is_in_no_kind_of_scene(tmp_path, form):
    erased = np.full((64, 64, 4), (0, 255, 0, 0), np.uint8)
    source, options = tmp_path, {"form": form}
    if form == "array":
        np.save(source := tmp_path / "a.npy", np.tile(erased, (2, 2, 1, 1, 1)))
    elif form in ("mosaic", "sphere"):
        Image.fromarray(np.tile(erased, (2, 4, 1))).save(source := tmp_path / "a.png")
        options = {"form": form, "grid": (2, 4)} if form == "mosaic" else {}
    else:
        for number in range(6 if form == "cube" else 4):
            Image.fromarray(erased).save(tmp_path / f"{number}.png")
    (red, notes), (blue, _) = (opened(source, background=colour, **options) for colour in ("red", "0000ff"))
    name = next(iter(red.layout.positions))
    assert np.abs(to_rgb(red.picture(name)) - np.array([255, 0, 0])).max() <= 2
    assert red.digests[name] != blue.digests[name]
    assert any("transparent pixels show #ff0000" in note for note in notes)


def test_an_opaque_alpha_channel_is_not_remarked_on(tmp_path):
    for number in range(3):
        Image.new("RGBA", (64, 64), (9, 9, 9, 255)).save(tmp_path / f"{number}.png")
    assert opened(tmp_path, form="sequence")[1] == ("a sequence",)
    with pytest.raises(InputError, match="--background: 'blurple' is not"):
        Settings(background="blurple")
