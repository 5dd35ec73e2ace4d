import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy.spatial.transform import Rotation

from navstream.errors import InputError
from navstream.navigation.sphere import to_vectors
from navstream.navigation.traces.formats import read_traces
from navstream.sources.settings import TraceSettings

TWO_VIEWERS = "".join(f"1,0.{n}1,{n},1\n2,0.{n}2,{90 + n},1\n" for n in range(3))
RADIANS = "time,yaw,pitch\n0,0.1,0.05\n1,1.6,0.1\n2,3.1,0.1\n3,6.9,0.2\n"


def read(folder, content, **options):
    (folder / "hall.csv").write_text(content, "utf-8")
    settings = TraceSettings(**{f"trace_{name}": value for name, value in options.items()})
    return read_traces([folder / "hall.csv"], settings)


@pytest.mark.parametrize(
    "heading", ["UserID", "user id", "Subject No.", "participantId", "Observer", "uid", "ID", "session"]
)
def test_headings_of_a_viewer(tmp_path, heading):
    traces = read(tmp_path, f"{heading},time,yaw,pitch\n{TWO_VIEWERS}")
    assert [trace.yaw_degrees.tolist() for trace in traces] == [[0, 1, 2], [90, 91, 92]]


def test_an_id_that_counts_the_rows_is_no_viewer(tmp_path):
    (trace,) = read(tmp_path, "id,time,yaw,pitch\n1,0,0,0\n2,1,10,0\n3,2,20,0\n4,3,30,0\n")
    assert len(trace.seconds) == 4


@pytest.mark.parametrize(
    ("header", "seconds", "degrees"),
    [
        ("Time [ms],Yaw [°],Pitch [°]", 1e-3, 1),
        ("timeStamp (µs),HeadYaw (rad),HeadPitch (rad)", 1e-6, 180 / np.pi),
        ("PlaybackTime,azimuth_deg,elevation_deg", 1, 1),
        ("time in seconds,hmd.rotation.yawRadians,hmd.rotation.pitchRadians", 1, 180 / np.pi),
        ("milliseconds,Longitude (degrees),Latitude", 1e-3, 1),
    ],
)
def test_headings_state_units(tmp_path, header, seconds, degrees):
    (trace,) = read(tmp_path, f"{header}\n0,0,0\n2,1.5,0.5\n")
    found = trace.seconds[1], trace.yaw_degrees[1], trace.pitch_degrees[1]
    assert found == pytest.approx((2 * seconds, 1.5 * degrees, 0.5 * degrees))


def walk(viewer, count):
    return 40 * viewer + np.cumsum(np.random.default_rng(viewer).normal(0, 3, count))


@pytest.mark.parametrize(
    "rows",
    [
        TWO_VIEWERS,
        "".join(f"{v},{n + v / 3},{walk(v, 20)[n]},9\n" for n in range(20) for v in range(3)),
        "".join(f"{v},{n + v / 3},{walk(v, 20)[n]},9\n" for v in range(2) for n in range(20)),
        "".join(f"{v},{n},{walk(v, 20)[n]},9\n" for n in range(20) for v in range(2)),
    ],
    ids=["too fast", "taking turns", "one after another", "at the same times"],
)
def test_rows_of_several_viewers_ask_for_the_column(tmp_path, rows):
    with pytest.raises(InputError, match=r"--trace-columns viewer=HEADING \(unused: Who\)"):
        read(tmp_path, "Who,time,yaw,pitch\n" + rows)
    traces = read(tmp_path, "Who,time,yaw,pitch\n" + rows, columns="viewer=who")
    assert len(traces) == len({row[0] for row in rows.split()})


@pytest.mark.parametrize(
    "rows",
    ["".join(f"{n},{90 * n},0\n" for n in range(24)), "".join(f"{n // 3},{2 * n},20\n" for n in range(24))],
    ids=["turning round and round", "a coarse clock"],
)
def test_one_viewer_is_not_taken_for_several(tmp_path, rows):
    (trace,) = read(tmp_path, "time,yaw,pitch\n" + rows)
    assert len(trace.seconds) == 24


