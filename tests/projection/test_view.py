import numpy as np
import pytest
from projection.analytic_scene import cubemap_rays, scene, turned, view_rays, viewport, worst_error
from scipy.spatial import KDTree

from navstream.errors import InputError
from navstream.projection.cubemap import AHEAD, Cubemap, Direction
from navstream.projection.projector import render_view, render_view_luma, view_size
from navstream.projection.window import FADE_DEGREES, viewing_window


@pytest.mark.parametrize("offset", [0, 0.4])
@pytest.mark.parametrize("turn", [(0, 0), (45, 35), (-135, -35), (180, 0), (10, 90), (0, -90)])
def test_a_view_matches_the_scene_across_every_edge(turn, offset):
    cubemap, turn = Cubemap(128, offset), Direction(*turn)
    picture = viewport(cubemap, (30, 20))
    view = render_view(picture, cubemap, 150, turn, 110)
    assert worst_error(view, scene(lambda s: turned(view_rays(150 // s, 110), turn), (30, 20))) <= 3
    assert np.array_equal(render_view_luma(picture, cubemap, 150, turn, 110), view.y)


def test_the_view_of_a_plain_cubemap_is_its_front_face():
    luma = np.random.default_rng(0).integers(0, 256, (64, 96), np.uint8)
    picture = viewport(Cubemap(32, 0), AHEAD)
    picture.y[:] = luma
    assert np.array_equal(render_view_luma(picture, Cubemap(32, 0), 32), luma[:32, 32:64])


def test_the_view_size_is_an_even_quarter_of_the_panorama():
    assert [view_size(width) for width in (8192, 4544, 1004, 4)] == [2048, 1136, 252, 16]


@pytest.mark.parametrize(
    ("face_size", "size", "field_of_view", "cause"),
    [(40, 32, 90, "faces of 40"), (32, 33, 90, "even"), (32, 0, 90, "view size"), (32, 32, 180, "field of")],
)
def test_an_impossible_view_is_refused(face_size, size, field_of_view, cause):
    with pytest.raises(InputError, match=cause):
        render_view(viewport(Cubemap(32), AHEAD), Cubemap(face_size), size, AHEAD, field_of_view)


@pytest.mark.parametrize(("field_of_view", "turn"), [(90, 20), (60, 1), (110, 45)])
def test_the_window_follows_the_distance_to_the_view(field_of_view, turn):
    window = viewing_window(Cubemap(48, 0.4), field_of_view, turn)
    seen = KDTree(view_rays(250, field_of_view).reshape(-1, 3), compact_nodes=False)
    for weights, size in zip(window.planes[:2], (48, 24), strict=True):
        chords, _ = seen.query(cubemap_rays(size, 0.4), distance_upper_bound=1)
        beyond = np.degrees(2 * np.arcsin(np.minimum(chords, 1) / 2)) - turn
        assert (weights[beyond <= 0] == 255).all()
        assert (weights[beyond > FADE_DEGREES + 0.5] == 0).all()
        assert np.median(weights[abs(beyond - FADE_DEGREES / 2) < 0.5]) == pytest.approx(128, abs=35)


def test_the_window_is_shared_and_read_only():
    window = viewing_window(Cubemap(32), 90, 180)
    assert window is viewing_window(Cubemap(32), 90, 180)
    assert window.y.min() == 255
    assert not any(plane.flags.writeable for plane in window.planes)


@pytest.mark.parametrize(("field_of_view", "turn"), [(0, 20), (90, -1), (90, float("nan"))])
def test_an_impossible_window_is_refused(field_of_view, turn):
    with pytest.raises(InputError, match="degrees"):
        viewing_window(Cubemap(32), field_of_view, turn)
