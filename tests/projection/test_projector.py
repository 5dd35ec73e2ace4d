import pickle
import subprocess

import imageio_ffmpeg
import numpy as np
import pytest
from projection.analytic_scene import panorama, scene, turned, view_rays, viewport, worst_error

from navstream.errors import InputError
from navstream.media.picture import Picture
from navstream.projection.cubemap import FACE_AXES, Cubemap, Direction, default_face_size, rotation
from navstream.projection.projector import Projector
from navstream.projection.rays import SIDE, Mapping, locate

SEAM_AND_POLES = [(0, 0), (180, 0), (0, 90), (35, -90), (-123.4, 41.5)]


def with_luma(y):
    flat = Picture.flat(y.shape[1], y.shape[0])
    return Picture(y.astype(np.uint8), flat.u, flat.v)


@pytest.mark.parametrize("offset", [0, 0.4, 0.7])
@pytest.mark.parametrize("direction", SEAM_AND_POLES)
def test_a_viewport_matches_the_scene(direction, offset):
    cubemap = Cubemap(104, offset)
    drawn = Projector(panorama(512), cubemap).viewport(Direction(*direction))
    assert worst_error(drawn, viewport(cubemap, direction)) <= 2


@pytest.mark.parametrize("width", [260, 1004])
def test_sizes_that_do_not_halve_evenly_stay_aligned(width):
    cubemap = Cubemap(56, 0.4)
    drawn = Projector(panorama(width), cubemap).viewport(Direction(170, 60))
    assert worst_error(drawn, viewport(cubemap, (170, 60))) <= 2


def test_the_smallest_panorama_projects():
    drawn = Projector(Picture.flat(4, 2, 77), Cubemap(32)).viewport(Direction(10, 80))
    assert worst_error(drawn, Picture.flat(96, 64, 77)) == 0


@pytest.mark.parametrize("direction", SEAM_AND_POLES)
def test_a_true_view_matches_the_scene(direction):
    projector, turn = Projector(panorama(512), Cubemap(32)), Direction(20, -10)
    view = projector.view(Direction(*direction), 90, turn, 100)
    assert worst_error(view, scene(lambda s: turned(view_rays(90 // s, 100), turn), direction)) <= 2
    assert np.array_equal(projector.view_luma(Direction(*direction), 90, turn, 100), view.y)


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("direction", SEAM_AND_POLES)
def test_stripes_too_fine_for_the_viewport_turn_grey(direction, axis):
    stripes = 128 + 100 * np.cos(np.indices((512, 1024))[axis] * 2 * np.pi * 360 / 1024)
    drawn = Projector(with_luma(stripes), Cubemap(48, 0.4)).viewport(Direction(*direction))
    assert (drawn.y - 128.0).std() < 1  # sampled without a filter, it would be 70


def test_stripes_that_meet_at_a_pole_do_not_alias():
    stripes = 128 + 100 * np.cos(np.indices((256, 512))[1] * 2 * np.pi * 60 / 512)
    view = Projector(with_luma(stripes), Cubemap(32)).view_luma(Direction(0, 90), 32, field_of_view=20)
    assert view[12:20, 12:20].std() < 2


def test_the_result_depends_on_nothing_asked_before_and_the_source_is_untouched():
    source = with_luma(np.random.default_rng(0).integers(0, 256, (256, 512)))
    before, cubemap = source.digest(), Cubemap(64)
    used = Projector(source, cubemap)
    used.view(Direction(0, 90), 8)
    used.viewport(Direction(90, 0))
    fresh = Projector(source, cubemap)
    assert used.viewport(Direction(5, 5)).digest() == fresh.viewport(Direction(5, 5)).digest()
    assert source.digest() == before


def test_places_in_a_panorama_match_the_library_arctangent():
    across, down = np.random.default_rng(1).uniform(-1, 1, (2, 2000))
    for axes in FACE_AXES:
        _, columns, rows = locate(Mapping(axes, 0.0, np.eye(3), 0.0, True), across, down) / SIDE
        x, y, z = axes.T @ [across, down, np.ones_like(down)]
        assert columns == pytest.approx(0.5 + np.arctan2(x, z) / (2 * np.pi), abs=1e-7)
        assert rows == pytest.approx(0.5 - np.arctan2(y, np.hypot(x, z)) / np.pi, abs=1e-7)


@pytest.mark.parametrize(("yaw", "pitch"), [(0, 0), (-108, 40)])
def test_offset_zero_matches_ffmpeg(yaw, pitch):
    source = panorama(1024)
    options = f"e:c3x2:cubic:w=192:h=128:out_forder=lfrdbu:out_frot=000313:yaw={yaw}:pitch={pitch}"
    arguments = f"-f rawvideo -pix_fmt yuv420p -s 1024x512 -i - -vf v360={options} -f rawvideo -"
    command = [imageio_ffmpeg.get_ffmpeg_exe(), *arguments.split()]
    output = subprocess.run(command, input=source.to_bytes(), capture_output=True, check=True).stdout
    ours = Projector(source, Cubemap(64, 0)).viewport(Direction(yaw, pitch)).to_bytes()
    error = abs(np.frombuffer(output, np.uint8).astype(int) - np.frombuffer(ours, np.uint8))
    # v360 is up to half a source pixel off, which is 4 levels on the steepest wave.
    assert error.max() <= 5
    assert error.mean() < 1


@pytest.mark.parametrize(("width", "size"), [(8192, 960), (4096, 480), (16384, 1920), (5000, 584), (64, 32)])
def test_the_default_face_size_follows_the_source(width, size):
    assert default_face_size(width) == size


@pytest.mark.parametrize(
    ("size", "offset", "cause"),
    [
        *((size, 0.4, "face size") for size in (24, 100, -32, 64.0, 1 << 20)),
        *((64, offset, "offset") for offset in (-0.1, 1, float("nan"))),
    ],
)
def test_an_impossible_cubemap_is_refused(size, offset, cause):
    with pytest.raises(InputError, match=cause):
        Cubemap(size, offset)


def test_a_cubemap_travels_to_workers():
    cubemap = pickle.loads(pickle.dumps(Cubemap(960, 0.5)))
    assert (cubemap, cubemap.width, cubemap.height) == (Cubemap(960, 0.5), 2880, 1920)


def test_a_direction_must_be_finite():
    with pytest.raises(InputError, match="finite"):
        rotation(Direction(float("nan"), 0))
