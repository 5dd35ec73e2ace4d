import csv

import numpy as np
import pytest
from tiny import cli, make_item, write_light_field

from benchmarks import photographs as scenes
from navstream import Settings, measure_rates
from navstream.media.images import png_bytes
from navstream.modes import aims
from navstream.rates.fit import fit_sizes
from navstream.rates.tables import read_rates
from navstream.store.reader import Store
from navstream.store.results import read_results


def test_the_fit_recovers_a_law_and_stays_level_beyond_its_sample():
    random = np.random.default_rng(1)
    features = random.uniform([1, 0, 0.2], [12, 1, 2], (200, 3))
    distance, steepness, detail = features.T
    shares = 0.05 * (1 + distance) ** 0.7 * np.exp(0.3 * steepness) * detail
    fit = fit_sizes(features, shares)
    assert fit.shares(features) == pytest.approx(shares, rel=0.02)
    assert fit.shares(np.array([500.0, 0.5, 1])) == fit.shares(np.array([12.0, 0.5, 1]))


def test_one_measurement_is_enough_for_a_fit():
    fit = fit_sizes(np.array([[2.0, 0.5, 1]]), np.array([0.3]))
    assert fit.shares(np.array([5.0, 0.5, 1])) == pytest.approx(0.3)


def test_a_view_of_the_sky_is_estimated_to_be_cheap(in_process, quick, tmp_path):
    """Its intra frame holds the whole sphere, so that alone would not tell."""
    rgb = scenes.panorama(400)
    rgb[:95] = 200
    (tmp_path / "field.png").write_bytes(png_bytes(rgb))
    (item,) = measure_rates(tmp_path / "field.png", tmp_path / "out", Settings(mode="direct", landmark_qp=19))
    table = read_rates(item.store / "rates.csv")
    up, down = (np.median(table.predicted_bits[table.picture_index[name], :10]) for name in ("v14", "v23"))
    assert up < down / 3
    assert item.fit_error < 0.25


@pytest.mark.parametrize("mode", ["merged", "direct"])
def test_stored_frames_are_measured_rows_of_their_file_size_and_others_are_estimates(store_of, mode):
    store = store_of("grid", mode)
    with (store / "rates.csv").open() as file:
        rows = {(row["kind"], row["target"], row["reference"]): row for row in csv.DictReader(file)}
    for frame, stored in Store(store).manifest.frames.items():
        assert rows[frame]["source"] == "measured"
        assert int(rows[frame]["bits"]) == 8 * (store / stored.file).stat().st_size
    assert sum(kind == "P" for kind, _, _ in rows) == 9 * 15
    assert any(row["source"] == "estimated" for row in rows.values())
    results = read_results(store / "results.json")
    assert results.fit_pairs >= 10
    assert 0 < results.fit_error < 0.5


@pytest.mark.parametrize("mode", ["merged", "direct"])
def test_measure_all_leaves_no_estimate(in_process, quick, tmp_path, capsys, mode):
    source = write_light_field(tmp_path / "grid", 2, 5, 64, 64)
    cli(capsys, "rates", source, "-o", tmp_path / "out", "--measure", "all", "--mode", mode)
    store = tmp_path / "out" / "grid"
    assert "estimated" not in (store / "rates.csv").read_text()
    assert np.isfinite(read_rates(store / "rates.csv").predicted_bits).sum() == 4 * 9
    assert not (store / "manifest.json").exists()


@pytest.mark.parametrize("mode", ["merged", "direct"])
def test_black_views_spoil_neither_fit_nor_quality(in_process, quick, store_of, tmp_path, mode):
    source = write_light_field(tmp_path / "grid")
    for corner in ("00_00", "00_03", "03_00", "03_03"):
        (source / f"view_{corner}.png").write_bytes(png_bytes(np.zeros((67, 95, 3), np.uint8)))
    item = make_item(source, tmp_path / "out", mode=mode)
    assert item.psnr == pytest.approx(read_results(store_of("grid", mode) / "results.json").psnr, abs=0.7)
    assert item.fit_error < 0.5


def test_direct_mode_reaches_the_same_quality_from_a_sample_of_intra_frames(
    in_process, quick, tmp_path, monkeypatch, grid, store_of
):
    whole = read_results(store_of("grid", "direct") / "results.json")
    monkeypatch.setattr(aims, "SAMPLE", 4)
    monkeypatch.setattr(aims, "SMALL_PIXELS", 0)
    item = make_item(grid, tmp_path, mode="direct", landmark_qp=whole.intra_qp)
    assert item.psnr == pytest.approx(whole.psnr, abs=0.15)
    assert read_results(item.store / "results.json").worst_shortfall_estimated
    assert not whole.worst_shortfall_estimated
