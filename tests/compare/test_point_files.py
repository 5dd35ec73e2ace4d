"""`compare` with CSV files of points: our own, and other people's."""

import csv
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from tiny import cli

from navstream import InputError, compare_stores
from navstream.compare.points import read_points
from navstream.store.results import RESULTS, format_results, read_results

EXAMPLES = Path(__file__).parents[2] / "data" / "format-4"
THEIRS = "scene,method,bpp,psnr_y,psnr_u,psnr_v\ndeep,Theirs,0.02,30,30,30\ndeep,Theirs,0.2,40,40,40\n"


def stores(folder, bpp_factor=1.0, **changes):
    """Two stores of the scene `deep`, at half of the rates in THEIRS."""
    for bpp, psnr in (0.01, 30), (0.1, 40):
        store = shutil.copytree(EXAMPLES / "deep", folder / f"deep-bpp{bpp}")
        figures = {
            "psnr": psnr + 1,
            "source_psnr_y": psnr,
            "source_psnr_yuv": psnr,
            "transmission_bits": 1e5 * bpp,
        }
        results = replace(
            read_results(store / RESULTS), name=store.name, bpp=bpp * bpp_factor, source_id="a", **figures
        )
        (store / RESULTS).write_bytes(format_results(replace(results, **changes)))
    return folder


def table(folder, text=THEIRS, encoding="utf-8"):
    (folder / "theirs.csv").write_text(text, encoding)
    return folder / "theirs.csv"


def percents(found):
    return {(r.anchor, r.metric, r.rate): r.percent for r in found.bd_rates}


def test_other_peoples_points_are_set_against_the_figures_of_the_source(capsys, tmp_path):
    found = cli(
        capsys,
        "compare",
        stores(tmp_path / "out"),
        table(tmp_path),
        "-o",
        tmp_path / "both",
        "--export",
        "pdf",
    )
    assert {(r["anchor"], r["metric"], r["rate"], r["percent"]) for r in found["bd_rates"]} == {
        ("Theirs", "source Y-PSNR", "bpp", -50),
        ("Theirs", "source YUV-PSNR", "bpp", -50),
    }
    assert (tmp_path / "both/plots/deep.pdf").read_bytes().startswith(b"%PDF")
    assert "PSNR-YUV against the source" in (tmp_path / "both/index.html").read_text("utf-8")


def test_points_as_a_spreadsheet_saves_them(tmp_path):
    text = "Results\r\n\r\nCodec;Bits per pixel;PSNR-YUV (dB)\r\n=Mine;0,020;30,000\r\n=Mine;0,200;40,000\r\n"
    found = compare_stores([stores(tmp_path / "out"), table(tmp_path, text, "utf-16")], tmp_path / "both")
    assert percents(found) == {("=Mine", "source YUV-PSNR", "bpp"): -50}
    assert "'=Mine" in (tmp_path / "both/rate_distortion.csv").read_text("utf-8")


def test_our_own_file_stands_for_its_stores(tmp_path):
    compare_stores([stores(tmp_path / "old", 2.0, encoder="old")], tmp_path / "first")
    file, new = tmp_path / "first/rate_distortion.csv", stores(tmp_path / "new")
    found = compare_stores([file, new], tmp_path / "both", rate="bpp", metric="source_psnr_y")
    assert percents(found)["navstream layered", "source Y-PSNR", "bpp"] == 100
    assert (
        percents(compare_stores([file, new], tmp_path / "both"))["navstream layered", "Y-PSNR", "visit"] == 0
    )
    with file.open(encoding="utf-8") as rows:
        assert next(csv.reader(rows))[10:14] == ["vmaf", "source", "stored_bits", "bpp"]


def test_figures_of_different_meaning_are_never_mixed(tmp_path):
    deep, usual = (
        stores(tmp_path / "deep"),
        stores(tmp_path / "usual", 2.0, scene_id="8 bits", encoder="other"),
    )
    assert compare_stores([deep, usual], tmp_path / "both").bd_rates == ()
    assert compare_stores([deep, usual], tmp_path / "both", rate="bpp").bd_rates == ()
    found = compare_stores([deep, usual], tmp_path / "both", rate="bpp", metric="source_psnr_y")
    assert set(percents(found).values()) == {100}
    for measure in {"rate": "visit"}, {"metric": "psnr_yuv"}:
        found = compare_stores([deep, table(tmp_path)], tmp_path / "both", **measure)
        assert found.bd_rates == () and found.notes[0].endswith(": Theirs")


def test_a_file_from_before_points_had_identities_is_used_with_a_note(tmp_path):
    old = "scene,method,encoder,transmission_bits,psnr\ndeep,navstream direct,x265,2000,31\n"
    old += "deep,navstream direct,x265,20000,41\n"
    found = compare_stores([table(tmp_path, old), stores(tmp_path / "out")], tmp_path / "both")
    assert (
        percents(found) == {("navstream layered", "Y-PSNR", "visit"): 100}
        and "taken to match" in found.notes[0]
    )


def test_curves_are_chosen_and_a_scene_of_another_name_stands_alone(tmp_path):
    paths = [
        stores(tmp_path / "out"),
        table(tmp_path, THEIRS + "other,Theirs,1,30,30,30\nother,Theirs,2,33,33,33\n"),
    ]
    assert "no store's scene is called 'other'" in compare_stores(paths, tmp_path / "all").notes[0]
    compare_stores(paths, tmp_path / "some", curves=["NAVSTREAM"], export="svg")
    assert "Theirs" not in (tmp_path / "some/plots/deep.csv").read_text("utf-8")
    with pytest.raises(
        InputError, match=r"no curve's label has 'x265'; they are: navstream layered \(aom\); Theirs"
    ):
        compare_stores(paths, tmp_path / "some", curves=["x265"])


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("method,bpp,psnr\na,1,30\n", "psnr could mean several things"),
        ("method,kbps,psnr_y\na,1,30\n", "it has no rate"),
        ("method,bpp,psnr_y\na,1,30\na,0,20\n", "line 3: bpp is 0"),
        ("method,bpp,psnr_y\na,1,30\na,2,high\n", "line 3: source_psnr_y is 'high'"),
        ("method,bpp,psnr_y\na,1,30\na,,20\n", "line 3: it has no rate"),
        ("method,bpp,psnr_y\nVVC,1,30\nvvc,2,33\n", "line 3: method is 'vvc' here and 'VVC' above"),
    ],
)
def test_a_fault_in_a_file_of_points_is_named(tmp_path, text, complaint):
    with pytest.raises(InputError, match=f"theirs.csv.*{complaint}"):
        read_points(table(tmp_path, text))
