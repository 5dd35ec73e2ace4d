import csv

import bjontegaard
import numpy as np
import pytest
from tiny import cli

from navstream.compare.bd_rate import bd_rate
from navstream.pipeline.finishing import report_batch


@pytest.mark.parametrize("points", [2, 4, 6])
def test_bd_rate_agrees_with_an_independent_implementation(points):
    random = np.random.default_rng(points)
    for _ in range(10):
        curves = [
            (np.exp(random.uniform(0.3, 1, points).cumsum()), 30 + random.uniform(1.6, 3, points).cumsum())
            for _ in "ab"
        ]
        expected = bjontegaard.bd_rate(*curves[0], *curves[1], method="pchip", min_overlap=0)
        assert bd_rate(*(list(zip(*curve, strict=True))[::-1] for curve in curves))[0] == pytest.approx(
            expected, abs=1e-9
        )


def test_bd_rate_needs_curves_that_overlap():
    curve = [(100, 30), (200, 33)]
    assert bd_rate(curve, [(50, 30), (100, 33)]) == (pytest.approx(-50), 30, 33)
    assert bd_rate(curve, [(50, 34), (100, 37)]) is bd_rate(curve, [(50, 31), (60, 31)]) is None


def test_sweeps_give_curves_and_bd_rates_and_compare_with_each_other(
    grid, tmp_path, capsys, in_process, compared, monkeypatch
):
    monkeypatch.setattr("navstream.pipeline.batch.report_batch", report_batch)
    small = "--views", "0:2,0:3", "--strategy", "start-point", "--cache", tmp_path / "cache"
    direct, merged = tmp_path / "direct", tmp_path / "merged"
    items = cli(
        capsys,
        "run",
        grid,
        "-o",
        direct,
        *small,
        "--mode",
        "direct",
        "--qp",
        27,
        37,
        "--landmark-qp",
        27,
        "--vmaf",
    )["items"]
    assert [item["name"] for item in items] == ["grid-qp27", "grid-qp37"]
    assert 100 > items[0]["vmaf"] > items[1]["vmaf"] > 40
    for item in items:
        assert item["psnr_yuv"] == pytest.approx((6 * item["psnr"] + item["psnr_u"] + item["psnr_v"]) / 8)
    rates = {
        (r["anchor"], r["metric"]): r
        for r in csv.DictReader((direct / "bd_rate.csv").read_text().splitlines())
    }
    ours, plain = (
        [(item[bits], item["psnr"]) for item in items] for bits in ("transmission_bits", "plain_intra_bits")
    )
    assert float(rates["plain intra", "Y-PSNR"]["percent"]) == pytest.approx(
        bd_rate(plain, ours)[0], abs=1e-3
    )
    assert ("whole light field", "YUV-PSNR") in rates and rates["plain intra", "Y-PSNR"]["encoder"] == "x265"
    index = (direct / "index.html").read_text("utf-8")
    assert "<svg" in index and f"{bd_rate(plain, ours)[0]:+.1f}%" in index

    items = cli(
        capsys,
        "run",
        grid,
        "-o",
        merged,
        *small,
        "--psnr",
        31,
        35.5,
        "--no-baselines",
        "--x265-preset",
        "fast",
    )["items"]
    assert [item["name"] for item in items] == ["grid-psnr31", "grid-psnr35.5"]
    found = cli(capsys, "compare", direct, merged, "-o", tmp_path / "both")
    (rate,) = (r for r in found["bd_rates"] if r["anchor"] == "navstream direct" and r["metric"] == "Y-PSNR")
    theirs = [(item["transmission_bits"], item["psnr"]) for item in items]
    assert (rate["method"], rate["encoder"]) == ("navstream merged", "x265, fast")
    assert rate["percent"] == pytest.approx(bd_rate(ours, theirs)[0], abs=1e-3)
    assert (
        "can be compared"
        in cli(capsys, "compare", direct / "grid-qp27", "-o", tmp_path / "one", status=2)["error"]
    )
    assert "new folder" in cli(capsys, "compare", direct, merged, "-o", direct, status=2)["error"]
