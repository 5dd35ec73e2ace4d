import csv
import json
from xml.etree import ElementTree

import matplotlib
import pytest
from tiny import cli, files_of, write_light_field

from navstream.compare.curves import default_requests
from navstream.errors import InputError
from navstream.optimize.settings import STRATEGIES
from navstream.pipeline.batch import run
from navstream.pipeline.settings import Settings
from navstream.report.build import write_report
from navstream.store.records import read_records
from navstream.store.results import RESULTS, read_results


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def edit(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


@pytest.mark.parametrize("scene", ["grid", "sphere"])
def test_rebuilding_elsewhere_gives_the_same_bytes(copy_of, capsys, monkeypatch, scene):
    store = copy_of(scene, "direct")
    before, pages = files_of(store.parent), [store.parent / "index.html", store / "report.html"]
    for page in pages:
        page.unlink()
    monkeypatch.setitem(matplotlib.rcParams, "axes.facecolor", "black")
    assert cli(capsys, "report", store.parent)["pages"] == list(map(str, pages))
    assert files_of(store.parent) == before


@pytest.mark.parametrize("form", ["svg", "pdf"])
def test_exported_plots_come_with_their_numbers(copy_of, form):
    store = copy_of("grid", "merged")
    exported = write_report(store, form).exported
    plots, results = store / "plots", read_results(store / RESULTS)
    assert sorted(plots.iterdir()) == sorted(exported)
    for path in plots.glob(f"*.{form}"):
        data = path.read_bytes()
        assert data.startswith(b"%PDF") if form == "pdf" else ElementTree.fromstring(data).tag.endswith("svg")
        assert b"CreationDate" not in data and b"dc:date" not in data
    cost = {row["method"]: float(row["transmission_bits"]) for row in rows_of(plots / "cost.csv")}
    assert cost["navstream"] == round(results.transmission_bits)
    sizes = {(r["kind"], r["picture"], r["reference"], r["bits"]) for r in rows_of(plots / "sizes.csv")}
    assert sizes >= {
        (r["kind"], r["picture"], r["reference"], r["bits"]) for r in rows_of(store / "frames.csv")
    }
    units = rows_of(plots / "landmarks.csv")
    assert {row["unit"] for row in units if row["landmark"] == row["unit"]} == set(results.landmarks)
    lifetime = read_records(store).model.lifetime
    assert sum(float(row["visits"]) for row in units) == pytest.approx(1 + lifetime.switch_weights().sum())


def test_lambda_draws_every_strategy_and_marks_the_estimates(copy_of, capsys, monkeypatch):
    monkeypatch.setattr("navstream.optimize.infinite_buffer.MOST_VISITS", 200)
    store = copy_of("sphere", "merged")
    before = json.loads((store / "report.json").read_text())
    cli(capsys, "report", store, "--lambda", 0.5, "--export", "svg")
    after = json.loads((store / "report.json").read_text())
    assert after["crop"] == before["crop"]
    points = {point["strategy"]: point for point in after["curves"]}
    assert set(points) == {*STRATEGIES, "inf-lm"}
    objectives = {name: p["transmission_bits"] + 0.5 * p["storage_bits"] for name, p in points.items()}
    assert objectives["best"] <= min(objectives[name] for name in STRATEGIES) + 0.01
    sources = {row["strategy"]: row["source"] for row in rows_of(store / "plots/tradeoff.csv")}
    assert (sources["all-intra"], sources["inf-lm"]) == ("measured", "estimated")


def test_a_larger_scene_gets_every_strategy_unasked(store_of, monkeypatch):
    monkeypatch.setattr("navstream.compare.curves.SMALL_PIXELS", 0)
    requests = default_requests(read_records(store_of("grid", "merged")))
    assert {request.strategy for request in requests} == {*STRATEGIES, "inf-lm"}


def test_side_files_of_another_store_are_not_shown(copy_of, store_of, caplog):
    store = copy_of("grid", "direct")
    for name in ("report.json", "rates.csv"):
        (store / name).write_bytes((store_of("grid", "merged") / name).read_bytes())
    write_report(store)
    assert "need the source pictures" in (store / "report.html").read_text("utf-8")
    assert "rates.csv does not describe the stored frames" in caplog.text


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("report.json", {"format_version": 99}, "report.json has format version 99"),
        ("report.json", {"curves": [{"strategy": "best"}]}, "report.json is damaged"),
        ("results.json", {"psnr": "high"}, "results.json is damaged"),
        ("results.json", {"landmarks": ["r9c9"]}, "results.json belongs to another store"),
    ],
)
def test_a_damaged_store_is_named(copy_of, name, changes, message):
    damaged = copy_of("grid", "direct")
    edit(damaged / name, **changes)
    with pytest.raises(InputError, match=message):
        write_report(damaged)


def test_a_damaged_store_does_not_stop_the_others(copy_of, capsys):
    damaged, sound = copy_of("grid", "direct"), copy_of("sphere", "direct")
    (damaged / "results.json").write_text("{")
    edit(sound / "results.json", name="<script>")
    report = cli(capsys, "report", sound.parent, status=1)
    assert report["pages"][1:] == [str(sound / "report.html")]
    assert str(damaged / "results.json") in report["problems"][0]
    assert "<h1>&lt;script&gt;</h1>" in (sound / "report.html").read_text("utf-8")


def test_bad_requests_are_refused(tmp_path, capsys):
    for words, message in (
        ([tmp_path / "absent"], "no such folder"),
        ([tmp_path], "holds no store"),
        ([tmp_path, "--lambda", "nan"], "--lambda"),
        ([tmp_path, "--jobs", "0"], "--jobs"),
    ):
        assert message in cli(capsys, "report", *words, status=2)["error"]
    assert not list(tmp_path.iterdir())


def test_the_index_lists_failed_items(in_process, tmp_path):
    write_light_field(tmp_path / "in" / "sound", 2, 2)
    (write_light_field(tmp_path / "in" / "cut", 2, 2) / "view_01_01.png").write_bytes(b"\x89PNG")
    cut, _ = run(tmp_path / "in", tmp_path / "out", Settings(mode="direct"))
    index = (tmp_path / "out" / "index.html").read_text("utf-8")
    assert "1 store · 1 failed" in index and 'href="sound/report.html"' in index
    assert "view_01_01.png" in cut.error and "view_01_01.png" in index
