import numpy as np
import pytest
import tifffile
from PIL import Image

from navstream.errors import InputError
from navstream.media.conversion import AGAINST_THE_REDUCED
from navstream.media.images import read_header, read_rgb

RGB = np.random.default_rng(0).integers(0, 256, (20, 36, 3), np.uint8)
GREY = RGB[..., :1].repeat(3, axis=2)
SMOOTH = np.dstack([*np.mgrid[60:124:2, 40:184:3], np.full((32, 48), 90)]).astype(np.uint8)


def saved(folder, samples, **options):
    if options.get("planarconfig") == "separate":
        samples = np.moveaxis(samples, 2, 0)
    tifffile.imwrite(folder / "a.tif", samples, **options)
    return folder / "a.tif"


@pytest.mark.parametrize("planarconfig", ["contig", "separate"])
@pytest.mark.parametrize("scale", [np.uint8(1), np.uint16(257)])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"byteorder": ">", "rowsperstrip": 3},
        {"compression": "lzw", "predictor": True},
        {"compression": "zlib", "tile": (16, 16), "bigtiff": True},
    ],
)
def test_every_layout(tmp_path, planarconfig, scale, options):
    path = saved(tmp_path, RGB * scale, photometric="rgb", planarconfig=planarconfig, **options)
    np.testing.assert_array_equal(read_rgb(path), RGB)
    assert read_header(path).notes == (f"16-bit samples are rounded to 8 bits; {AGAINST_THE_REDUCED}",) * int(
        scale > 1
    )


@pytest.mark.parametrize("scale", [np.uint8(1), np.uint16(257)])
@pytest.mark.parametrize(
    ("photometric", "samples", "extra", "expected"),
    [
        ("minisblack", RGB[..., 0], None, GREY),
        ("miniswhite", ~RGB[..., 0], None, GREY),
        ("minisblack", RGB[..., :2], ["unassalpha"], np.rint(255 - (255 - GREY) * (RGB[..., 1:2] / 255))),
        (
            "rgb",
            np.dstack([RGB, RGB[..., 1]]),
            ["unassalpha"],
            np.rint(255 - (255 - RGB) * (RGB[..., 1:2] / 255)),
        ),
        ("rgb", np.dstack([RGB // 3, np.full_like(RGB[..., 0], 85)]), ["assocalpha"], RGB // 3 + 170),
        ("separated", np.dstack([~RGB, 0 * RGB[..., 0]]), None, RGB),
    ],
)
def test_photometric_interpretations(tmp_path, scale, photometric, samples, extra, expected):
    path = saved(tmp_path, samples * scale, photometric=photometric, extrasamples=extra)
    np.testing.assert_array_equal(read_rgb(path), expected)


@pytest.mark.parametrize("bits", [1, 4, 12])
def test_packed_samples(tmp_path, bits):
    samples = RGB[..., 0].astype(np.uint16) * 16 >> 12 - bits
    stored = samples.astype({1: bool, 4: np.uint8, 12: np.uint16}[bits])
    path = saved(tmp_path, stored, photometric="minisblack", bitspersample=bits)
    np.testing.assert_array_equal(read_rgb(path)[..., 1], np.rint(samples * 255.0 / (2**bits - 1)))


@pytest.mark.parametrize("orientation", range(1, 9))
def test_ycbcr_is_converted_and_turned_once(tmp_path, orientation):
    tags = [(274, "H", 1, orientation)]
    expected = read_rgb(saved(tmp_path, SMOOTH, extratags=tags)).astype(int)
    ycbcr = np.array(Image.fromarray(SMOOTH).convert("YCbCr"))
    for samples, options in (
        (ycbcr, {"photometric": "ycbcr", "subsampling": (1, 1)}),
        (SMOOTH, {"compression": "jpeg"}),
    ):
        assert np.abs(read_rgb(saved(tmp_path, samples, extratags=tags, **options)) - expected).max() <= 5


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_cielab(tmp_path, dtype):
    lab = np.array([[[54.29, 80.8, 69.89], [100, 0, 0], [46.28, -47.55, 48.59]]])  # red, white, green at D50
    scale = np.array([np.iinfo(dtype).max / 100, *[(np.iinfo(dtype).max + 1) / 256] * 2])
    path = saved(tmp_path, np.rint(lab * scale).astype(int).astype(dtype), photometric="cielab")
    assert np.abs(read_rgb(path) - np.array([[255, 0, 0], [255, 255, 255], [0, 128, 0]])).max() <= 12


def test_a_preview_page_is_passed_over(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        file.write(RGB[::4, ::4], subfiletype=1)
        file.write(RGB)
    np.testing.assert_array_equal(read_rgb(tmp_path / "a.tif"), RGB)


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        (RGB[..., 0], {"photometric": "cfa"}, "photometric interpretation, CFA"),
        (RGB.astype(np.float16), {"photometric": "rgb"}, "8 or 16 bits"),
        (RGB.astype(np.int16), {"photometric": "rgb"}, "8 or 16 bits"),
        (RGB, {"extratags": [(50706, "B", 4, (1, 4, 0, 0))]}, "raw file"),
        (
            RGB,
            {"photometric": "minisblack", "planarconfig": "contig"},
            "3 channels, but calls itself MINISBLACK",
        ),
    ],
)
def test_the_rest_is_refused_by_name(tmp_path, samples, options, message):
    with pytest.raises(InputError, match=f"a.tif: .*{message}"):
        read_header(saved(tmp_path, samples, **options))