def test_any_column_can_be_named(tmp_path):
    content = "no. frames,raw yaw,raw pitch,cal. yaw (rad),cal. pitch (rad)\n1,0,0,0,0\n2,0,0,1.5708,0\n"
    (trace,) = read(tmp_path, content, columns="time=no. frames, yaw=cal. yaw (rad), pitch=cal. pitch (rad)")
    assert trace.yaw_degrees == pytest.approx([0, 90], abs=0.01)
    with pytest.raises(InputError, match=r"--trace-columns takes pairs.*'roll=x'"):
        read(tmp_path, content, columns="roll=x")


def test_radians_past_a_full_turn_are_asked_about(tmp_path):
    with pytest.raises(InputError, match="may be radians; give --trace-angles"):
        read(tmp_path, RADIANS)
    assert read(tmp_path, RADIANS, angles="radians")[0].yaw_degrees[-1] == pytest.approx(395.34, abs=0.01)
    assert read(tmp_path, RADIANS, angles="degrees")[0].yaw_degrees[-1] == 6.9
    assert read(tmp_path, RADIANS.replace("6.9", "69.5"))[0].yaw_degrees[-1] == 69.5


def test_three_decimals_in_the_times_alone(tmp_path):
    (trace,) = read(tmp_path, "time\tyaw\tpitch\n1.000\t10\t1\n1.100\t20\t2\n")
    assert trace.seconds.tolist() == [1, 1.1]


# Each system's order of turning: yaw, pitch and roll. Then the signs that turn a head right and up.
SYSTEMS = {
    "unity": ("YXZ", 1, -1),
    "openxr": ("YXZ", -1, 1),
    "unreal": ("ZYX", 1, -1),
    "ros": ("ZYX", -1, -1),
}


@given(st.sampled_from(list(SYSTEMS)), st.integers(-179, 179), st.integers(-89, 89), st.integers(-180, 180))
def test_quaternions_follow_the_stated_axes(tmp_path_factory, axes, yaw, pitch, roll):
    order, right, up = SYSTEMS[axes]
    quaternion = Rotation.from_euler(order, [right * yaw, up * pitch, roll], degrees=True).as_quat()
    content = f"t,qx,qy,qz,qw\n0,0,0,0,1\n1,{','.join(map(str, quaternion))}\n"
    (trace,) = read(tmp_path_factory.mktemp("axes"), content, axes=axes)
    assert (trace.yaw_degrees[1], trace.pitch_degrees[1]) == pytest.approx((yaw, pitch), abs=1e-6)


def test_the_axes_of_quaternions_are_known_by_their_headings_or_asked_for(tmp_path):
    content = "time,{0}x,{0}y,{0}z,{0}w\n0,0,0,0,1\n1,0,0.7071,0,0.7071\n"
    assert read(tmp_path, content.format("cameraRotation."))[0].yaw_degrees == pytest.approx([0, 90])
    with pytest.raises(InputError, match="give --trace-axes"):
        read(tmp_path, content.format("rot_"))
    with pytest.raises(InputError, match=r"line 3.*length is 7"):
        read(tmp_path, content.format("q").replace("0.7071\n", "7\n"), axes="ros")


def test_unitys_angles_count_downwards_to_360(tmp_path):
    content = "time,yaw,pitch\n0,350,10\n1,20,330\n"
    with pytest.raises(InputError, match=r"line 3: pitch is 330.*--trace-axes unity"):
        read(tmp_path, content)
    (trace,) = read(tmp_path, content, axes="unity")
    expected = to_vectors(np.array([-10, 20]), np.array([-10, 30]))
    np.testing.assert_allclose(to_vectors(trace.yaw_degrees, trace.pitch_degrees), expected, atol=1e-12)
