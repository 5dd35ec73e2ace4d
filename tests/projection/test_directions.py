import numpy as np
import pytest
from projection.analytic_scene import cubemap_rays, panorama_rays, turned, view_rays
from scipy.spatial import KDTree

from navstream.errors import InputError
from navstream.projection.cubemap import Cubemap, Direction, angle_between, rotation
from navstream.projection.directions import DEFAULT_DIRECTIONS, format_directions, read_directions
from navstream.projection.settings import DEFAULT_TURN_DEGREES
from navstream.projection.window import viewing_window


def test_thirty_directions_cover_the_sphere():
    assert list(DEFAULT_DIRECTIONS) == [f"v{index:02}" for index in range(30)]
    assert DEFAULT_DIRECTIONS["v00"] == (0, 0)
    axes = np.array([rotation(direction)[:, 2] for direction in DEFAULT_DIRECTIONS.values()])
    rays = panorama_rays(720)
    to_nearest = np.degrees(np.arccos((rays @ axes.T).max(axis=2)))
    assert to_nearest.max() < 26.5
    assert to_nearest[abs(rays[..., 1]) < np.sin(np.radians(8))].max() < DEFAULT_TURN_DEGREES


def test_the_nearest_viewports_window_holds_nearly_all_of_any_view():
    cubemap, random = Cubemap(96), np.random.default_rng(0)
    pixels = KDTree(cubemap_rays(cubemap.face_size, cubemap.offset).reshape(-1, 3))
    faded = viewing_window(cubemap).y.ravel() < 255
    rotations = np.array([rotation(direction) for direction in DEFAULT_DIRECTIONS.values()])
    shares = []
    for yaw, height in random.uniform((-180, -1), (180, 1), (300, 2)):
        rays = turned(view_rays(31), (yaw, np.degrees(np.arcsin(height))))
        nearest = rotations[(rotations[:, :, 2] @ rays[15, 15]).argmax()]
        shares.append(faded[pixels.query(rays @ nearest)[1]].mean())
    assert np.mean(shares) < 0.005
    assert max(shares) < 0.09


def test_the_angle_between_directions():
    assert angle_between(Direction(170, 0), Direction(-170, 0)) == pytest.approx(20)
    assert angle_between(Direction(0, 90), Direction(77, 40)) == pytest.approx(50)


def test_directions_read_back_exactly(tmp_path):
    directions = {**DEFAULT_DIRECTIONS, "odd": Direction(-360 / 7, 1e-7), "thousandths": Direction(1.234, 0)}
    (tmp_path / "d.csv").write_bytes(format_directions(directions))
    assert (tmp_path / "d.csv").read_text().startswith("unit,yaw,pitch\nv00,0,0\nv01,36,0\n")
    assert read_directions(tmp_path / "d.csv") == directions


def test_a_spreadsheet_without_names_is_numbered(tmp_path):
    (tmp_path / "d.csv").write_text("Pitch;Yaw\r\n0;0\r\n-22,5;270\r\n", "utf-8-sig")
    assert read_directions(tmp_path / "d.csv") == {"v00": (0, 0), "v01": (270, -22.5)}


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("b,0,91", "pitch is 91"),
        ("b,400,0", "yaw is 400"),
        ("b,nan,0", "finite"),
        ("A,10,0", "twice"),
        ("up/down,0,0", "cannot name"),
        (",0,0", "cannot name"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, cause):
    (tmp_path / "d.csv").write_text(f"unit,yaw,pitch\na,0,0\n{row}\n")
    with pytest.raises(InputError, match=f"d.csv, line 3: .*{cause}"):
        read_directions(tmp_path / "d.csv")
