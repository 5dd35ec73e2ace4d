import io
import shlex
import subprocess
import sys

import imagecodecs
import imageio_ffmpeg
import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image, ImageCms, PngImagePlugin

from navstream.errors import InputError
from navstream.media.conversion import AGAINST_THE_REDUCED
from navstream.media.images import read_header, read_rgb

RGB = np.dstack([*np.mgrid[20:212:6, 30:222:3], np.full((32, 64), 200)]).astype(np.uint8)
# Linear sRGB to linear Display P3
TO_P3 = np.array([[0.8225, 0.1775, 0], [0.0332, 0.9668, 0], [0.0171, 0.0724, 0.9105]])
LINEAR = np.where(RGB <= 10, RGB / 255 / 12.92, ((RGB / 255 + 0.055) / 1.055) ** 2.4)
IN_P3 = np.rint(255 * (1.055 * (LINEAR @ TO_P3.T) ** (1 / 2.4) - 0.055)).astype(np.uint8)


def profile(primaries, gamma):
    return imagecodecs.cms_profile("rgb", whitepoint=(0.3127, 0.329, 1), primaries=primaries, gamma=gamma)


P3_PROFILE = profile((0.68, 0.32, 1, 0.265, 0.69, 1, 0.15, 0.06, 1), 2.2)


def error_of(path, expected=RGB):
    return np.abs(read_rgb(path).astype(int) - expected).mean()


def save(path, rgb, **options):
    if path.suffix == ".heic":
        pillow_heif.from_pillow(Image.fromarray(rgb)).save(path, quality=95, chroma=444, **options)
    else:
        Image.fromarray(rgb).save(path, quality=98, **options)
    return path


@pytest.mark.parametrize("suffix", ["avif", "heic", "jfif"])
def test_what_phones_and_browsers_save(tmp_path, suffix):
    header = read_header(path := save(tmp_path / f"a.{suffix}", RGB, xmp=b"<x GPano:A='1'/>"))
    assert (header.width, header.height, header.notes, header.reading) == (64, 32, (), ())
    assert "GPano:A" in header.xmp
    assert error_of(path) < 1.5


@pytest.mark.parametrize("suffix", ["avif", "heic"])
def test_they_are_turned_upright_once(tmp_path, suffix):
    exif = Image.Exif()
    exif[274] = 6
    header = read_header(path := save(tmp_path / f"a.{suffix}", RGB, exif=exif.tobytes()))
    assert (header.width, header.height) == (32, 64)
    assert error_of(path, np.rot90(RGB, -1)) < 1.5


def test_deeper_samples_are_noted(tmp_path):
    deep = RGB.astype(np.uint16) * 257
    (tmp_path / "16.png").write_bytes(imagecodecs.png_encode(deep))
    (tmp_path / "12.ppm").write_bytes(b"P6 64 32 4095\n" + (deep >> 4).astype(">u2").tobytes())
    (tmp_path / "10.avif").write_bytes(imagecodecs.avif_encode(deep >> 6, 100, bitspersample=10))
    pillow_heif.from_bytes("RGB;16", (64, 32), deep.tobytes()).save(tmp_path / "10.heic", quality=95)
    for path in tmp_path.iterdir():
        assert read_header(path).notes == (
            f"{path.stem}-bit samples are rounded to 8 bits; {AGAINST_THE_REDUCED}",
        )
        assert error_of(path) < 1.5


def test_heic_without_its_extra_says_how_to_get_it(tmp_path, monkeypatch):
    path = save(tmp_path / "a.heic", RGB)
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(InputError, match=r"a.heic: it is a HEIC.*pip install ..\[heic\]"):
        read_header(path)


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "webp", "avif", "heic"])
def test_a_profile_is_converted_to_srgb(tmp_path, suffix):
    stored = np.rint(255 * (LINEAR @ TO_P3.T) ** (1 / 2.2)).astype(np.uint8)
    header = read_header(path := save(tmp_path / f"a.{suffix}", stored, icc_profile=P3_PROFILE))
    assert error_of(path) < 2 < 5 < np.abs(stored.astype(int) - RGB).mean()
    assert header.notes[0].startswith("converted to sRGB by its colour profile")
    assert "to sRGB" in header.reading


