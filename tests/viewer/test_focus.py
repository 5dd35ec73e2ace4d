import numpy as np
import pytest

from navstream.pipeline.demo_scenes import light_field
from navstream.viewer.focus import guessed_focus, measure_focus


@pytest.fixture(scope="module")
def views():
    """By row and column. Their nearest layer moves 1.3 pixels from one to the next."""
    return np.array([rgb[..., 1] for rgb in light_field(4, 2, 192, 120).values()]).reshape(4, 2, 120, 192)


@pytest.mark.parametrize(("row", "vertical"), [(2, 1), (0, -1), (3, 2)])
def test_it_finds_the_depths_and_how_rows_compare_with_columns(views, row, vertical):
    focus = measure_focus(views[1, 0], views[1, 1], views[row, 0])
    assert 1.3 < focus.reach < 2.6
    assert focus.vertical == pytest.approx(vertical, rel=0.15)


def test_a_single_column_is_measured_and_a_blank_view_is_guessed(views):
    assert 1.3 < measure_focus(views[0, 0], None, views[1, 0]).reach < 2.6
    blank = np.zeros((120, 1000), np.uint8)
    assert measure_focus(blank, blank, blank) == guessed_focus(1000)
