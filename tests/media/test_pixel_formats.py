"""A picture in any format goes through each stage that takes pictures, and keeps its format."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import photographs
from navstream.encode.frames import Target, encode_fan, encode_intra
from navstream.encode.registry import open_encoder
from navstream.media.colour import from_rgb, to_rgb
from navstream.media.denoising import denoised
from navstream.media.picture import Picture
from navstream.media.pixel_format import PIXEL_FORMATS, USUAL_FORMAT, PixelFormat
from navstream.media.quality import is_blank, psnr, ssim
from navstream.playback.operations import add_difference, difference_picture
from navstream.projection.cubemap import AHEAD
from navstream.projection.projector import Projector
from navstream.projection.synthesis import synthesise
from navstream.scene.tiling import Tile

DEEPEST = PixelFormat(10, 1, is_full_range=True)
FORMATS = [*PIXEL_FORMATS.values(), replace(USUAL_FORMAT, is_full_range=True), DEEPEST]
each_format = pytest.mark.parametrize("format", FORMATS, ids=lambda each: f"{each.name}-{each.range_name}")


@pytest.fixture(scope="module")
def views():
    return list(photographs.light_field(2, 2, 128, 64).values())


@pytest.mark.parametrize(
    ("format", "expected"),
    [
        (USUAL_FORMAT, [(16, 128, 128), (235, 128, 128), (63, 102, 240)]),
        (PixelFormat(10, 2), [(64, 512, 512), (940, 512, 512), (250, 409, 960)]),
        (DEEPEST, [(0, 512, 512), (1023, 512, 512), (217, 395, 1023)]),
    ],
)
def test_black_white_and_red_have_the_values_of_bt_709(format, expected):
    for colour, samples in zip([(0, 0, 0), (255, 255, 255), (255, 0, 0)], expected, strict=True):
        picture = from_rgb(np.full((2, 2, 3), colour, np.uint8), format)
        assert tuple(plane[0, 0] for plane in picture.planes) == samples
        assert is_blank(picture) == (colour == (0, 0, 0))


def test_the_deepest_format_gives_8_bit_colours_back_exactly():
    rgb = np.random.default_rng(0).integers(0, 256, (130, 50, 3), np.uint8)
    assert np.array_equal(to_rgb(from_rgb(rgb, DEEPEST)), rgb)


def test_the_exact_conversion_agrees_with_the_quick_one(views):
    quick, exact = from_rgb(views[0]), from_rgb(views[0].astype(np.uint16))
    assert all(np.abs(a.astype(int) - b).max() <= 1 for a, b in zip(quick.planes, exact.planes, strict=True))
    assert np.abs(to_rgb(quick, 65535) / 257 - to_rgb(quick)).max() < 0.51


def test_quality_is_measured_against_the_formats_own_peak(views):
    a, b = (from_rgb(view).y for view in views[:2])
    deep = [plane.astype(np.uint16) * 4 for plane in (a, b)]
    assert psnr(*deep, 1020) == pytest.approx(psnr(a, b)) and ssim(*deep, 1020) == pytest.approx(ssim(a, b))
    with pytest.raises(ValueError, match="need two uint8 planes"):
        psnr(*deep)


def test_planes_cannot_be_given_the_wrong_format():
    with pytest.raises(ValueError, match="are not yuv420p"):
        Picture(*Picture.flat(8, 8, format=DEEPEST).planes)


STAGES = {
    "resized": lambda pictures: pictures[0].resized(200, 100),
    "padded": lambda pictures: pictures[0].padded(136, 72).cropped(130, 66),
    "tile": lambda pictures: Tile(16, 8, 32, 24).resampled_from(pictures[0], (96, 48)),
    "denoised": lambda pictures: denoised(pictures[0], pictures[1:], 60),
    "synthesised": lambda pictures: synthesise(pictures, 0.3, 0.6),
    "projected": lambda pictures: Projector(pictures[0]).view(AHEAD, 32),
    "difference": lambda pictures: add_difference(pictures[1], difference_picture(*pictures[:2])),
}


@each_format
@pytest.mark.parametrize("stage", STAGES)
def test_each_stage_gives_what_it_gives_in_the_usual_format(views, stage, format):
    made, usual = (STAGES[stage]([from_rgb(view, each) for view in views]) for each in (format, USUAL_FORMAT))
    assert made.format == format and max(plane.max() for plane in made.planes) <= format.peak
    again = from_rgb(to_rgb(made))
    assert min(psnr(a, b) for a, b in zip(again.planes, usual.planes, strict=True)) > 35


def test_deep_samples_do_not_overflow_the_projections_filters():
    """Squares of black and white make the filters ring most."""
    squares = np.random.default_rng(0).integers(0, 2, (64, 128, 1), np.uint8).repeat(3, axis=2) * 255
    deep, plain = (Projector(from_rgb(squares, replace(DEEPEST, depth=n))).view(AHEAD, 128) for n in (10, 8))
    assert np.abs(deep.y / 1023 - plain.y / 255).max() < 0.02


@pytest.mark.parametrize("name", ["aom", "x265"])
@each_format
def test_an_encoder_codes_each_format_that_it_lists(views, name, format):
    encoder, pictures = open_encoder(name), [from_rgb(view, format) for view in views]
    assert format.name in encoder.formats
    frames = encode_fan(encoder, pictures[:2], 20, [Target(pictures[2], 20)], effort=0)
    for coded, source in zip([*frames, encode_intra(encoder, pictures[3], 20)], pictures, strict=True):
        assert coded.picture.format == format
        assert (
            min(psnr(a, b, format.peak) for a, b in zip(coded.picture.planes, source.planes, strict=True))
            > 38
        )
