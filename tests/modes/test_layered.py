import csv
import json
import random
import re
import tomllib
from dataclasses import replace
from pathlib import Path

import av
import numpy as np
import pytest
from packaging.requirements import Requirement
from tiny import cli, files_of, make_item, make_store, write_light_field

from benchmarks import photographs
from navstream import InputError, Player, Settings, doctor, run, verify
from navstream.encode import x265_library
from navstream.encode.interface import Prediction
from navstream.encode.placement import Placement
from navstream.encode.registry import encoder_for
from navstream.media import denoising
from navstream.media.colour import from_rgb
from navstream.media.images import png_bytes, read_rgb
from navstream.media.quality import psnr
from navstream.modes.layered.lattice import Lattice
from navstream.modes.layered.view_design import DesignSearch
from navstream.progress import warn_once
from navstream.rates.layered import HIERARCHY, references_of
from navstream.scene.grid import Grid
from navstream.scene.tiled_sphere import PREVIEW
from navstream.store.reader import Store
from navstream.store.results import read_results


def rows_of(file):
    return list(csv.DictReader(file.read_text("utf-8-sig").splitlines()))


def check_plays(store):
    result = verify(store)
    assert result.problems == ()
    assert abs(result.replayed_bits - result.predicted_bits) <= 4 * result.replayed_standard_error + 1e-6
    return result


@pytest.mark.parametrize("scene", ["grid", "sphere"])
def test_each_frame_is_fetched_once_and_a_picture_is_the_same_on_every_path(store_of, scene):
    store, generator, versions = store_of(scene, "layered"), random.Random(0), {}
    assert check_plays(store).frames == len(rows_of(store / "frames.csv"))
    for memory_bytes in (0, 1 << 30):
        player = Player(store, memory_bytes=memory_bytes)
        sent = []
        for unit in [*generator.choices(list(player.units), k=5), *player.units]:
            sent += player.show(unit).frames
            for name, picture in player.pictures().items():
                assert np.array_equal(versions.setdefault(name, picture), picture)
        assert len({frame.picture for frame in sent}) == len(sent)
        assert sum(frame.bits for frame in sent) == sum(
            8 * f.stat().st_size for f in (store / "frames").iterdir()
        )


def test_the_client_stays_within_its_memory(store_of):
    store = Store(store_of("grid", "layered"))
    one = 96 * 72 * 3 // 2
    for limit, kept in ((3.5 * one, 3 * one), (100 * one, 16 * one)):
        decoder = store.decoder(store.fetch, limit)
        for frame in store.manifest.graph.order:
            decoder.decode(frame)
            assert decoder.kept_bytes <= limit
        assert decoder.kept_bytes == kept


def test_the_recorded_quality_is_that_of_the_pictures_shown(store_of, grid):
    store = store_of("grid", "layered")
    recorded = {row["picture"]: float(row["psnr"]) for row in rows_of(store / "frames.csv")}
    player = Player(store)
    player.show("r0c2")
    for name, picture in player.pictures().items():
        (source,) = grid.glob(f"*0{name[1]}_0{name[3]}.png")
        assert psnr(from_rgb(picture).y, from_rgb(read_rgb(source)).y) == pytest.approx(
            recorded[name], abs=0.5
        )


def test_a_light_field_has_the_quality_of_plain_intra_and_no_view_far_below_it(store_of):
    results = read_results(store_of("grid", "layered") / "results.json")
    plain = next(row for row in results.baselines if row.name == "plain intra")
    assert plain.qp == pytest.approx(28, abs=0.5)
    assert 0 < results.worst_shortfall_db <= 0.8
    assert not results.worst_shortfall_estimated
    assert results.transmission_bits < 0.6 * plain.transmission_bits


def test_a_panorama_has_a_landmark_and_tiles_that_cover_it_once(store_of):
    layout = Store(store_of("sphere", "layered")).manifest.layout
    covered = np.zeros((layout.height, layout.width), int)
    for tile in layout.tiles.values():
        covered[tile.top : tile.top + tile.height, tile.left : tile.left + tile.width] += 1
    assert (covered == 1).all()
    assert all(layout.parts(unit)[0] == PREVIEW for unit in layout.units)


@pytest.mark.parametrize(("rows", "columns", "size"), [(2, 2, (1, 1)), (1, 6, (33, 17)), (3, 1, (70, 64))])
def test_tiny_grids_and_single_rows(in_process, quick, tmp_path, rows, columns, size):
    source = write_light_field(tmp_path / "views", rows, columns, *size)
    store = make_store(source, tmp_path / "out", mode="layered", kind="light-field", grid=(rows, columns))
    assert check_plays(store).frames == rows * columns


def test_black_views_predict_nothing(in_process, quick, tmp_path):
    source = write_light_field(tmp_path / "views", 3, 3, 64, 64)
    files = sorted(source.iterdir())
    for file in (files[0], files[4]):
        file.write_bytes(png_bytes(np.zeros((64, 64, 3), np.uint8)))
    store = make_store(source, tmp_path / "out", mode="layered")
    check_plays(store)
    assert not {name for f in Store(store).manifest.frames for name in references_of(f)} & {"r0c0", "r1c1"}


@pytest.mark.parametrize("scene", ["grid", "sphere"])
def test_psnr_sets_the_quality_to_within_half_a_qp(store_of, scene):
    results = json.loads((store_of(scene, "layered", psnr=33.0) / "results.json").read_text())
    assert results["psnr"] == pytest.approx(33.0, abs=0.4)
    assert "missed" not in "".join(results["notes"])


