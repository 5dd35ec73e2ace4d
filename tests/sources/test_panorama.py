import pickle
import zlib

import numpy as np
import pytest
from PIL import Image

from navstream.errors import InputError
from navstream.limits import MAX_PICTURE_PIXELS
from navstream.media.colour import from_rgb
from navstream.media.conversion import AGAINST_THE_REDUCED
from navstream.media.images import png_bytes
from navstream.projection.cubemap import cubemap_for
from navstream.sources.panorama import open_panorama

SPHERE = np.random.default_rng(0).integers(0, 256, (300, 600, 3), np.uint8)  # taller than one strip
TAGS = [
    *(f"CroppedArea{part}Pixels" for part in ("Left", "Top", "ImageWidth", "ImageHeight")),
    *(f"FullPano{part}Pixels" for part in ("Width", "Height")),
]


def save(folder, rgb, tags=(), form='GPano:{0}="{1}" '):
    xmp = "".join(form.format(*tag) for tag in zip(TAGS, tags, strict=False) if tag[1] is not None)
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


@pytest.mark.parametrize("missing", [*([n] for n in range(6)), [0, 1], [2, 3], [4, 5], [0, 1, 2, 3]])
def test_a_whole_sphere_needs_no_tag(tmp_path, missing):
    tags = [None if n in missing else value for n, value in enumerate((0, 0, 600, 300, 600, 300))]
    panorama = open_panorama(save(tmp_path, SPHERE, tags))
    assert (panorama.covered, panorama.notes) == ((0, 0, 600, 300), ())


@pytest.mark.parametrize("missing", [0, 4, 5])
def test_a_band_is_placed_by_the_tags_that_follow_from_the_others(tmp_path, missing):
    tags = [None if n == missing else value for n, value in enumerate((0, 40, 600, 100, 600, 300))]
    assert open_panorama(save(tmp_path, SPHERE[:100], tags)).covered == (0, 40, 600, 100)


@pytest.mark.parametrize("keyword", ["XML:com.adobe.xmp", "Raw profile type xmp"])
@pytest.mark.parametrize("kind", ["iTXt", "compressed iTXt", "zTXt", "tEXt"])
def test_tags_after_the_pixels_of_a_png(tmp_path, keyword, kind):
    text = " ".join(f'GPano:{n}="{v}"' for n, v in zip(TAGS, (128, 64, 256, 128, 512, 256), strict=True))
    data = (text if keyword.startswith("XML") else f"\nxmp\n{len(text)}\n{text.encode().hex()}\n").encode()
    body = {
        "iTXt": bytes(4) + data,
        "compressed iTXt": b"\1\0en\0\0" + zlib.compress(data),
        "zTXt": b"\0" + zlib.compress(data),
        "tEXt": data,
    }[kind]
    chunk, png = f"{kind[-4:]}{keyword}\0".encode() + body, png_bytes(SPHERE[:128, :256])
    late = (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4)
    (tmp_path / "p.png").write_bytes(png[:-12] + late + png[-12:])
    panorama = open_panorama(tmp_path / "p.png")
    assert (panorama.width, panorama.covered) == (512, (128, 64, 256, 128))


@pytest.mark.parametrize(("width", "face_size"), [(20736, 2432), (20992, 2432), (32768, 2432)])
def test_the_default_faces_of_a_very_wide_panorama_can_be_coded(width, face_size):
    cubemap = cubemap_for(width, None, None)
    assert cubemap.face_size == face_size
    assert cubemap.width * cubemap.height <= MAX_PICTURE_PIXELS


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
        ((60, 20), (), "60x20 is not the 2:1.*--missing"),
        ((60, 40), (0, 0, 60, 20, 60, 30), "--stereo top-bottom"),
        ((60, 20), (0, 0, 60, 25, 60, 30), "cropped after tagging"),
        ((60, 20), (0, 20, 60, 20, 60, 30), "not part of a 2:1 sphere"),
        ((60, 20), (0, 5, 60, 20), "FullPanoWidthPixels is missing"),
        ((40, 20), (0, None, 40, 20, 80, 40), "TopPixels is missing"),
        ((40, 20), (0, 0, 40, 20, "wide", 20), "FullPanoWidthPixels is not a number"),
        ((60, 20), (0, 5, 60, 20, 600_000, 300_000), "limit"),
    ],
)
def test_refusals(tmp_path, size, tags, message):
    with pytest.raises(InputError, match=message):
        open_panorama(save(tmp_path, SPHERE[: size[1], : size[0]], tags))


def save_yuv(path, bits, chroma):
    picture = from_rgb(SPHERE[:8, :16])
    down, across = {420: (1, 1), 422: (2, 1), 444: (2, 2)}[chroma]
    planes = picture.y, *(plane.repeat(down, 0).repeat(across, 1) for plane in picture.planes[1:])
    frame = b"".join((p if bits == 8 else (p.astype("<u2") << bits - 8) - 1).tobytes() for p in planes)
    path.write_bytes(frame + bytes(len(frame)))
    return picture


def test_frame_picks_from_a_raw_file(tmp_path):
    save_yuv(path := tmp_path / "a_16x8_yuv420p10le.yuv", 10, 420)
    first, second = open_panorama(path), open_panorama(path, frame=1)
    assert second.read().y.max() == 0 < first.read().y.min()
    assert first.reading != second.reading
    assert f"10-bit samples are rounded to 8 bits; {AGAINST_THE_REDUCED}" in first.notes
    with pytest.raises(InputError, match="--frame from 0 to 1"):
        open_panorama(path, frame=2)


@pytest.mark.parametrize("bits", [8, 10, 12, 16])
@pytest.mark.parametrize("chroma", [420, 422, 444])
def test_raw_yuv_by_options_or_by_name(tmp_path, bits, chroma):
    plain, named = tmp_path / "a.YUV", tmp_path / f"Harbor_16x8_30fps_{bits}bit_{chroma}_erp.yuv"
    expected = save_yuv(plain, bits, chroma).digest()
    save_yuv(named, bits, chroma)
    assert (
        open_panorama(plain, None, (16, 8), f"yuv{chroma}p{f'{bits}le' * (bits > 8)}").read().digest()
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
