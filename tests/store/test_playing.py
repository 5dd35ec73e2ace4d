import random
import shutil
import subprocess

import numpy as np
import pytest
from tiny import HEIGHT, WIDTH, cli, make_store, write_light_field

from navstream import InputError, Player, play, verify
from navstream.io.ffmpeg_binary import find_ffmpeg
from navstream.media.colour import from_rgb, to_rgb
from navstream.media.images import read_rgb
from navstream.media.picture import Picture
from navstream.media.quality import psnr
from navstream.store.reader import Store

# A low price of storage and long visits give pictures several P-frames each.
MANY_PATHS = {"strategy": "flex-ga", "storage_price": 0.0001, "mean_lifetime": 6.0}
STORES = [
    ("grid", "merged", {}),
    ("grid", "merged", MANY_PATHS),
    ("grid", "merged", {"strategy": "fixed-ga", "accounting": "paper", "weights": "paper"}),
    ("grid", "direct", {}),
    ("grid", "direct", {"strategy": "flex-lm-i", "storage_price": 0.0001}),
    ("grid", "direct", {"storage_price": 0.0}),
    ("sphere", "merged", {"strategy": "flex-lm"}),
    ("sphere", "merged", {"strategy": "flex-lm", "prediction": "codec"}),
    ("sphere", "direct", {}),
    ("sphere", "direct", {"strategy": "flex-lm", "prediction": "codec"}),
]


def luma_psnr(a, b):
    return psnr(from_rgb(a).y, from_rgb(b).y)


@pytest.mark.parametrize(("scene", "mode", "options"), STORES)
def test_a_store_verifies_and_costs_what_was_predicted(store_of, scene, mode, options):
    store = store_of(scene, mode, **options)
    result = verify(store)
    assert result.problems == ()
    assert result.frames == len(list((store / "frames").iterdir()))
    assert 0 < result.replayed_standard_error < 0.02 * result.predicted_bits
    assert abs(result.replayed_bits - result.predicted_bits) < 4 * result.replayed_standard_error


@pytest.mark.parametrize(("scene", "mode", "options"), STORES)
def test_any_sequence_plays_and_merged_paths_end_in_the_identical_picture(store_of, scene, mode, options):
    store, generator = store_of(scene, mode, **options), random.Random(0)
    versions, ways = {}, set()
    for _ in range(3):
        player = Player(store)
        for unit in generator.choices(list(player.units), k=14):
            step = player.show(unit)
            ways |= {(frame.picture, frame.reference) for frame in step.frames if frame.kind != "M"}
            assert list(player.pictures()) == list(player.units[unit])
            for name, picture in player.pictures().items():
                versions.setdefault(name, {})[picture.tobytes()] = picture
    for pictures in versions.values():
        first, *others = pictures.values()
        assert not others if mode == "merged" else all(luma_psnr(first, other) > 30 for other in others)
    if options is MANY_PATHS:
        assert len(ways) > 2 * len(versions)


@pytest.mark.parametrize("mode", ["merged", "direct"])
def test_play_writes_the_right_views_at_their_true_size(store_of, grid, tmp_path, capsys, mode):
    store = shutil.copytree(store_of("grid", mode), tmp_path / "moved")
    for extra in ("rates.csv", "navigation.csv", "structure.json"):
        (store / extra).unlink()
    steps = cli(capsys, "play", store, "--path", "r1c1,r0c2,r2c0", "-o", tmp_path / "shown")["steps"]
    assert [step["unit"] for step in steps] == ["r1c1", "r0c2", "r2c0"]
    assert list(steps[1]["pictures"]) == ["r0c2", "r0c3", "r1c2", "r1c3"]
    sources = {f"r{int(p.stem[5:7])}c{int(p.stem[8:])}": read_rgb(p) for p in grid.iterdir()}
    for step in steps:
        assert step["bits"] == sum(frame["bits"] for frame in step["frames"]) > 0
        for name, file in step["pictures"].items():
            shown = read_rgb(tmp_path / file)
            assert shown.shape == (HEIGHT, WIDTH, 3)
            assert max(sources, key=lambda other: luma_psnr(shown, sources[other])) == name


