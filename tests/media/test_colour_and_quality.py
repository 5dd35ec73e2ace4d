import hashlib

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from skimage.metrics import structural_similarity

from navstream.media.colour import from_rgb, to_rgb
from navstream.media.quality import mse, psnr, ssim

NOISE = np.random.default_rng(0).integers(0, 256, (300, 400, 3), np.uint8)


def test_conversion_is_bt709_in_limited_range():
    picture = from_rgb(NOISE)
    luma = NOISE @ [0.2126, 0.7152, 0.0722] / 255
    assert np.abs(picture.y - (16 + 219 * luma)).max() < 0.51
    for plane, channel, scale in (picture.u, 2, 1.8556), (picture.v, 0, 1.5748):
        chroma = ((NOISE[..., channel] / 255 - luma) / scale).reshape(150, 2, 200, 2).mean(axis=(1, 3))
        assert np.abs(plane - (128 + 224 * chroma)).max() < 0.51


def test_flat_colours_come_back():
    for colour in [(0, 0, 0), (255, 255, 255), (255, 0, 0), (0, 0, 255), *NOISE[0]]:
        assert np.abs(to_rgb(from_rgb(np.full((1, 1, 3), colour, np.uint8))).astype(int) - colour).max() <= 2


def test_padding_repeats_the_edge_and_crops_away():
    picture = from_rgb(NOISE[:5, :3])
    padded = picture.padded(16, 8)
    assert (picture.width, picture.height, padded.u.shape) == (4, 6, (4, 8))
    assert (padded.y[4:, 2:] == picture.y[4, 2]).all()
    assert padded.cropped(4, 6).digest() == hashlib.sha256(picture.to_bytes()).hexdigest()


def test_mse_is_exact_on_strided_planes_and_at_the_extreme():
    a, b = NOISE[..., 0], NOISE[::-1, :, 1]
    assert mse(a, b) == ((a.astype(int) - b) ** 2).sum() / a.size
    assert mse(np.zeros_like(a), np.full_like(a, 255)) == 255**2


def test_psnr():
    plane = NOISE[..., 0]
    assert psnr(plane, plane ^ 1) == pytest.approx(48.1308, abs=1e-4)
    assert psnr(plane, plane) == 100
    with pytest.raises(ValueError, match="one size"):
        psnr(plane, plane.T)


def test_ssim_is_the_published_formula():
    a = NOISE[:40, :50, 0]
    b = a // 2 + NOISE[:40, :50, 1] // 4

    def mean(values):
        return gaussian_filter(values, 1.5, radius=5)[5:-5, 5:-5]

    x, y, c1, c2 = a.astype(float), b.astype(float), 2.55**2, 7.65**2
    cross, squares = mean(x) * mean(y), mean(x) ** 2 + mean(y) ** 2
    expected = (
        (2 * cross + c1)
        * (2 * (mean(x * y) - cross) + c2)
        / (squares + c1)
        / (mean(x * x + y * y) - squares + c2)
    )
    assert ssim(a, b) == pytest.approx(expected.mean())
    peer = structural_similarity(a, b, gaussian_weights=True, sigma=1.5, use_sample_covariance=False)
    assert ssim(a, b) == pytest.approx(peer)
    assert ssim(a[:2, :2], a[:2, :2]) == 1
