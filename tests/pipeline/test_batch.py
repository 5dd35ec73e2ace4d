import shutil

import pytest
from tiny import cli, files_of, make_item, summary, write_light_field, write_panorama

from navstream import Execution, Settings, measure_rates, run, verify
from navstream.encode.x265 import X265
from navstream.media.images import png_bytes, read_rgb
from navstream.modes import context as tasks

pytestmark = pytest.mark.usefixtures("in_process", "quick")


@pytest.fixture
def small(tmp_path):
    return write_light_field(tmp_path / "data" / "small", 2, 3, 64, 64)


def test_a_mixed_nested_batch_survives_a_bad_item(small, tmp_path, capsys):
    data, output = small.parent, tmp_path / "out"
    shutil.copytree(small, data / "more" / "small")
    write_panorama(data / "=cmd.png", 64)
    broken = write_light_field(data / "broken", 3, 3, 64, 64)
    (broken / "view_01_02.png").write_bytes((broken / "view_01_02.png").read_bytes()[:200])
    words = "run", data, "-o", output, "--directions", data / "directions.csv", "--mode", "direct"
    items = {item["name"]: item for item in cli(capsys, *words, status=1)["items"]}
    assert sorted(item["status"] for item in items.values()) == ["failed", "ok", "ok", "ok"]
    assert "r1c2" in items["broken"]["error"]
    assert items["broken"]["encoded"] == 0
    assert len({item["store"] for item in items.values() if item["status"] == "ok"}) == 3
    rows = summary(output)
    assert len(rows) == 4
    assert not any(name.startswith("=") for name in rows)
    assert "view_01_02.png" in rows["broken"]["error"]
    assert float(rows["small"]["transmission_bits"]) == pytest.approx(items["small"]["transmission_bits"])


def test_a_sweep_makes_a_store_for_each_qp_and_the_summary_remembers_earlier_runs(small, tmp_path, capsys):
    output = tmp_path / "out"
    fine, coarse = cli(capsys, "run", small, "-o", output, "--qp", 24, 36)["items"]
    assert fine["psnr"] > coarse["psnr"] + 4
    before = summary(output)
    cli(capsys, "rates", small, "-o", output, "--qp", 36)
    assert list(summary(output)) == ["small", "small-qp24", "small-qp36"]
    assert summary(output)["small-qp36"] == before["small-qp36"]


def test_a_dry_run_lists_the_work_and_writes_nothing(small, tmp_path):
    output = tmp_path / "out"
    (planned,) = run(small, output, dry_run=True)
    assert not output.exists()
    assert planned.description == "light field of 2x3 views, 64x64"
    assert planned.encoded / 2 < run(small, output)[0].encoded < planned.encoded * 2
    assert run(small, output, dry_run=True)[0].encoded == 0


@pytest.mark.parametrize("mode", ["merged", "direct"])
def test_nothing_is_encoded_twice(grid, tmp_path, monkeypatch, mode):
    source, output = shutil.copytree(grid, tmp_path / "grid"), tmp_path / "out"
    options = {"mode": mode, "landmark_qp": 25} if mode == "direct" else {}
    first = make_item(source, output, **options)
    before = files_of(output)

    with monkeypatch.context() as patch:
        patch.setattr(X265, "encode", None)
        assert make_item(source, output, **options).encoded == 0
        assert files_of(output) == before
        shutil.rmtree(first.store)
        renamed = source.rename(tmp_path / "renamed")
        assert make_item(renamed, output, **options).encoded == 0

    options |= {"storage_price": 0.001, "strategy": "flex-lm"}
    cheaper = make_item(renamed, output, **options)
    assert cheaper.encoded < first.encoded
    assert files_of(cheaper.store) == files_of(make_item(renamed, tmp_path / "clean", **options).store)


def test_a_changed_picture_redoes_only_what_depends_on_it(grid, tmp_path, monkeypatch):
    source, output = shutil.copytree(grid, tmp_path / "grid"), tmp_path / "out"
    options = {"strategy": "start-point", "storage_price": 100.0}
    before = set(files_of(make_item(source, output, **options).store / "frames"))
    corner = source / "view_03_03.png"
    corner.write_bytes(png_bytes(read_rgb(corner) ^ 1))
    coded, intra = [], tasks._intra
    monkeypatch.setattr(
        tasks, "_intra", lambda context, name, *rest: coded.append(name) or intra(context, name, *rest)
    )
    store = make_item(source, output, **options).store
    assert set(coded) == {"r3c3"}
    changed = before ^ set(files_of(store / "frames"))
    assert changed
    assert all("_r3c3" in name for name in changed)