def test_a_view_between_anchors_comes_from_its_unit(store_of, tmp_path):
    playback = play(store_of("grid"), ["r1c1"], tmp_path, at=[(1.5, 1.5), (2, 1), (3, 3)])
    first, middle, corner, last = playback.steps
    assert [(step.unit, step.bits > 0) for step in (middle, corner, last)] == [
        ("r1c1", False),
        ("r1c1", False),
        ("r2c2", True),
    ]
    assert np.array_equal(read_rgb(corner.view), read_rgb(first.pictures["r1c2"]))
    assert np.array_equal(read_rgb(last.view), read_rgb(last.pictures["r3c3"]))
    anchors = [read_rgb(file) for file in first.pictures.values()]
    assert luma_psnr(read_rgb(middle.view), anchors[0]) > luma_psnr(anchors[3], anchors[0]) + 2


@pytest.mark.parametrize("mode", ["merged", "direct"])
def test_a_panorama_plays_a_square_view_along_the_axis(store_of, sphere, tmp_path, mode):
    (_, step) = play(store_of("sphere", mode), ["v00", "v01"], tmp_path).steps
    command = [find_ffmpeg(), "-v", "error", "-i", sphere, "-vf"]
    command += ["v360=e:flat:h_fov=90:v_fov=90:yaw=40:w=100:h=100:interp=cubic", tmp_path / "expected.png"]
    subprocess.run(command, check=True)
    assert luma_psnr(read_rgb(step.view), read_rgb(tmp_path / "expected.png")) > 22


def test_a_landmark_and_one_p_frame_are_written_as_a_standard_stream(store_of, tmp_path):
    (step,) = play(store_of("grid", "direct"), ["r0c0"], tmp_path, streams=True).steps
    command = [find_ffmpeg(), "-v", "error", "-xerror", "-i", tmp_path / "000_r0c0.hevc"]
    raw = subprocess.run([*command, "-f", "rawvideo", "-"], capture_output=True, check=True).stdout
    shown = []
    for samples in np.frombuffer(raw, np.uint8).reshape(5, -1).copy():
        y, u, v = np.split(samples, [96 * 72, 96 * 72 * 5 // 4])
        picture = Picture(y.reshape(72, 96), u.reshape(36, 48), v.reshape(36, 48))
        shown.append(to_rgb(picture)[:HEIGHT, :WIDTH].tobytes())
    assert read_rgb(step.pictures["r0c0"]).tobytes() in shown


@pytest.mark.parametrize(
    ("scene", "request_", "message"),
    [
        ("grid", {"path": ["r1c1", "r3c3"]}, "no unit 'r3c3'; its units run from r0c0 to r2c2"),
        ("grid", {"path": [], "at": [(3.5, 0)]}, "outside the grid"),
        ("grid", {"path": [], "at": [(float("nan"), 0)]}, "outside the grid"),
        ("grid", {"path": []}, "nothing to play"),
        ("grid", {"path": ["r1c1"], "streams": True}, "--mode direct"),
        ("sphere", {"path": [], "at": [(0, 0)]}, "--at is for the views of a light field"),
    ],
)
def test_a_bad_request_writes_nothing(store_of, tmp_path, scene, request_, message):
    with pytest.raises(InputError, match=message):
        play(store_of(scene), output=tmp_path / "shown", **request_)
    assert not (tmp_path / "shown").exists()


@pytest.mark.parametrize("mode", ["merged", "direct"])
@pytest.mark.parametrize(("rows", "columns", "size"), [(2, 2, (1, 1)), (1, 4, (33, 17)), (3, 1, (70, 64))])
def test_tiny_grids_and_views(in_process, quick, tmp_path, mode, rows, columns, size):
    source = write_light_field(tmp_path / "views", rows, columns, *size)
    store = make_store(source, tmp_path / "out", mode=mode, kind="light-field", grid=(rows, columns))
    assert verify(store, viewers=10).problems == ()
    (step,) = play(store, [], tmp_path / "shown", at=[((columns - 1) / 3, (rows - 1) / 3)]).steps
    assert read_rgb(step.view).shape == (size[1], size[0], 3)
    assert {frame.picture for frame in Store(store).manifest.frames} == {
        f"r{r}c{c}" for r in range(rows) for c in range(columns)
    }
