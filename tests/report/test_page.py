import base64
import html
import io
import json
import re

import numpy as np
import pytest
from PIL import Image
from tiny import make_item, write_light_field, write_panorama

from navstream.report.quantities import size
from navstream.store.player import Player
from navstream.store.results import RESULTS, read_results

STORES = [(scene, mode) for scene in ("grid", "sphere") for mode in ("merged", "direct")]


def text_of(page):
    return html.unescape(re.sub(r"<style.*?</style>|<[^>]*>", " ", page.read_text("utf-8"), flags=re.DOTALL))


@pytest.mark.parametrize(("scene", "mode"), STORES)
def test_a_page_opens_with_the_figures_of_the_real_files(store_of, scene, mode):
    store = store_of(scene, mode)
    results, manifest = read_results(store / RESULTS), (store / "manifest.json").read_bytes()
    gzip_bytes = (store / "manifest.json.gz").stat().st_size
    top = text_of(store / "report.html").split("Storage against transmission")[0]
    frame_bytes = {
        kind: sum(path.stat().st_size for path in store.glob(f"frames/{kind}_*")) for kind in "IPM"
    }
    for figure in (
        size(results.transmission_bits),
        size(results.start_bits + 8 * gzip_bytes),
        f"{size(8 * gzip_bytes)} gzipped ({size(8 * len(manifest))} plain)",
        size(8 * (frame_bytes["I"] + frame_bytes["P"])),
        size(8 * (sum(frame_bytes.values()) + len(manifest) + gzip_bytes)),
        f"{results.psnr:.2f} dB",
        f"{results.transmission_bits / results.rival.transmission_bits:.2f} ",
        size(results.largest_switch_bits),
        *(row.name for row in results.baselines),
    ):
        assert figure in top
    assert (f"{size(8 * frame_bytes['M'])} of M-frames" in top) == (frame_bytes["M"] > 0)


@pytest.mark.parametrize(("scene", "mode"), STORES)
def test_a_page_stands_alone(store_of, scene, mode):
    store = store_of(scene, mode)
    page = (store / "report.html").read_text("utf-8")
    assert "<script" not in page and "://" not in page
    links = re.findall(r'(?:href|src)="([^"]*)"|url\(([^)]*)\)', page)
    ids = re.findall(r' id="([^"]*)"', page)
    assert len(ids) == len(set(ids))
    for link in map("".join, links):
        assert link.startswith("data:image/") or link.removeprefix("#") in {*ids, "../index.html"}
    assert str(store.parent) not in page


@pytest.mark.parametrize(("scene", "mode"), STORES)
def test_the_crop_is_of_the_worst_picture_as_it_plays(store_of, scene, mode):
    store = store_of(scene, mode)
    inputs = json.loads((store / "report.json").read_text())
    crop, worst = inputs["crop"], inputs["samples"][0]
    assert worst["psnr"] == pytest.approx(read_results(store / RESULTS).worst_psnr, abs=1e-3)
    assert worst["picture"] == crop["picture"]
    assert all(0.7 < sample["ssim"] < 1 for sample in inputs["samples"])
    source, decoded = (
        np.array(Image.open(io.BytesIO(base64.b64decode(crop[name]))))
        for name in ("source_png", "decoded_png")
    )
    assert 0 < np.abs(source.astype(int) - decoded).mean() < 12
    if mode == "merged":  # where every path gives the same picture
        player = Player(store)
        player.show(next(unit for unit, pictures in player.units.items() if crop["picture"] in pictures))
        played = player.view() if player.is_panorama else player.pictures()[crop["picture"]]
        part = played[crop["top"] :, crop["left"] :][: len(decoded), : decoded.shape[1]]
        assert np.array_equal(part, decoded[: len(part), : part.shape[1]])  # the crop has even sides


def test_names_are_text_and_traces_are_reported(in_process, tmp_path):
    source = write_panorama(tmp_path / "in" / "$東$ a&b #1 100%.png", 256)
    source.with_name("directions.csv").write_text("unit,yaw,pitch\na,0,0\nb,120,0\nc,240,0\n")
    rows = (f"{viewer},{t},{(50 + 9 * viewer) * t % 360 - 180},0" for viewer in range(8) for t in range(12))
    (tmp_path / "heads.csv").write_text("\n".join(["viewer,time,yaw,pitch", *rows]))
    store = make_item(source, tmp_path / "out", mode="direct", traces=[tmp_path / "heads.csv"]).store
    text = text_of(store / "report.html")
    assert "<h1>$東$ a&amp;b #1 100%</h1>" in (store / "report.html").read_text("utf-8")
    traces = read_results(store / RESULTS).traces
    assert "8 recorded viewers" in text and size(traces.replayed_bits) in text
    assert f"{traces.held_out_bits_per_switch:.2f}" in text
    index = (store.parent / "index.html").read_text("utf-8")
    assert 'href="%24%E6%9D%B1%24%20a%26b%20%231%20100%25/report.html"' in index


@pytest.mark.parametrize(("rows", "columns", "mode"), [(2, 2, "merged"), (1, 3, "direct")])
def test_the_smallest_scenes_get_a_page_even_when_black(in_process, tmp_path, rows, columns, mode):
    source = write_light_field(tmp_path / "in", rows, columns)
    for path in source.iterdir():
        Image.new("RGB", (40, 30)).save(path)
    store = make_item(source, tmp_path / "out", mode=mode, grid=(rows, columns), baselines=True).store
    assert f"{rows}x{columns} views, 40x30" in text_of(store / "report.html")


def test_a_foreign_page_costs_a_warning_and_not_the_store(in_process, tmp_path, caplog):
    source, output = write_light_field(tmp_path / "tiny", 2, 2), tmp_path / "out"
    (output / "tiny").mkdir(parents=True)
    pages = [output / "index.html", output / "tiny" / "report.html"]
    for page in pages:
        page.write_text("mine")
    assert make_item(source, output, mode="direct").store.joinpath("manifest.json").is_file()
    for page in pages:
        assert page.read_text() == "mine"
        assert f"{page}: navstream did not write this file" in caplog.text
