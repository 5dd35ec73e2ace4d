"""Each stage agrees with the one before it, and a finished store's records stay true."""

import json
import re
import shutil
from pathlib import Path

import pytest
from tiny import cli, files_of, make_item, summary, write_light_field, write_panorama

import navstream
from navstream.cli.items import items_outcome
from navstream.cli.main import main
from navstream.encode.x265 import X265
from navstream.errors import EncoderError
from navstream.options import options_of
from navstream.pipeline import batch, finishing
from navstream.pipeline.made_with import record_of, settings_from
from navstream.pipeline.settings import Execution, Settings
from navstream.pipeline.summary import ItemResult, figures_of
from navstream.rates.made_with import format_made_with, parse_made_with
from navstream.store.finished import own_results

pytestmark = pytest.mark.usefixtures("in_process", "quick")

FIGURES = "storage_bits", "merge_bits", "transmission_bits", "start_bits"


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return write_light_field(tmp_path_factory.mktemp("source") / "small", 2, 3, 64, 64)


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


def figures(report):
    return pytest.approx([report[name] for name in FIGURES])


@pytest.mark.parametrize(
    ("scene", "mode"), [("grid", "merged"), ("grid", "direct"), ("grid", "layered"), ("sphere", "layered")]
)
def test_the_stages_need_the_settings_only_once(small, cache, tmp_path, capsys, caplog, scene, mode):
    source = [small]
    if scene == "sphere":
        source = [write_panorama(tmp_path / "small.png", 128), "--directions", tmp_path / "directions.csv"]
    store, chosen = tmp_path / "out" / "small", tmp_path / "chosen.json"
    place = *source, "-o", store.parent, "--cache", cache
    cli(capsys, "rates", *place, "--mode", mode, "--qp", 32, "--mean-lifetime", 5, "--lambda", 0.5)
    tables = store / "rates.csv", "--navigation", store / "navigation.csv"
    choice = cli(capsys, "optimize", *tables, "--lambda", 0.01, "-o", chosen)
    assert f"rates.csv was made with --mode {mode} --qp 32 --encoder x265 --lambda 0.5" in caplog.text
    (item,) = cli(capsys, "encode", *place, "--structure", chosen)["items"]
    assert (item["mode"], item["qp"]) == (mode, 32)
    assert not re.search("its figures will not be|this replaces", caplog.text)
    stored = json.loads((store / "structure.json").read_text())
    assert (stored["intra"], stored["predicted"]) == (choice["intra"], choice["predicted"])

    cost = cli(capsys, "evaluate", store)
    assert cost == cli(capsys, "evaluate", *tables, "--structure", store / "structure.json")
    assert (cost["estimated"], cost["lambda"], cost["model"]["lifetime"]["mean"]) == (False, 0.01, 5)
    assert [cost[name] for name in FIGURES] == figures(item)
    assert cost["transmission_bits"] == pytest.approx(navstream.verify(store, viewers=2).predicted_bits)
    sizes = [file.stat().st_size for file in (store / "frames").iterdir() if not file.name.startswith("M")]
    assert cost["storage_bits"] == 8 * sum(sizes)


def test_a_stores_tables_give_its_figures_until_a_flag_says_otherwise(small, cache, tmp_path, capsys, caplog):
    item = make_item(small, tmp_path, cache, storage_price=0.3, buffer="fixed", accounting="paper")
    assert [cli(capsys, "evaluate", item.store)[name] for name in FIGURES] == figures(vars(item))
    readers = navstream.read_rates, navstream.read_navigation, navstream.read_structure
    files = (item.store / name for name in ("rates.csv", "navigation.csv", "structure.json"))
    cost = navstream.evaluate(*(read(file) for read, file in zip(readers, files, strict=True)))
    assert cost.transmission_bits == pytest.approx(item.transmission_bits)
    again = cli(capsys, "optimize", item.store)
    assert again["objective"] == pytest.approx(again["transmission_bits"] + 0.3 * again["storage_bits"])
    assert "follow the flags" not in caplog.text

    shared = cli(capsys, "evaluate", item.store, "--accounting", "shared")
    assert shared["transmission_bits"] < item.transmission_bits
    assert "made with --accounting paper (now shared); these figures follow the flags" in caplog.text
    words = "encode", small, "-o", tmp_path / "other", "--structure", item.store / "structure.json"
    assert cli(capsys, *words, "--qp", 40)["items"][0]["qp"] == 40
    assert "made with --qp 28 (now 40), so its figures will not be this store's" in caplog.text


@pytest.mark.parametrize("mode", ["merged", "direct"])
def test_a_store_of_the_first_release_is_read_by_its_manifest(capsys, mode):
    store = Path(__file__).parents[2] / "data" / "format-1" / f"grid-{mode}"
    results, cost = json.loads((store / "results.json").read_text()), cli(capsys, "evaluate", store)
    assert (cost["model"]["mode"], cost["lambda"]) == (mode, results["storage_price"])
    assert [cost[name] for name in FIGURES] == figures(results)


