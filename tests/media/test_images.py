import random
import struct
import zlib

import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image

from navstream.errors import InputError
from navstream.media.conversion import Conversion
from navstream.media.images import png_bytes, read_header, read_image, read_rgb

RGB = np.random.default_rng(0).integers(0, 256, (5, 7, 3), np.uint8)
GREY = np.repeat(RGB[..., :1], 3, axis=2)
UPRIGHT = {
    2: RGB[:, ::-1],
    3: RGB[::-1, ::-1],
    4: RGB[::-1],
    5: RGB.swapaxes(0, 1),
    6: np.rot90(RGB, -1),
    7: RGB[::-1, ::-1].swapaxes(0, 1),
    8: np.rot90(RGB),
}


def assert_reads_as(path, expected):
    header = read_header(path)
    assert (header.height, header.width) == expected.shape[:2]
    np.testing.assert_array_equal(read_rgb(path), expected, strict=True)


@pytest.mark.parametrize("suffix", ["png", "TIF", "bmp", "webp", "ppm"])
@pytest.mark.parametrize("mode", ["RGB", "RGBA", "L"])
def test_formats(tmp_path, suffix, mode):
    expected = GREY if mode == "L" else RGB
    Image.fromarray(expected).convert(mode).save(tmp_path / f"ü 光.{suffix}", lossless=True)
    assert_reads_as(tmp_path / f"ü 光.{suffix}", expected)


@pytest.mark.parametrize("suffix", ["png", "tif", "bmp"])
def test_palette(tmp_path, suffix):
    image = Image.fromarray(np.arange(35, dtype=np.uint8).reshape(5, 7))
    image.putpalette(RGB.tobytes())
    image.save(tmp_path / f"a.{suffix}")
    assert_reads_as(tmp_path / f"a.{suffix}", RGB)


@pytest.mark.parametrize(
    ("suffix", "channels"), [(s, c) for s in ("png", "tif", "pnm") for c in (1, 3, 4)][:-1]
)
def test_16_bits_are_scaled_and_rounded(tmp_path, suffix, channels):
    deep = np.random.default_rng(1).integers(0, 65536, (5, 7, channels), np.uint16)
    deep[..., 3:] = 65535
    cv2.imwrite(str(tmp_path / f"a.{suffix}"), deep)
    expected = np.broadcast_to(np.round(deep[..., 2::-1] / 257).astype(np.uint8), RGB.shape)
    assert_reads_as(tmp_path / f"a.{suffix}", expected)


@pytest.mark.parametrize("maximum", [100, 1023, 4095])
@pytest.mark.parametrize("magic", ["P6", "P5", "P3", "P2"])
def test_ppm_is_scaled_by_its_stated_maximum(tmp_path, maximum, magic):
    samples = np.random.default_rng(2).integers(0, maximum + 1, (5, 7, 3 if magic in ("P6", "P3") else 1))
    binary = samples.astype(">u2" if maximum > 255 else "u1").tobytes()
    body = binary if magic in ("P6", "P5") else " ".join(map(str, samples.ravel())).encode()
    (tmp_path / "a.ppm").write_bytes(f"{magic}\n# note\n7 5\n{maximum}\n".encode() + body)
    assert np.abs(read_rgb(tmp_path / "a.ppm") - samples * 255 / maximum).max() <= 0.501


