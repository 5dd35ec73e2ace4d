from dataclasses import replace

import numpy as np

from benchmarks import photographs
from navstream.media.colour import from_rgb
from navstream.media.denoising import denoised
from navstream.media.picture import Picture
from navstream.media.quality import psnr

SCENE = from_rgb(photographs.panorama(400))


def view(left, top):
    luma = SCENE.y[top : top + 96, left : left + 128]
    return Picture(
        luma.copy(), *(plane[top // 2 :, left // 2 :][:48, :64].copy() for plane in SCENE.planes[1:])
    )


def noisy(picture, seed):
    noise = np.random.default_rng(seed).normal(0, 2, picture.y.shape)
    return replace(picture, y=np.rint(picture.y + noise).clip(0, 255).astype(np.uint8))


def test_shifted_neighbours_remove_most_of_the_noise():
    clean, places = view(100, 50), [(100 + right, 50 + down) for right in (-2, 0, 2) for down in (-2, 2)]
    own = noisy(clean, 0)
    mean = denoised(own, [noisy(view(*place), seed) for seed, place in enumerate(places, 1)], 60)
    assert psnr(mean.y, clean.y) > psnr(own.y, clean.y) + 4
    assert psnr(mean.u, clean.u) > 45


def test_a_neighbour_that_shows_something_else_changes_nothing():
    own = view(100, 50)
    other = Picture(own.y ^ 128, own.u ^ 128, own.v)
    mean = denoised(replace(own, y=own.y // 4), [replace(other, y=other.y // 4 + 150)], 60)
    assert np.array_equal(mean.y, own.y // 4) and np.array_equal(mean.u, own.u)
