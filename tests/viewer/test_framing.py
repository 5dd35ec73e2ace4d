"""Partial and tilted panoramas, from their tags to the screen."""

import numpy as np
import pytest
from PIL import Image
from tiny import make_item

from benchmarks.photographs import panorama
from navstream import Player, publish, verify
from navstream.media.colour import from_rgb
from navstream.media.quality import psnr
from navstream.projection.framing import framing_of
from navstream.sources.panorama import open_panorama
from viewer.browsing import FileServer

# Yaw 72 to 180, and pitch -18 to 45.
PART = {"CroppedAreaLeftPixels": 280, "CroppedAreaImageWidthPixels": 120, "FullPanoWidthPixels": 400}
PART |= {"CroppedAreaTopPixels": 50, "CroppedAreaImageHeightPixels": 70}
PICTURE = np.clip(panorama(400)[70:140, :120] + np.random.default_rng(0).normal(0, 4, (70, 120, 1)), 60, 255)


def save(path, rgb, **tags):
    xmp = " ".join(f'GPano:{name}="{value}"' for name, value in tags.items())
    Image.fromarray(np.uint8(rgb)).save(path, lossless=True, method=0, xmp=f"<x {xmp}>".encode())
    return path


@pytest.mark.parametrize(
    ("tags", "opening"),
    [
        (
            {"InitialViewHeadingDegrees": 10, "PoseHeadingDegrees": 270, "InitialViewPitchDegrees": 5},
            (100, 5),
        ),
        ({"InitialViewHeadingDegrees": 305}, (126, 0)),
        ({"InitialViewHeadingDegrees": "north"}, (126, 0)),
    ],
)
def test_it_opens_where_its_tags_say_if_anything_is_there(tmp_path, tags, opening):
    assert framing_of(open_panorama(save(tmp_path / "a.webp", PICTURE, **PART, **tags))).opening == opening


def test_a_partial_panorama_is_scored_and_shown_on_its_covered_part(quick, in_process, tmp_path, open_tab):
    source = save(tmp_path / "part.webp", PICTURE, **PART)
    item = make_item(source, tmp_path / "out", mode="layered", encoder="aom", psnr=38, directions=None)
    player = Player(item.store)
    assert len(player.units) < 15 and verify(item.store).mismatches == 0
    for unit in player.units:
        player.show(unit)
    (decoded,) = player.pictures().values()
    covered_psnr = psnr(from_rgb(decoded[50:120, 280:]).y, from_rgb(np.uint8(PICTURE)).y)
    assert item.psnr == pytest.approx(38, abs=0.5) and covered_psnr == pytest.approx(38, abs=2)

    publish(item.store, tmp_path / "site", decoder=tmp_path)
    with FileServer(tmp_path / "site") as server:
        tab = open_tab(f"{server.url}part/", (150, 100))
        assert tab.position["yaw"] == pytest.approx(126, abs=1)
        for gaze in {}, {"yaw": 0, "pitch": -60}, {"yaw": -150, "pitch": 80, "fov": 150}:
            assert tab.visit(**gaze, again=1)[3:-3, 3:-3].mean(axis=2).min() > 30, "no black shows"


def test_a_tilted_panorama_is_level_on_the_screen(quick, in_process, tmp_path, open_tab):
    rows, columns = np.mgrid[:128, :256] + 0.5
    yaw, pitch = np.pi * (columns / 128 - 1), np.pi * (0.5 - rows / 128)
    right, up, ahead = np.cos(pitch) * np.sin(yaw), np.sin(pitch), np.cos(pitch) * np.cos(yaw)
    roll, rise = np.radians([20, 10])
    height = (up * np.cos(roll) - right * np.sin(roll)) * np.cos(rise) + ahead * np.sin(rise)
    sky = np.repeat(np.where(height > 0, 230, 40)[..., None], 3, axis=2)
    tags = {"PoseRollDegrees": 20, "PosePitchDegrees": 10, "InitialViewHeadingDegrees": 40}
    source = save(tmp_path / "tilted.webp", sky, **tags, InitialHorizontalFOVDegrees=70)
    store = make_item(source, tmp_path / "out", mode="layered", encoder="aom", directions=None).store
    publish(store, tmp_path / "site", decoder=tmp_path)
    with FileServer(tmp_path / "site") as server:
        tab = open_tab(f"{server.url}tilted/")
        assert tab.position == {"yaw": 40, "pitch": 0, "fov": 70}
        for yaw in 40, 130:
            shown = tab.visit(yaw=yaw)
            assert shown[:46].min() > 180 and shown[54:].max() < 90
