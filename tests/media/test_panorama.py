import pickle

import numpy as np
import pytest
from PIL import Image

from navstream.errors import InputError
from navstream.media.colour import from_rgb
from navstream.media.panorama import open_panorama

SPHERE = np.random.default_rng(0).integers(0, 256, (300, 600, 3), np.uint8)  # taller than one strip
TAGS = [
    *(f"CroppedArea{part}Pixels" for part in ("Left", "Top", "ImageWidth", "ImageHeight")),
    *(f"FullPano{part}Pixels" for part in ("Width", "Height")),
]


def save(folder, rgb, tags=(), form='GPano:{0}="{1}" '):
    xmp = "".join(form.format(*tag) for tag in zip(TAGS, tags, strict=False))
    Image.fromarray(rgb).save(folder / "p.webp", lossless=True, method=0, xmp=f"<x {xmp}>".encode())
    return folder / "p.webp"


@pytest.mark.parametrize(
    ("rgb", "stereo"),
    [
        (SPHERE, None),
        (SPHERE, "top-bottom"),
        (np.vstack([SPHERE, ~SPHERE]), "top-bottom"),
        (np.hstack([SPHERE, ~SPHERE]), "left-right"),
    ],
)
def test_whole_and_stereo(tmp_path, rgb, stereo):
    panorama = pickle.loads(pickle.dumps(open_panorama(save(tmp_path, rgb), stereo)))
    assert (panorama.width, panorama.height) == (600, 300)
    assert panorama.read().digest() == from_rgb(SPHERE).digest()


@pytest.mark.parametrize("form", ['GPano:{0}="{1}" ', "><GPano:{0}>{1}</GPano:{0}"])
@pytest.mark.parametrize(("left", "scale"), [(0, 1), (33, 1), (501, 1), (-99, 1), (40, 4)])
def test_a_partial_panorama_is_placed_by_its_tags(tmp_path, form, left, scale):
    part = SPHERE[:100, :200]  # 2:1 itself, which must not hide the tags
    expected = np.zeros_like(SPHERE)
    expected[171:271, :200] = part
    path = save(tmp_path, part, np.array([left, 171, 200, 100, 600, 300]) * scale, form)
    assert open_panorama(path).read().digest() == from_rgb(np.roll(expected, left, axis=1)).digest()


@pytest.mark.parametrize(
    ("size", "sphere"), [((202, 101), (204, 102)), ((201, 100), (200, 100)), ((2, 1), (4, 2))]
)
def test_an_odd_sphere_is_resampled_about_its_horizon(tmp_path, size, sphere):
    ramp = np.linspace(0, 200, size[1]).round().astype(np.uint8)[:, None, None] * np.ones(
        (size[0], 3), np.uint8
    )
    panorama = open_panorama(save(tmp_path, ramp))
    luma = panorama.read().y
    assert (panorama.width, panorama.height) == luma.shape[::-1] == sphere
    assert luma.mean() == pytest.approx(16 + ramp.mean() * 219 / 255, abs=0.3)


@pytest.mark.parametrize(
    ("size", "tags", "message"),
    [
        ((60, 40), (), "60x40 is not the 2:1.*pad it"),
        ((40, 40), (), "--stereo top-bottom"),
        ((60, 20), (0, 0, 60, 25, 60, 30), "cropped after tagging"),
        ((60, 20), (0, 20, 60, 20, 60, 30), "not part of a 2:1 sphere"),
        ((60, 20), (0, 5, 60, 20), "FullPanoWidthPixels is missing"),
        ((60, 20), (0, 5, 60, 20, 600_000, 300_000), "limit"),
    ],
)
def test_refusals(tmp_path, size, tags, message):
    with pytest.raises(InputError, match=message):
        open_panorama(save(tmp_path, SPHERE[: size[1], : size[0]], tags))


def save_yuv(path, bits, chroma):
    picture = from_rgb(SPHERE[:8, :16])
    repeat = 2 if chroma == 444 else 1
    planes = picture.y, *(plane.repeat(repeat, 0).repeat(repeat, 1) for plane in picture.planes[1:])
    frame = b"".join((p if bits == 8 else p.astype("<u2") * 4 - 1).tobytes() for p in planes)
    path.write_bytes(frame + bytes(len(frame)))
    return picture


@pytest.mark.parametrize("bits", [8, 10])
@pytest.mark.parametrize("chroma", [420, 444])
def test_raw_yuv_by_options_or_by_name(tmp_path, bits, chroma):
    plain, named = tmp_path / "a.YUV", tmp_path / f"Harbor_16x8_30fps_{bits}bit_{chroma}_erp.yuv"
    expected = save_yuv(plain, bits, chroma).digest()
    save_yuv(named, bits, chroma)
    assert (
        open_panorama(plain, None, (16, 8), f"yuv{chroma}p{'10le' * (bits == 10)}").read().digest()
        == expected
    )
    assert open_panorama(named).read().digest() == expected


@pytest.mark.parametrize(
    ("bits", "size", "pixel_format", "message"),
    [
        (8, None, "yuv420p", "--yuv-size"),
        (8, (16, 8), None, "--yuv-format"),
        (8, (16, 8), "nv12", "not supported"),
        (8, (20, 10), "yuv420p", "not whole 20x10"),
        (8, (15, 8), "yuv420p", "even"),
        (8, (16, 8), "yuv420p10le", "do not fit in 10 bits"),
        (10, (16, 8), "yuv420p", "give --yuv-format yuv420p10le"),
    ],
)
def test_raw_yuv_refusals(tmp_path, bits, size, pixel_format, message):
    save_yuv(tmp_path / "a.yuv", bits, 420)
    with pytest.raises(InputError, match=message):
        open_panorama(tmp_path / "a.yuv", None, size, pixel_format).read()


def test_real_unusual_panoramas(real_data):
    snow = open_panorama(real_data / "panoramas_unusual/snow.jpg").read().y
    assert snow.shape == (2272, 4544)
    assert snow[:347].max() == snow[1893:].max() == 16 < snow[347].mean()
    assert open_panorama(real_data / "panoramas_unusual/walrus.jpg", "top-bottom").height == 2048