def with_code_points(path, rgb, primaries, transfer):
    if path.suffix == ".avif":
        path.write_bytes(imagecodecs.avif_encode(rgb, 100, primaries=primaries, transfer=transfer))
        return path
    if path.suffix == ".heic":
        return save(path, rgb, color_primaries=primaries, transfer_characteristics=transfer)
    chunks = PngImagePlugin.PngInfo()
    chunks.add(b"cICP", bytes([primaries, transfer, 0, 1]))
    return save(path, rgb, pnginfo=chunks)


@pytest.mark.parametrize("suffix", ["png", "avif", "heic"])
def test_a_colour_space_that_is_stated_by_number(tmp_path, suffix):
    path = with_code_points(tmp_path / f"a.{suffix}", IN_P3, 12, 13)
    assert error_of(path) < 1.5
    assert read_header(path).notes == ("converted from Display P3 to sRGB",)
    with pytest.raises(InputError, match=r"HDR picture \(PQ\).*tone-map"):
        read_header(with_code_points(path, RGB, 9, 16))


@pytest.mark.parametrize("grey", [False, True])
@pytest.mark.parametrize("maximum", [255, 65535])
def test_a_linear_picture_keeps_the_shadows_that_it_has(tmp_path, grey, maximum):
    levels = np.arange(0 if maximum > 255 else 128, 256)[None, :, None].repeat(3, axis=2)
    linear = np.where(levels <= 10, levels / 255 / 12.92, ((levels / 255 + 0.055) / 1.055) ** 2.4)
    stored = np.rint(linear * maximum).astype(np.min_scalar_type(maximum))
    icc = (
        imagecodecs.cms_profile("gray", gamma=1.0)
        if grey
        else profile((0.64, 0.33, 1, 0.3, 0.6, 1, 0.15, 0.06, 1), 1.0)
    )
    tifffile.imwrite(tmp_path / "a.tif", stored[..., 0] if grey else stored, iccprofile=icc)
    assert np.abs(read_rgb(tmp_path / "a.tif") - levels).max() <= 1


@pytest.mark.parametrize(
    ("icc", "notes"),
    [
        (ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes(), 0),
        (P3_PROFILE[:150], 1),
        (b"?", 1),
    ],
    ids=["sRGB", "truncated", "nonsense"],
)
def test_a_profile_that_is_srgb_or_damaged_changes_no_sample(tmp_path, icc, notes):
    header = read_header(path := save(tmp_path / "a.png", RGB, icc_profile=icc))
    assert (error_of(path), len(header.notes), header.reading) == (0, notes, ())


def test_a_png_with_a_long_comment(tmp_path):
    text = PngImagePlugin.PngInfo()
    text.add_text("Comment", "edit " * 250_000, zip=True)
    assert error_of(save(tmp_path / "a.png", RGB, pnginfo=text)) == 0


def ffmpeg(folder, *words):
    subprocess.run([imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", *words], cwd=folder, check=True)


@pytest.mark.parametrize(
    ("suffix", "name"),
    [("exr", "OpenEXR"), ("pfm", "PFM"), ("mp4", "video"), ("jp2", "JPEG 2000")],
)
def test_another_format_is_named_and_the_way_to_convert_it_works(tmp_path, suffix, name):
    save(tmp_path / "source.png", np.rint(LINEAR * 255).astype(np.uint8) if name[0] in "ROP" else RGB)
    ffmpeg(tmp_path, "-i", "source.png", f"my sky.{suffix}")
    with pytest.raises(InputError, match=name) as refusal:
        read_header(tmp_path / f"my sky.{suffix}")
    ffmpeg(tmp_path, *shlex.split(str(refusal.value).partition(": ffmpeg")[2]))
    assert error_of(tmp_path / "my sky.png") < 4
    with pytest.raises(InputError, match=name):
        read_header((tmp_path / f"my sky.{suffix}").rename(tmp_path / "misnamed.jpg"))


def test_arrays_and_files_that_only_hold_a_picture_are_named(tmp_path):
    np.save(tmp_path / "a.npy", RGB)
    Image.fromarray(RGB).save(jpeg := io.BytesIO(), "JPEG")
    (tmp_path / "a.insp").write_bytes(jpeg.getvalue())
    tifffile.imwrite(tmp_path / "a.nef", RGB)
    for suffix, name in ("npy", "NumPy array"), ("insp", "unstitched"), ("nef", "raw file"):
        with pytest.raises(InputError, match=name):
            read_header(tmp_path / f"a.{suffix}")
