import numpy as np
import pytest
from PIL import Image

from benchmarks.photographs import light_field
from navstream.viewer.focus import guessed_focus, measure_focus


@pytest.fixture(scope="module")
def views():
    """By row and column. Their nearest layer moves 1.3 pixels from one to the next."""
    return np.array([rgb[..., 1] for rgb in light_field(7, 7, 192, 120).values()]).reshape(7, 7, 120, 192)


def focus_of(views):
    rows, columns = views.shape[:2]
    return measure_focus(lambda column, row: views[row, column], (columns // 3, rows // 3), (columns, rows))


@pytest.mark.parametrize(("row_step", "column_step"), [(1, 1), (-1, 1), (1, -1), (-1, -1), (2, 1)])
def test_it_finds_the_depths_and_the_way_that_the_cameras_run(views, row_step, column_step):
    focus = focus_of(views[::row_step, ::column_step])
    assert 1.3 < focus.reach < 2.6
    assert focus.vertical == pytest.approx(row_step / column_step, rel=0.15)
    assert focus.leftwards == (column_step < 0)


def test_a_single_column_is_measured_and_a_blank_view_is_guessed(views):
    assert 1.3 < focus_of(views[:, :1]).reach < 2.6
    assert focus_of(np.zeros((2, 2, 120, 1000), np.uint8)) == guessed_focus(1000)


@pytest.mark.parametrize(("scene", "ways"), [("chess", (False, -1)), ("knights", (True, 1))])
def test_real_cameras_that_run_backwards(real_data, scene, ways):
    files = sorted((real_data / "lightfields" / scene).glob("out_*"))
    focus = measure_focus(
        lambda column, row: np.asarray(Image.open(files[17 * row + column]).convert("L")), (8, 8), (17, 17)
    )
    assert (focus.leftwards, focus.vertical) == ways
