import csv
import json

import numpy as np
import pytest
from tiny import cli, files_of, make_item, make_store, write_light_field, write_panorama

from navstream import Player, Settings, run, verify
from navstream.encode.frames import encode_intra
from navstream.encode.x265 import X265
from navstream.media.colour import from_rgb
from navstream.media.images import read_rgb
from navstream.media.quality import psnr
from navstream.store.reader import Store
from navstream.store.results import read_results

pytestmark = pytest.mark.usefixtures("in_process", "quick")


def frame_rows(store):
    with (store / "frames.csv").open() as file:
        return list(csv.DictReader(file))


def ratio(store):
    results = read_results(store / "results.json")
    plain = next(b for b in results.baselines if (b.name, b.basis) == ("plain intra", "equal quality"))
    return results.transmission_bits / plain.transmission_bits


def test_direct_frames_have_the_quality_of_plain_intra_and_fewer_bits(store_of, grid):
    store = store_of("grid", "direct", landmark_qp=26)
    rows = [row for row in frame_rows(store) if row["picture"] not in ("r1c1", "r1c2", "r2c1", "r2c2")]
    assert len(rows) >= 12
    for row in rows:
        source = from_rgb(read_rgb(grid / f"view_0{row['picture'][1]}_0{row['picture'][3]}.png"))
        plain = encode_intra(X265(), source.padded(96, 72), 28).picture
        assert float(row["psnr"]) == pytest.approx(psnr(plain.y[:67, :95], source.y[:67, :95]), abs=0.75)
    assert ratio(store_of("grid", "direct")) < 0.6


@pytest.mark.parametrize("mode", ["merged", "direct"])
def test_the_recorded_psnr_is_that_of_what_a_player_shows(store_of, grid, mode):
    store = store_of("grid", mode)
    player = Player(store)
    player.show("r2c0")
    shown = psnr(from_rgb(player.pictures()["r3c0"]).y, from_rgb(read_rgb(grid / "view_03_00.png")).y)
    recorded = {float(row["psnr"]) for row in frame_rows(store) if row["picture"] == "r3c0"}
    assert min(abs(shown - value) for value in recorded) < 0.3  # RGB clips a few samples


def test_long_visits_get_finer_landmarks(store_of):
    short, long = (store_of("grid", "direct", mean_lifetime=mean) for mean in (0.2, 200.0))
    assert read_results(long / "results.json").intra_qp < read_results(short / "results.json").intra_qp


def test_geometry_and_a_narrow_window_each_save_bits(store_of):
    options = {}, {"turn_degrees": 180.0}, {"strategy": "flex-lm", "prediction": "codec"}
    usual, whole_sphere, codec = (
        read_results(store_of("sphere", "direct", **o) / "results.json") for o in options
    )
    assert usual.transmission_bits < whole_sphere.transmission_bits < codec.transmission_bits


@pytest.mark.parametrize(("mode", "above"), [("merged", 0.6), ("direct", 1.0)])
def test_psnr_names_the_quality(store_of, mode, above):
    assert -0.6 < read_results(store_of("grid", mode, psnr=33.0) / "results.json").psnr - 33 < above


def test_a_psnr_out_of_reach_is_refused(sphere, tmp_path):
    (item,) = run(sphere, tmp_path, Settings(psnr=60, directions=sphere.with_name("directions.csv")))
    assert item.bad_input
    assert "raise --face-size" in item.error


@pytest.mark.parametrize("mode", ["merged", "direct", "layered"])
@pytest.mark.parametrize("scene", ["grid", "sphere"])
@pytest.mark.parametrize("encoder", ["vvenc", "hm", "vtm"], indirect=True)
def test_other_encoders(encoder, scene, mode, tmp_path):
    if scene == "grid":
        source = write_light_field(tmp_path / "grid", 2, 3, 16, 16)
    else:
        source = write_panorama(tmp_path / "sphere.png", 64)
        source.with_name("directions.csv").write_text("unit,yaw,pitch\nv00,0,0\nv01,40,0\n")
    options = {"landmark_qp": 42} if mode == "direct" else {}
    if scene == "grid" and (encoder.name != "hm" or mode == "layered"):  # for these, four views take long
        options["views"] = "0:1,0:2"
    store = make_store(
        source,
        tmp_path / "out",
        encoder=encoder.name,
        mode=mode,
        qp=45,
        strategy="flat" if mode == "layered" else "start-point",
        **options,
    )
    assert verify(store, viewers=10).problems == ()
    assert Store(store).manifest.details.encoder_version == encoder.version()
    kind = "I" if (scene, mode) == ("sphere", "layered") else "P"
    extension = "bin" if mode == "layered" else encoder.codec.extension
    assert any(row["kind"] == kind and row["file"].endswith(extension) for row in frame_rows(store))


@pytest.mark.parametrize(
    ("intra", "predicted", "message"),
    [
        (["r9c9"], [], "has no picture 'r9c9'"),
        (["r1c1"], [("r0c0", "r3c3")], "r0c0 cannot be predicted from unit 'r3c3'"),
        (["r1c1"], [("r0c0", "r1c1")], "r0c0 is predicted from r1c1, which cannot arrive"),
        (["r1c1"], [], "r1c1"),
    ],
)
def test_an_impossible_structure_is_refused_before_any_encode(
    grid, tmp_path, capsys, intra, predicted, message
):
    file = tmp_path / "mine.json"
    file.write_text(
        json.dumps({"intra": intra, "predicted": [{"target": t, "reference": r} for t, r in predicted]})
    )
    (item,) = cli(capsys, "encode", grid, "-o", tmp_path / "out", "--structure", file, status=2)["items"]
    assert item["error"].startswith(str(file))
    assert message in item["error"]
    assert item["encoded"] == 0


def test_recorded_viewers_set_the_navigation_and_are_replayed(sphere, tmp_path):
    yaws = np.repeat([-40, 0, 40], 10)
    lines = [f"{viewer},{n / 10},{yaw},0" for viewer in range(12) for n, yaw in enumerate(yaws)]
    (tmp_path / "heads.csv").write_text("\n".join(["viewer,time,yaw,pitch", *lines]))
    item = make_item(sphere, tmp_path / "out", mode="direct", traces=[tmp_path / "heads.csv"])
    player = Player(item.store)
    assert item.traces["replayed_bits"] == sum(player.show(unit).bits for unit in ("v02", "v00", "v01"))
    assert item.traces["held_out_bits_per_switch"] < item.traces["default_bits_per_switch"]
    assert "viewports.csv" in files_of(item.store)


def test_real_light_field(real_data, tmp_path, compared):
    item = make_item(real_data / "lightfields" / "knights", tmp_path, mode="direct", views="6:11,6:11")
    assert verify(item.store).problems == ()
    assert ratio(item.store) < 0.55
