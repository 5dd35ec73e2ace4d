import numpy as np
import pytest
from skimage import data

from navstream.errors import InputError
from navstream.media.colour import from_rgb
from navstream.media.picture import Picture
from navstream.media.quality import psnr
from navstream.projection.synthesis import synthesise

CORNERS = [(0, 0), (1, 0), (0, 1), (1, 1)]
PHOTOGRAPH = data.astronaut()


def camera(x, y, parallax=(8, 8)):
    """A background, and a nearer square that moves twice as far."""
    dx, dy = round(x * parallax[0]), round(y * parallax[1])
    rgb = PHOTOGRAPH[60 + dy // 2 :, 140 + dx // 2 :][:128, :160].copy()
    rgb[40 - dy : 88 - dy, 56 - dx : 104 - dx] = PHOTOGRAPH[340:388, 130:178]
    return from_rgb(rgb)


@pytest.mark.parametrize("parallax", [(8, 8), (-8, 8), (8, -8)])
@pytest.mark.parametrize("position", [(0.5, 0.5), (0.25, 0.75), (1, 0.5)])
def test_it_beats_blending_whichever_way_the_parallax_runs(position, parallax):
    views = [camera(*corner, parallax) for corner in CORNERS]
    truth, result = camera(*position, parallax), synthesise(views, *position)
    x, y = position
    shares = [(1 - x) * (1 - y), x * (1 - y), (1 - x) * y, x * y]
    for index in range(3):
        blend = np.rint(sum(s * view.planes[index] for s, view in zip(shares, views, strict=True)))
        blended_psnr = psnr(blend.astype(np.uint8), truth.planes[index])
        assert psnr(result.planes[index], truth.planes[index]) > blended_psnr + 3


def test_a_corner_is_its_anchor_and_is_approached_smoothly():
    views = [camera(*corner) for corner in CORNERS]
    for view, corner in zip(views, CORNERS, strict=True):
        assert synthesise(views, *corner).digest() == view.digest()
    assert psnr(synthesise(views, 0.999, 0.001).y, views[1].y) > 50


@pytest.mark.parametrize("size", [(2, 2), (600, 4), (10, 300)])
def test_tiny_and_thin_views_work(size):
    views = [Picture.flat(*size, value) for value in (40, 80, 120, 160)]
    assert synthesise(views, 0.5, 0.25).digest() == Picture.flat(*size, 80).digest()


@pytest.mark.parametrize("position", [(-0.1, 0), (0, 1.1), (float("nan"), 0)])
def test_a_position_outside_the_unit_is_refused(position):
    with pytest.raises(InputError, match="from 0 to 1"):
        synthesise([Picture.flat(8, 8)] * 4, *position)


def test_views_of_different_sizes_are_refused():
    with pytest.raises(InputError, match="one size"):
        synthesise([Picture.flat(8, 8)] * 3 + [Picture.flat(8, 10)], 0.5, 0.5)


def test_large_views_are_as_good_and_their_flow_is_found_once(monkeypatch):
    def both():
        return [synthesise(views, x, 0).y for x in (0.5, 0.25)]

    views = [camera(*corner) for corner in CORNERS]
    fine = both()
    monkeypatch.setattr("navstream.projection.synthesis._FULL_RESOLUTION_PIXELS", 0)
    views = [camera(*corner) for corner in CORNERS]
    coarse = both()
    truth = camera(0.5, 0).y
    assert psnr(coarse[0], truth) > psnr(fine[0], truth) - 3
    monkeypatch.delattr("cv2.DISOpticalFlow")
    assert np.array_equal(both(), coarse)
