import json
import os
import pickle
import random
from collections import OrderedDict
from pathlib import Path

import numpy as np
import pandas
import pytest

from navstream.errors import InputError
from navstream.navigation.traces.formats import match_traces, read_traces

# Ahead, then right and up, then left and down.
MOVEMENT = np.array([[0, 0.5, 1], [0, 90, -90], [0, 30, -30]])
PLAIN = "viewer,time,yaw,pitch\n"
RUN = {"timestamp": np.array([0, 0.5, 1]), "headLatLon": np.array([[90, 60, 120], [180, 270, 90.0]]).T}
# Two made-up viewers in a DataFrame, saved by Python 2.7 and pandas 0.19 with the default protocol.
PYTHON_2 = (Path(__file__).parent / "python2_dataframe.pck").read_bytes()
HEADSET = [{"sec": t, "yaw": yaw, "pitch": -pitch, "roll": 3} for t, yaw, pitch in MOVEMENT.T.tolist()]

FORMS = {
    "plain": ("hall.csv", PLAIN + "1,0,0,0\n1,0.5,90,30\n1,1,-90,-30\n"),
    "spreadsheet": (
        "hall.txt",
        "Run 3\r\nPitch;Yaw;Time (ms);User\r\n30;90,0;500;1\r\n0;0;0;1\r\n-30;-90;1000;1.\r\n",
    ),
    "total row": ("hall.csv", PLAIN + "1,0,0,0\n1,0.5,90,30\n1,1,-90,-30\nTotal,1.5,0,0\n"),
    "radians": (
        "x.csv",
        "scene,viewer,t,yaw_rad,pitch_rad\nhall,1,0,0,0\nhall,1,.5,1.5708,.5236\nhall,1,1,-1.5708,-.5236",
    ),
    "spaces": (
        "hall.txt",
        "Head yaw and pitch by time\n# user time (s)  yaw (deg)\tpitch (deg)\n"
        " 1 0 0 0\n 1 0.5  90 30 \n1 1 -90 -30",
    ),
    "three decimals": (
        "hall.tsv",
        "user\ttime\tyaw\tpitch\n1\t0.000\t0.000\t0.000\n1\t0.500\t90.000\t30.000\n1\t1.000\t-90.000\t-30.000",
    ),
    "dates": (
        "hall.csv",
        PLAIN + "1,2024-01-31 23:59:59.5,0,0\n1,2024-02-01T00:00:00,90,30\n1,2024-02-01 00:00:00.500,-90,-30",
    ),
    "unity": (
        "hall.csv",
        "UserID,PlaybackTime,UnitQuaternion.w,UnitQuaternion.x,UnitQuaternion.y,UnitQuaternion.z\n"
        "1,0,1,0,0,0\n1,.5,.683,-.183,.683,.183\n1,1,.683,.183,-.683,.183\n",
    ),
    "aggregated": ("hall.txt", "0.0 0.5 1.0 1.5\n0 .5236 -.5236\n0 1.5708 -1.5708\n0 0 0 0\n0 0 0 0\n"),
    "salient360": (
        "hall_fixations.csv",
        "# Idx, longitude, latitude, start timestamp\n0,.5,.5,0\n"
        "1,.75,.33333,500\n2,.25,.66667,1000\n0,0,0,0\n",
    ),
    "quaternions": (
        "1_hall.csv",
        "0,0,0,0,1,0,0,1\n.5,.183,.683,-.183,.683,.866,.5,0\n1,-.183,-.683,-.183,.683,-.866,-.5,0\n",
    ),
    "avtrack360": (
        "x.json",
        json.dumps({"label": "1", "data": [{"filename": "hall.mp4", "pitch_yaw_roll_data_hmd": HEADSET}]}),
    ),
    "python 2": ("hall.pck", PYTHON_2),
    "python 2 on windows": ("hall.pck", PYTHON_2.replace(b"\n", b"\r\n")),
    **{f"protocol {n}": ("hall.pkl", pickle.dumps(np.array([RUN]), n)) for n in (0, 2, 4, 5)},
    "lists": ("hall.pkl", pickle.dumps([OrderedDict((key, value.tolist()) for key, value in RUN.items())])),
}


