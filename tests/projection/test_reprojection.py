import hashlib

import numpy as np
import pytest
from projection.analytic_scene import viewport, worst_error
from projection.specification import reproject_plane

from navstream.errors import InputError
from navstream.media.picture import Picture
from navstream.projection.cubemap import AHEAD, Cubemap, Direction
from navstream.projection.directions import DEFAULT_DIRECTIONS
from navstream.projection.filters import WEIGHT_BITS, filter_bank
from navstream.projection.projector import reproject
from navstream.projection.trigonometry import sin_pi


def noise(cubemap):
    """From SHAKE, since NumPy does not promise its generators' streams for ever."""
    shapes = [(cubemap.height // scale, cubemap.width // scale) for scale in (1, 2, 2)]
    return Picture(
        *(
            np.frombuffer(hashlib.shake_128(bytes([seed])).digest(h * w), np.uint8).reshape(h, w)
            for seed, (h, w) in enumerate(shapes)
        )
    )


@pytest.mark.parametrize(
    ("cubemap", "digest"),
    [
        (Cubemap(32, 0.0), "6405c61bc3474f03caf2575f5b28c04f"),
        (Cubemap(72, 0.9), "6d3db3850a407f2f77f6a4b775032c17"),
        (Cubemap(200, 0.4), "c029110af602d913fb8bb55a2dea8f86"),
    ],
)
def test_the_samples_never_change(cubemap, digest):
    """Existing stores decode against these samples. If this fails, fix the code, not the hash."""
    picture, hasher = noise(cubemap), hashlib.sha256()
    for target in [(45, 0), (180, 0), (0, 90), (-160, -40), (12.345, 67.891)]:
        for source in (AHEAD, Direction(-72, 40)):
            hasher.update(reproject(picture, cubemap, source, Direction(*target)).to_bytes())
    assert hasher.hexdigest()[:32] == digest


@pytest.mark.parametrize(
    ("cubemap", "source", "target"),
    [(Cubemap(40, 0.8), (-20.5, 33.3), (150, -40)), (Cubemap(32, 0), (0, 0), (45, 0))],
)
def test_it_equals_its_specification(cubemap, source, target):
    picture = noise(cubemap)
    result = reproject(picture, cubemap, Direction(*source), Direction(*target))
    for plane, actual in zip(picture.planes, result.planes, strict=True):
        assert np.array_equal(actual, reproject_plane(plane, cubemap.offset, source, target))


@pytest.mark.parametrize("target", [(36, 0), (180, 0), (0, 90), (-100, -40)])
def test_it_predicts_the_scene(target):
    cubemap, source = Cubemap(128, 0.4), Direction(10, 20)
    result = reproject(viewport(cubemap, source), cubemap, source, Direction(*target))
    assert worst_error(result, viewport(cubemap, target)) <= 3


def test_no_turn_changes_nothing():
    cubemap = Cubemap(40, 0.4)
    picture = noise(cubemap)
    for direction in DEFAULT_DIRECTIONS.values():
        assert reproject(picture, cubemap, direction, direction).digest() == picture.digest()


def test_detail_that_moves_to_the_back_is_filtered_out():
    cubemap = Cubemap(64, 0.6)
    back = reproject(noise(cubemap), cubemap, AHEAD, Direction(180, 0)).y[80:112, 80:112]
    assert back.std() < noise(cubemap).y.std() / 3


def test_a_reference_of_another_size_is_refused():
    with pytest.raises(InputError, match="96x64"):
        reproject(noise(Cubemap(32)), Cubemap(40), AHEAD, AHEAD)


def test_the_sine_is_accurate():
    x = np.linspace(-2.5, 2.5, 10001)
    assert sin_pi(x) == pytest.approx(np.sin(np.pi * x), abs=2e-15)


@pytest.mark.parametrize("taps", [8, 16])
def test_filters_keep_flat_areas_and_cannot_overflow(taps):
    bank = filter_bank(taps).astype(np.int64)
    assert (bank.sum(axis=2) == 1 << WEIGHT_BITS).all()
    assert 255 * abs(bank).sum(axis=2).max() ** 2 < 2**31