def test_force_and_a_new_encoder_version_measure_afresh(small, tmp_path, monkeypatch):
    (first,) = measure_rates(small, tmp_path / "out")
    before = files_of(first.store)
    assert measure_rates(small, tmp_path / "out")[0].encoded == 0
    assert (
        measure_rates(small, tmp_path / "out", execution=Execution(force=True))[0].encoded
        == first.encoded
        > 0
    )
    assert files_of(first.store) == before
    monkeypatch.setattr(X265, "version", lambda self: "x265 of next year")
    assert measure_rates(small, tmp_path / "out")[0].encoded == first.encoded


@pytest.mark.parametrize("mode", ["merged", "layered"])
def test_other_x265_parameters_are_not_served_from_the_cache(small, tmp_path, mode):
    usual, other = (
        measure_rates(small, tmp_path, Settings(mode=mode, x265_params=parameters))[0]
        for parameters in (None, "rd=1")
    )
    assert other.encoded > usual.encoded / 2 > 0


@pytest.mark.parametrize("scene", ["grid", "sphere"])
def test_a_layered_run_resumes_from_any_part_of_its_cache(small, tmp_path, scene):
    source = small if scene == "grid" else write_panorama(tmp_path / "sphere.png", 128)
    output, cache = tmp_path / "out", tmp_path / "cache"
    first = make_item(source, output, cache, mode="layered")
    before = files_of(output)
    shutil.rmtree(output)
    assert make_item(source, output, cache, mode="layered").encoded == 0
    entries, encoded = sorted(cache.glob("*/*")), 0
    for half in entries[::2], entries[1::2]:
        shutil.rmtree(output)
        for file in half:
            file.unlink()
        encoded += make_item(source, output, cache, mode="layered").encoded
        assert files_of(output) == before
    assert encoded == first.encoded


def test_damage_to_the_cache_or_the_store_is_repaired(small, tmp_path):
    output = tmp_path / "out"
    store = make_item(small, output).store
    before = files_of(output)
    for file in [*sorted((output / ".navstream-cache").glob("*/*"))[::3], min((store / "frames").iterdir())]:
        file.write_bytes(file.read_bytes()[:-1] + b"?")
    assert make_item(small, output).encoded > 0
    assert files_of(output) == before


def test_the_cache_command_clears_only_its_own_files(small, tmp_path, capsys):
    cache = tmp_path / "shared cache"
    (cache / "ab").mkdir(parents=True)
    (cache / "ab" / "thesis.txt").write_text("mine")
    store = make_item(small, tmp_path / "out", cache).store
    assert not (tmp_path / "out" / ".navstream-cache").exists()
    assert cli(capsys, "cache", cache)["entries"] == len(files_of(cache)) - 1 > 10
    cli(capsys, "cache", cache, "--clear")
    assert files_of(cache) == {"ab/thesis.txt": b"mine"}
    assert verify(store, viewers=2).problems == ()


@pytest.mark.parametrize("name", ["rates.csv", "manifest.json"])
def test_other_peoples_files_are_never_replaced(small, tmp_path, name):
    (tmp_path / "out" / "small").mkdir(parents=True)
    (tmp_path / "out" / "small" / name).write_text("mine")
    (item,) = run(small, tmp_path / "out")
    assert (item.bad_input, item.encoded) == (True, 0)
    assert f"{name}: navstream did not write this file" in item.error
    assert files_of(tmp_path / "out" / "small") == {name: b"mine"}


def test_a_rerun_keeps_additions_and_sets_edits_aside(small, tmp_path):
    store = make_item(small, tmp_path / "out").store
    (store / "frames" / "notes.txt").write_text("mine")
    (store / "structure.json").write_text("my edit")
    make_item(small, tmp_path / "out", qp=35)
    assert (store / "frames" / "notes.txt").read_text() == "mine"
    assert [file.read_text() for file in store.glob("structure.edited-*.json")] == ["my edit"]
    assert verify(store, viewers=2).frames == len(files_of(store / "frames")) - 1


def test_a_store_is_not_written_among_its_views(small):
    (item,) = run(small, small.parent, Settings())
    assert "among its own views" in item.error
    assert len(list(small.iterdir())) == 6