@pytest.mark.parametrize("options", [{}, {"x265_preset": "ultrafast"}, {"x265_params": "no-sao:no-deblock"}])
@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_a_frames_bytes_do_not_depend_on_which_others_are_coded_with_it(count, options):
    encoder = encoder_for(Settings(**options), None)
    views = [from_rgb(view) for view in photographs.light_field(3, 3, 64, 64).values()]
    predictions = [Prediction(views[n : n + count], views[n + count], 20 + 3 * n) for n in range(5)]
    placement = Placement.of(encoder, (64, 64), 28)
    together = [coded.data for coded in placement.encode(encoder, predictions)]
    assert together == [placement.encode(encoder, [one])[0].data for one in predictions]


def test_another_build_of_x265_gets_near_copies_and_the_user_is_told_once(
    in_process, quick, tmp_path, monkeypatch, caplog
):
    source = write_light_field(tmp_path / "views", 2, 3, 64, 64)
    exact = make_item(source, tmp_path / "exact", mode="layered")
    assert "near copies" not in caplog.text + doctor()[0].detail
    assert "references" not in Store(exact.store).manifest.details.settings

    monkeypatch.setattr(x265_library, "load_library", lambda: None)
    warn_once.cache_clear()
    near, _ = run(source, tmp_path / "near", Settings(mode="layered"), qps=[28, 40])
    check_plays(near.store)
    assert files_of(near.store / "frames") != files_of(exact.store / "frames")
    assert near.psnr == pytest.approx(exact.psnr, abs=0.7)
    remedy = f"install the wheel of av {av.__version__}"
    assert caplog.text.count(remedy) == 1 and remedy in doctor()[0].detail
    assert remedy in read_results(near.store / "results.json").notes[-1]
    assert Store(near.store).manifest.details.settings["references"] == "near copies"


def test_only_the_av_whose_x265_is_known_can_be_installed():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    (allowed,) = (each.specifier for each in map(Requirement, project["dependencies"]) if each.name == "av")
    assert list(allowed.filter(["18.1.0", "18.1.1", "18.1.2", "19.0.0"])) == [x265_library.AV_VERSION]


def test_doctor_fails_if_only_layered_modes_path_is_broken(monkeypatch):
    monkeypatch.setattr(x265_library, "_place", lambda reference, buffers: None)
    assert doctor()[0].status == "failed"


@pytest.mark.parametrize("command", ["run", "rates"])
@pytest.mark.parametrize("mode", ["layered", "direct", "merged"])
def test_a_psnr_that_is_missed_is_reported(in_process, quick, tmp_path, capsys, command, mode):
    source = write_light_field(tmp_path / "views", 2, 2, 64, 64)
    (item,) = cli(capsys, command, source, "-o", tmp_path / "out", "--mode", mode, "--psnr", 12)["items"]
    (reached,) = re.findall(r"--psnr 12 is missed: .* (\S+) dB, and no QP is coarser", "".join(item["notes"]))
    assert float(reached) > 18


def test_measuring_every_frame_leaves_no_estimate(in_process, quick, tmp_path, capsys):
    source = write_light_field(tmp_path / "views", 2, 3, 64, 64)
    store = make_store(source, tmp_path / "out", mode="layered", measure="all")
    assert {row["source"] for row in rows_of(store / "rates.csv") if row["kind"] in "IP"} == {"measured"}
    tables = store / "rates.csv", "--navigation", store / "navigation.csv", "--mode", "layered"
    best, *regular = (
        cli(capsys, "optimize", *tables, "--lambda", 0.1, "--strategy", strategy)
        for strategy in ("best", "hierarchy", "flat")
    )
    assert not best["estimated"]
    assert all(best["objective"] <= other["objective"] for other in regular)


@pytest.mark.parametrize(("rows", "columns", "root"), [(9, 9, "r4c4"), (1, 12, "r0c0"), (6, 3, "r3c1")])
@pytest.mark.parametrize("stride", [1, 2, 4])
def test_the_regular_hierarchy_gives_each_view_one_frame_and_has_one_root(rows, columns, root, stride):
    grid = Grid(rows, columns, 64, 64)
    frames = [frame for frame, names in Lattice(grid, root, stride).frames.items() if HIERARCHY in names]
    assert sorted(frame.picture for frame in frames) == sorted(grid.positions)
    assert [frame.picture for frame in frames if frame.kind == "I"] == [root]


@pytest.mark.parametrize("options", [{"buffer": "fixed"}, {"landmark_qp": 20}, {"strategy": "flex-lm"}])
def test_settings_of_the_other_modes_are_refused(options):
    with pytest.raises(InputError, match=f"--{next(iter(options)).replace('_', '-')}.*--mode layered"):
        Settings(mode="layered", **options)


def test_a_landmark_that_denoising_spoils_is_coded_from_its_own_view(
    in_process, quick, tmp_path, monkeypatch
):
    monkeypatch.setattr(DesignSearch, "_without_denoising", lambda self, pilot: None)
    monkeypatch.setattr(denoising, "denoised", lambda view, *_: replace(view, y=view.y ^ 16))
    store = make_store(write_light_field(tmp_path / "views", 3, 3, 72, 66), tmp_path / "out", mode="layered")
    assert Store(store).manifest.details.settings["denoised_landmarks"]
    assert read_results(store / "results.json").worst_shortfall_db <= 0.8
    assert min(int(row["qp"]) for row in rows_of(store / "frames.csv")) > 5
