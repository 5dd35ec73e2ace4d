"""Forms whose names clash or mislead, and the order of views in one file."""

import numpy as np
import pytest
from PIL import Image

from navstream.sources.items import find_items
from navstream.sources.settings import SourceSettings


def save(folder, names, size=(16, 16)):
    for name in names:
        Image.new("RGB", size).save(folder / f"{name}.png")


def opened(path, **options):
    settings = SourceSettings(**options)
    (item,) = find_items(path, settings)
    return item.form.open(item.path, settings)


def test_a_cube_never_shares_its_name(tmp_path):
    save(tmp_path, [start + face for start in ("hall_", "yard_", "yard-") for face in "rludfb"])
    save(tmp_path, ["hall"], (32, 16))
    names = [item.name for item in find_items(tmp_path)]
    assert len(set(names)) == 4 and names[:2] == ["hall-png", "hall-cube"]


def test_six_other_names_are_a_cube_though_some_are_those_of_faces(tmp_path):
    save(tmp_path, "abcdef")
    assert [face.stem for face in opened(tmp_path, form="cube").files] == list("abcdef")


@pytest.mark.parametrize(
    ("order", "levels"),
    [
        ("row-column", [[0, 1, 2], [3, 4, 5]]),
        ("snake", [[0, 1, 2], [5, 4, 3]]),
        ("column-row", [[0, 3], [1, 4], [2, 5]]),
        ("frame-column-row", [[0, 3], [1, 4], [2, 5]]),
        ("column-snake", [[0, 5], [1, 4], [2, 3]]),
    ],
)
def test_every_view_order_applies_to_views_in_one_file(tmp_path, order, levels):
    views = np.arange(6, dtype=np.uint8).reshape(2, 3, 1, 1, 1) * np.ones((16, 16, 3), np.uint8)
    np.save(path := tmp_path / "a.npy", views)
    field = opened(path, view_order=order)
    found = [field.shared.rgb(path, name, field.conversion).values[0, 0, 0] for name in field.files]
    assert np.reshape(found, (field.rows, field.columns)).tolist() == levels


def test_the_grid_of_one_axis_of_views_is_rows_by_columns_in_any_order(tmp_path):
    views = np.arange(6, dtype=np.uint8).reshape(6, 1, 1, 1) * np.ones((16, 16, 3), np.uint8)
    np.save(path := tmp_path / "a.npy", views)
    field = opened(path, grid=(2, 3), view_order="column-row")
    assert (field.rows, field.columns) == (2, 3)
    assert [field.shared.rgb(path, name, field.conversion).values[0, 0, 0] for name in field.files] == [
        0,
        2,
        4,
        1,
        3,
        5,
    ]
