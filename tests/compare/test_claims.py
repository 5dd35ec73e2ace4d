import csv
import json
from dataclasses import replace

import pytest
from tiny import cli, write_light_field, write_panorama

from navstream.compare import tiles
from navstream.compare.claims import CLAIMS, COMPARED, STORAGE_PRICES, Case, central_table
from navstream.compare.curves import CurvePoint
from navstream.compare.frame_sizes import frame_sizes
from navstream.encode.frames import Target, encode_intra, encode_placed
from navstream.encode.x265 import X265
from navstream.errors import InputError
from navstream.jobs.cache import Cache
from navstream.jobs.runner import TaskRunner
from navstream.merge_frame import merged_quality, to_reference
from navstream.modes.context import EncodeContext
from navstream.modes.planner import Job
from navstream.pipeline.claims import check_claims
from navstream.pipeline.settings import Settings
from navstream.rates.structure import Frame
from navstream.rates.table import RateTable
from navstream.scene.layout import Grid
from navstream.scene.light_field import LightFieldScene
from navstream.sources.light_field import find_light_field
from navstream.store.records import read_records
from navstream.store.results import EQUAL_QP, EQUAL_QUALITY, Baseline


def test_every_claim_gets_a_figure_in_the_papers_setting(in_process, monkeypatch, tmp_path, capsys):
    monkeypatch.setattr("navstream.optimize.infinite_buffer.MOST_VISITS", 200)
    data, output = tmp_path / "data", tmp_path / "out"
    write_light_field(data / "grid", 3, 3)
    directions = write_panorama(data / "sphere.png", 256).with_name("directions.csv")
    (data / "broken.png").write_bytes(b"\x89PNG")
    found = cli(capsys, "claims", data, "-o", output, "--directions", directions, status=1)
    assert [item["status"] for item in found["items"]] == ["failed", "ok", "ok"]
    findings = {(finding["claim"], finding["item"]): finding for finding in found["findings"]}
    assert list(dict.fromkeys(claim for claim, _ in findings)) == list(CLAIMS)
    assert not any("Whole" in claim if item == "grid" else "SLF" in claim for claim, item in findings)
    assert findings["Inf-LM lowest", "grid"]["estimated"] and not findings["M = 3–4 P", "grid"]["estimated"]
    written = list(csv.DictReader((output / "claims.csv").read_text("utf-8").splitlines()))
    assert [row["figure"] for row in written] == [finding["figure"] for finding in found["findings"]]

    manifest = json.loads((output / "grid/manifest.json").read_text())
    assert [manifest["settings"][name] for name in ("mode", "strategy", "weights")] == [
        "merged",
        "flex-lm",
        "paper",
    ]
    assert manifest["model"]["accounting"] == "paper"


def test_the_sizes_of_frames_are_compared_at_one_qp(in_process, tmp_path):
    scene = LightFieldScene.of(find_light_field(write_light_field(tmp_path / "grid", 3, 3)))
    with TaskRunner(Cache(tmp_path)) as runner:
        job = Job(
            EncodeContext(scene, X265(), X265().version()),
            runner,
            Settings(),
            scene.default_navigation(),
            None,
        )
        size, *_ = frame_sizes(job, 30, [Frame("P", "r0c0", "r1c1")])
    intra = {
        name: encode_intra(X265(), scene.picture(name), 30) for name in ("r0c0", *scene.layout.units["r1c1"])
    }
    references = [
        to_reference(intra[name].picture, merged_quality(30).step) for name in scene.layout.units["r1c1"]
    ]
    (predicted,) = encode_placed(X265(), references, [Target(scene.picture("r0c0"), 30)])
    assert (size.intra, size.predicted) == (8 * len(intra["r0c0"].data), 8 * len(predicted.data))


def test_another_setting_is_refused_before_any_work(tmp_path, capsys, grid):
    error = cli(capsys, "claims", grid, "-o", tmp_path / "out", "--weights", "exact", status=2)["error"]
    assert "leave out --weights exact" in error
    with pytest.raises(InputError, match="--mode direct"):
        check_claims(grid, tmp_path / "out", Settings(mode="direct"))
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("transmissions", "figure", "holds"),
    [
        ((50, 50, 80, 100), "0.500–1.000×", "yes"),
        ((50, 50, 80, 120), "0.500–1.200×", "partly"),
        ((100, 100, 100, 100), "1.000×", "no"),
    ],
)
def test_a_comparison_holds_if_it_wins_somewhere_and_loses_nowhere(store_of, transmissions, figure, holds):
    points = {
        (name, p): CurvePoint(name, p, 1000, 0, 100, False) for name in COMPARED for p in STORAGE_PRICES
    }
    for price, bits in zip(STORAGE_PRICES, transmissions, strict=True):
        points["flex-lm", price] = CurvePoint("flex-lm", price, 100, 0, bits, True)
    outcome = CLAIMS["Flex-LM below both greedy methods"](Case(read_records(store_of("grid")), points))
    assert outcome == (f"storage 0.10×, transmission {figure}", holds, True)


def test_whole_is_judged_on_each_basis(store_of):
    records = read_records(store_of("sphere"))
    bases = (EQUAL_QP, 45, 500), (EQUAL_QUALITY, 35, 50)
    rows = tuple(Baseline(tiles.WHOLE, basis, 19, psnr, bits, bits, bits) for basis, psnr, bits in bases)
    case = Case(
        replace(records, results=replace(records.results, transmission_bits=100, psnr=35, baselines=rows)), {}
    )
    assert CLAIMS["Under a quarter of Whole, equal QP"](case) == ("0.20× at -10.0 dB", "yes", False)
    assert CLAIMS["Under a quarter of Whole, equal quality"](case) == ("2.00× at +0.0 dB", "no", False)


def test_the_centre_of_a_table_keeps_its_sizes():
    grid = Grid(7, 9, 8, 8)
    table = RateTable.of_frames(grid.units, {Frame("I", "r3c4"): 80, Frame("P", "r4c5", "r2c3"): 16})
    small = central_table(table, grid, Grid(3, 3, 8, 8))
    assert small.intra_bits[small.picture_index["r1c1"]] == 80
    assert small.predicted_bits[small.picture_index["r2c2"], small.unit_index["r0c0"]] == 16
