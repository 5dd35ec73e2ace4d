import csv
import json
from dataclasses import replace

import pytest
from tiny import cli, write_light_field, write_panorama

from navstream.compare import flex_slf_ra, tiles
from navstream.compare.claims import CLAIMS, STORAGE_PRICES, Case
from navstream.compare.curves import CurvePoint
from navstream.compare.frame_sizes import FrameSizes, frame_sizes
from navstream.compare.pruning import central_table
from navstream.encode.frames import Target, encode_intra, encode_placed
from navstream.encode.x265 import X265
from navstream.errors import InputError
from navstream.jobs.cache import Cache
from navstream.jobs.runner import TaskRunner
from navstream.merge_frame import merged_quality, to_reference
from navstream.modes.context import EncodeContext
from navstream.modes.planner import Job
from navstream.pipeline.claims import check_claims
from navstream.pipeline.settings import Settings, paper_settings
from navstream.rates.structure import Frame
from navstream.rates.table import RateTable
from navstream.scene.grid import Grid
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
    assert not any(
        "of Whole" in claim if item == "grid" else "of Flex-SLF" in claim for claim, item in findings
    )
    for item, qps in ("grid", {"I": "28", "P": "31", "M": ""}), ("sphere", {"I": "18", "P": "24", "M": ""}):
        frames = csv.DictReader((output / item / "frames.csv").read_text("utf-8-sig").splitlines())
        assert {(frame["kind"], frame["qp"]) for frame in frames} <= set(qps.items())
    rows = read_records(output / "sphere").results.baselines
    assert [(row.qp, row.estimated) for row in rows if (row.name, row.basis) == (tiles.WHOLE, EQUAL_QP)] == [
        (18, False)
    ]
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


def test_the_sizes_of_frames_are_compared_at_the_qps_of_hms_low_delay_configuration(in_process, tmp_path):
    scene = LightFieldScene.of(find_light_field(write_light_field(tmp_path / "grid", 3, 3)))
    context, settings = EncodeContext(scene, X265(), X265().version()), paper_settings(Settings())
    with TaskRunner(Cache(tmp_path)) as runner:
        job = Job(context, runner, settings, scene.default_navigation(), None)
        size, *_ = frame_sizes(job, 30, [Frame("P", "r0c0", "r1c1")])
    intra = {
        name: encode_intra(X265(), scene.picture(name), 30) for name in ("r0c0", *scene.layout.units["r1c1"])
    }
    references = [
        to_reference(intra[name].picture, merged_quality(30).step) for name in scene.layout.units["r1c1"]
    ]
    (predicted,) = encode_placed(X265(), references, [Target(scene.picture("r0c0"), 33)])
    assert (size.intra, size.predicted) == (8 * len(intra["r0c0"].data), 8 * len(predicted.data))


def test_another_setting_is_refused_before_any_work(tmp_path, capsys, grid):
    error = cli(capsys, "claims", grid, "-o", tmp_path / "out", "--weights", "exact", status=2)["error"]
    assert "leave out --weights exact" in error
    with pytest.raises(InputError, match="--mode direct"):
        check_claims(grid, tmp_path / "out", Settings(mode="direct"))
    assert not (tmp_path / "out").exists()


def case_of(store, **curves):
    """Each curve is a list of (storage, transmission), from the smallest λ."""
    points = {
        (name.replace("_", "-"), price): CurvePoint(name, price, storage, 0, transmission, False)
        for name, curve in curves.items()
        for price, (storage, transmission) in zip(STORAGE_PRICES, curve, strict=False)
    }
    return Case(read_records(store), points)


@pytest.mark.parametrize(
    ("greedy", "figure", "holds"),
    [
        ([(1000, 100), (400, 160)], "storage 0.20–0.50×, transmission 0.500–0.800×", "yes"),
        ([(1000, 40), (150, 180)], "storage 0.20–0.67×, transmission 0.500–2.000×", "partly"),
        ([(1000, 80)], "storage 0.20×, transmission 1.000×", "no"),
    ],
)
def test_flex_lm_is_judged_by_its_curve_against_each_greedy_point(store_of, greedy, figure, holds):
    case = case_of(store_of("grid"), flex_lm=[(200, 80), (100, 90)], flex_ga=greedy)
    assert CLAIMS["Flex-LM below both greedy methods"](case) == (figure, holds, False)


def test_curves_are_compared_at_equal_storage_and_not_at_equal_lambda(store_of):
    case = case_of(store_of("grid"), flex_lm_i=[(300, 60), (100, 100)], flex_ga=[(400, 70), (200, 90)])
    assert CLAIMS["Flex-LM-I below Flex-GA"](case) == (
        "transmission 0.750–0.889× at equal storage",
        "yes",
        False,
    )


@pytest.mark.parametrize(
    ("stored", "neighbours", "holds"), [(12, 30, "yes"), (12, 22, "no"), (12, 90, "yes")]
)
def test_a_size_holds_if_some_p_frames_have_it(store_of, stored, neighbours, holds):
    sizes = [FrameSizes(100, 10, stored, False), FrameSizes(100, 10, neighbours, True)]
    assert CLAIMS["M = 3–4 P"](Case(read_records(store_of("grid")), {}, sizes=sizes)).holds == holds


def test_flex_lm_need_get_under_half_of_its_baseline_only_somewhere_on_its_curve(store_of):
    case = case_of(store_of("grid"), flex_lm=[(900, 45), (100, 90)])
    row = Baseline(flex_slf_ra.NAME, EQUAL_QUALITY, 28, 35, 50, 100, 10)
    results = replace(case.records.results, transmission_bits=80, psnr=35, baselines=(row,))
    case = replace(case, records=replace(case.records, results=results))
    assert CLAIMS["Under half of Flex-SLF-RA, equal quality"](case) == ("0.45–0.90× at +0.0 dB", "yes", False)
    assert CLAIMS["More storage than Flex-SLF-RA or Whole"](case) == ("storage 2.00–18.00×", "yes", False)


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