def read(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_traces([folder / name])


@pytest.mark.parametrize("form", FORMS)
def test_every_format_gives_the_same_movement(tmp_path, form):
    trace, *others = read(tmp_path, *FORMS[form])
    assert (trace.viewer, trace.scene) == ("1", "hall")
    np.testing.assert_allclose([trace.seconds, trace.yaw_degrees, trace.pitch_degrees], MOVEMENT, atol=0.01)
    assert len(others) == form.startswith(("salient360", "python 2", "aggregated"))


@pytest.mark.parametrize("protocol", [2, 5])
def test_a_dataframe_of_todays_pandas(tmp_path, protocol):
    frame = pandas.DataFrame([{"uid": "a", "data": RUN}, {"uid": "b", "data": dict(RUN)}])
    traces = read(tmp_path, "hall.pck", pickle.dumps(frame, protocol))
    assert [trace.yaw_degrees.tolist() for trace in traces] == [[0, 90, -90]] * 2


def test_a_pickle_cannot_run_code(tmp_path):
    class MakesFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    assert len(read(tmp_path, "hall.pck", pickle.dumps([MakesFolder(), RUN]))) == 1
    assert not (tmp_path / "ran").exists()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "form",
    [
        "plain",
        "spaces",
        "unity",
        "aggregated",
        "salient360",
        "quaternions",
        "avtrack360",
        "python 2",
        "protocol 4",
    ],
)
def test_damage_gives_traces_or_an_input_error(tmp_path, form):
    name, content = FORMS[form]
    generator, refused = random.Random(0), 0
    for _ in range(50):
        data = bytearray(content if isinstance(content, bytes) else content.encode())
        data[generator.randrange(len(data))] = generator.randrange(256)
        try:
            read(tmp_path, name, bytes(data[: generator.choice([None, len(data) // 2])]))
        except InputError as error:
            assert name in str(error)
            refused += 1
    assert refused > 10


def test_untracked_samples_of_a_pickle_are_left_out(tmp_path):
    run = RUN | {"headLatLon": RUN["headLatLon"] * [[1], [np.nan], [1]]}
    assert read(tmp_path, "hall.pck", pickle.dumps(run))[0].yaw_degrees.tolist() == [0, -90]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", PLAIN + "a,0,0,0\na,1,10,120\n", "line 3: pitch is 120"),
        ("a.csv", PLAIN + "a,-1,0,0\na,1,10,0\n", "line 2: time is -1"),
        ("a.csv", PLAIN + "a,0,0,0\na,0,90,0\n", "line 3: line 2.*same time"),
        ("a.csv", PLAIN + "a,0,0,0\n,1,90,0\n", "line 3: the viewer is empty"),
        ("a.csv", PLAIN + "a,0,0.1,0\na,1,3.1,0.5\n", "may be radians"),
        ("a.csv", PLAIN + "a,0,0,0\na,2,0,0\na,4,0,0\na,1,90,0\na,3,90,0\n", "line 5.*starts again"),
        ("a.csv", "viewer,time,yaw\na,0,0\n", "--trace-columns pitch=HEADING.*viewer,time,yaw,pitch"),
        ("a.txt", "time yaw pitch\n0 10 5\n1 20\n", "line 3: fewer cells"),
        ("a.txt", "0 1 2\n0 0 0\n1 1 1\n0 0 0\n", "line 4.*no line of yaw"),
        ("a.txt", "0 1 2\n0 0 0\n1 1\n", "line 2: 3 pitches and 2 yaws"),
        ("a.txt", "0 1 2\n10 20 30\n0 50 90\n", "line 2.*--trace-angles"),
        ("a.csv", "0,1,2,3,4,5,6,7\n", "line 1.*length 1"),
        ("a.csv", "idx,longitude,latitude,start timestamp\n0,170,20,0\n", "line 2: longitude is 170"),
        (
            "a.json",
            '{"data": [{"filename": "a.mp4"}]}',
            r"data\[0\]: object missing required field pitch_yaw_roll",
        ),
        ("a.pck", pickle.dumps({"a": 1}), "known format"),
        ("a.pck", pickle.dumps(RUN | {"timestamp": [0]}), "1 time but"),
    ],
    ids=lambda value: value[-24:] if isinstance(value, str) else "pickle",
)
def test_refusals(tmp_path, name, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, name, content)


def test_an_aggregated_pitch_past_the_pole_comes_down_behind(tmp_path):
    (trace,) = read(tmp_path, "0.txt", f"0 1 2\n0 0 {np.radians(-100)}\n0 0 0\n")
    np.testing.assert_allclose([trace.yaw_degrees[2], trace.pitch_degrees[2]], [180, -80])


def test_salient360s_image_traces_find_their_pictures(tmp_path):
    for number in 1, 12:
        read(tmp_path, f"Hscanpath_{number}.txt", FORMS["salient360"][1].lstrip("# "))
    traces = read_traces([tmp_path])
    names = "P1_5376x2688", "Stimuli__P12_10000x5000", "P2_5376x2688"
    matched = [{trace.path.stem for trace in match_traces(traces, name, False)} for name in names]
    assert matched == [{"Hscanpath_1"}, {"Hscanpath_12"}, set()]


def test_folders_skip_strays_and_repeats(tmp_path):
    for stray in "README.txt", "._hall.csv", "notes.pdf":
        (tmp_path / stray).write_text("Each row has time yaw and pitch\nand was recorded in 2019")
    with pytest.raises(InputError, match="no head traces"):
        read_traces([tmp_path])
    (tmp_path / "inner").mkdir()
    read(tmp_path / "inner", *FORMS["plain"])
    assert len(read_traces([tmp_path, tmp_path / "inner/hall.csv"])) == 1