def test_every_recorded_setting_comes_back():
    given = {
        **{"field_of_view_degrees": 80.0, "turn_degrees": 12.5, "face_size": 64, "offset": 0.0},
        **{"stereo": "top-bottom", "yuv_size": (64, 32), "yuv_format": "yuv420p", "frame": 0, "grid": (2, 3)},
        **{"views": "0:2,1:3", "view_order": "column-row", "kind": "light-field", "trace_axes": "unity"},
        **{"trace_columns": "viewer=Who's there,time=Clock", "trace_angles": "radians", "encoder": "x265"},
        **{"x265_preset": "fast", "x265_params": "rd=5:me=star", "storage_price": 1e-05, "merge_growth": 0.5},
        **{"strategy": "flex-lm", "buffer": "flexible", "weights": "paper", "accounting": "paper"},
        **{"mean_lifetime": 2.5, "max_lifetime": 7, "mode": "direct", "psnr": 40.0, "qp": None},
        **{"prediction": "codec", "landmark_qp": 0, "measure": "all"},
    }
    others = (
        {"frame_qps": "paper", "form": "array", "variable": "LF.LF", "axes": "y,x,row,column,channel"},
        {"mode": "layered", "encoder": "aom", "aom_speed": 3, "request_bytes": 0, "most_decodes": 9},
        {"wrap": "phi,theta", "sigma": 1.5, "background": "000000", "depth": 10},
        {"mode": "direct", "pixel_format": "yuv444p10", "colour_range": "full"},
        {"conditions": "pleno", "bpp": 0.02, "degrees": 200.0, "missing": "sky"},
    )
    recorded = {name for name, option in options_of(Settings).items() if option.is_recorded}
    assert set(given).union(*others) == recorded
    for some in *others, given:
        made_with = parse_made_with(format_made_with(record_of(some)))
        assert settings_from(made_with, {}, "") == Settings(**some)
    assert settings_from(made_with, {"bpp": 0.1}, "").psnr is None
    changed = settings_from(made_with, {"mode": "layered", "qp": 30, "encoder": "vvenc"}, "")
    assert (changed.psnr, changed.landmark_qp, changed.x265_preset, changed.grid) == (
        None,
        None,
        None,
        (2, 3),
    )


@pytest.mark.parametrize("mode", ["merged", "direct", "layered"])
def test_rates_leaves_a_finished_store_true(small, cache, tmp_path, capsys, mode):
    store = make_item(small, tmp_path, cache, mode=mode).store
    before, words = files_of(tmp_path), ("rates", small, "-o", tmp_path, "--cache", cache, "--mode", mode)
    error = cli(capsys, *words, "--qp", 34, status=2)["items"][0]["error"]
    assert "holds a store made with --qp 28 (now 34)" in error
    assert "give -o another folder" in error
    cli(capsys, *words)
    assert files_of(tmp_path) == before
    (store / "rates.csv").unlink()
    cli(capsys, *words)
    assert files_of(tmp_path) == before


def test_optimize_does_not_write_over_a_stores_records(store_of, tmp_path, capsys):
    store = shutil.copytree(store_of("grid"), tmp_path / "grid")
    error = cli(capsys, "optimize", store, "-o", store / "results.json", status=2)["error"]
    assert "is part of a finished store" in error
    assert files_of(store) == files_of(store_of("grid"))


def test_a_run_says_what_it_replaces(small, cache, tmp_path, monkeypatch, caplog):
    def notes(source, **options):
        item = make_item(source, tmp_path / "out", cache, strategy="all-intra", **options)
        return [note for note in item.notes if "replaces" in note]

    navstream.measure_rates(
        small, tmp_path / "out", Settings(strategy="all-intra", qp=32), Execution(cache=cache)
    )
    assert notes(small) == ["this replaces tables made with --qp 32 (now 28)"]
    assert notes(small) == []
    assert notes(small, mode="layered") == ["this replaces a store made with --mode merged (now layered)"]
    other = write_light_field(tmp_path / "small", 2, 2, 64, 64)
    assert notes(other, mode="layered") == ["this replaces a store made with other pictures or viewports"]
    monkeypatch.setattr(X265, "version", lambda self: "x265 of next year")
    assert notes(other, mode="layered")[0].endswith("(now x265 of next year)")
    assert caplog.text.count("this replaces a store") == 3


def test_a_failed_rerun_leaves_the_good_stores_figures_beside_its_error(
    small, store_of, tmp_path, monkeypatch
):
    def broken(self, run):
        raise EncoderError("out of luck")

    output = shutil.copytree(store_of("grid").parent, tmp_path / "out")
    before = summary(output)["grid"]
    monkeypatch.setattr(X265, "encode", broken)
    monkeypatch.setattr(batch, "report_batch", finishing.report_batch)
    navstream.run(shutil.copytree(small, tmp_path / "grid"), output, Settings(mode="direct"))
    assert summary(output)["grid"] == before | {"status": "failed", "error": "out of luck"}
    index = (output / "index.html").read_text()
    assert 'href="grid/report.html"' in index
    assert "out of luck" in index


def test_storage_is_one_figure_in_the_terminal_and_on_the_pages(store_of, capsys):
    store = store_of("grid")
    stored = f"{sum(file.stat().st_size for file in (store / 'frames').iterdir()) / 1000:#.3g} kB"
    about = {"name": "grid", "status": "ok", "source": store, "kind": "light_field", "mode": "merged"}
    item = ItemResult(**about, **figures_of(own_results(store)))
    assert items_outcome([item]).text.splitlines()[1].endswith(stored)
    main(["evaluate", str(store)])
    assert re.search(f"^storage +{stored}", capsys.readouterr().out, re.M)
    for page in store / "report.html", store.parent / "index.html":
        assert f">{stored}<" in page.read_text().replace("\u00a0", " ")