@pytest.mark.parametrize("suffix", ["png", "tif", "webp"])
@pytest.mark.parametrize("orientation", range(10))
def test_orientation(tmp_path, suffix, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    Image.fromarray(RGB).save(tmp_path / f"a.{suffix}", exif=exif, lossless=True)
    assert_reads_as(tmp_path / f"a.{suffix}", UPRIGHT.get(orientation, RGB))


@pytest.mark.parametrize("orientation", [3, 6])
@pytest.mark.parametrize("grey", [False, True])
def test_orientation_of_a_16_bit_tiff(tmp_path, orientation, grey):
    deep = (RGB[..., 0] if grey else RGB).astype(np.uint16) * 257
    tifffile.imwrite(tmp_path / "a.tif", deep, extratags=[(274, "H", 1, orientation)])
    assert_reads_as(tmp_path / "a.tif", UPRIGHT[orientation][..., [0, 0, 0] if grey else [0, 1, 2]])


def test_jpeg_orientation_and_garbled_exif(tmp_path):
    exif = Image.Exif()
    exif[274] = 6
    Image.fromarray(RGB).save(tmp_path / "turned.jpg", exif=exif)
    Image.fromarray(RGB).save(tmp_path / "garbled.jpg", exif=b"Exif\0\0nonsense")
    assert_reads_as(tmp_path / "turned.jpg", np.rot90(read_rgb(tmp_path / "garbled.jpg"), -1))


def test_unscaled_10_bit_samples_are_read_as_such(tmp_path):
    cv2.imwrite(str(tmp_path / "a.png"), np.full((4, 4, 3), 1023, np.uint16))
    assert read_image(tmp_path / "a.png", conversion=Conversion(depth=10)).getpixel((0, 0)) == (255,) * 3
    assert read_rgb(tmp_path / "a.png").max() == 4


@pytest.mark.parametrize(
    ("suffix", "dtype"),
    [
        *((s, np.uint8) for s in ("png", "jpg", "tif", "bmp", "webp", "ppm")),
        *((s, np.uint16) for s in ("png", "tif", "ppm")),
    ],
)
def test_damage_is_an_input_error(tmp_path, suffix, dtype):
    path = tmp_path / f"a.{suffix}"
    cv2.imwrite(str(path), np.random.default_rng(0).integers(0, np.iinfo(dtype).max, (32, 32, 3), dtype))
    whole, generator = path.read_bytes(), random.Random(0)
    for length in 0, 20, len(whole) * 3 // 4:
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match=path.name):
            read_rgb(path)
    for _ in range(20):
        data = bytearray(whole)
        data[generator.randrange(len(data))] ^= 0xFF
        path.write_bytes(data)
        try:
            assert read_rgb(path).shape[2] == 3
        except InputError as error:
            assert path.name in str(error)


def test_floating_point_samples_are_refused(tmp_path):
    Image.fromarray(np.ones((4, 4), np.float32)).save(tmp_path / "a.tif")
    with pytest.raises(InputError, match="8 or 16 bits"):
        read_rgb(tmp_path / "a.tif")


@pytest.mark.parametrize("side", [30_000, 1_000_000])
def test_a_huge_picture_is_refused_from_its_header(tmp_path, side):
    data = bytearray(png_bytes(RGB))
    data[16:24] = struct.pack(">II", side, side)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    (tmp_path / "a.png").write_bytes(data)
    with pytest.raises(InputError, match="limit"):
        read_rgb(tmp_path / "a.png")


@pytest.mark.parametrize("suffix", ["jpg", "png", "webp", "tif"])
@pytest.mark.parametrize(("index", "expected"), [("R03", (66, 151, 34)), ("R98", (100, 150, 50))])
def test_adobe_rgb_that_only_exif_states(tmp_path, suffix, index, expected):
    """The right colour is by the two standards' own matrices and curves."""
    exif = Image.Exif()
    exif[0x8769] = {0xA001: 65535, 0xA005: {0x0001: index}}
    if suffix == "tif":  # Pillow cannot write the inner directory there
        exif[0x8769] = {0xA001: 2 if index == "R03" else 1}
    path = tmp_path / f"a.{suffix}"
    Image.new("RGB", (16, 16), (100, 150, 50)).save(
        path, exif=exif.tobytes(), **({} if suffix == "tif" else {"quality": 100})
    )
    assert read_rgb(path)[8, 8].tolist() == pytest.approx(expected, abs=3)
    assert ("Adobe RGB" in " ".join(read_header(path).notes)) == (index == "R03")
