"""Each baseline against the same thing done by hand with the real encoder."""

import csv
from dataclasses import replace

import av
import numpy as np
import pytest
from tiny import cli, make_item, write_light_field, write_panorama

from navstream import CostModel, Lifetime
from navstream.codec.hevc import HEVC
from navstream.compare import flex_slf_ra, pictures, tiles, video
from navstream.compare.traffic import Viewers
from navstream.encode.frames import encode_intra
from navstream.encode.interface import Video
from navstream.encode.video import decode_video
from navstream.encode.x265 import X265
from navstream.media.quality import psnr
from navstream.modes.context import EncodeContext
from navstream.navigation.grid_model import grid_navigation
from navstream.navigation.visits import sample_visits
from navstream.scene.light_field import LightFieldScene
from navstream.sources.light_field import find_light_field
from navstream.sources.panorama import open_panorama
from navstream.store.reader import Store
from navstream.store.results import EQUAL_QP, EQUAL_QUALITY, RESULTS, Baseline, read_results


def baselines(store):
    results = read_results(store / RESULTS)
    return results, {(row.name, row.basis): row for row in results.baselines}


def setup_of(row):
    (setup,) = (setup for setup in X265.video_setups if setup.description in row.note)
    return setup


@pytest.fixture(scope="module")
def scene(grid):
    return LightFieldScene.of(find_light_field(grid))


@pytest.mark.parametrize(
    ("source", "names"),
    [
        ("grid", {LightFieldScene.whole_name, flex_slf_ra.NAME, flex_slf_ra.KEEPING}),
        ("sphere", {tiles.WHOLE, tiles.TILES}),
    ],
)
def test_each_is_given_at_the_stores_exact_quality_and_at_equal_qp(store_of, source, names):
    results, rows = baselines(store_of(source, "direct", baselines=True))
    names = names | {pictures.PLAIN, pictures.HOLDING, pictures.INDEPENDENT}
    assert {name for name, _ in rows} == names
    for name in names:
        row = rows[name, EQUAL_QUALITY]
        assert rows[name, EQUAL_QP].qp == results.qp
        if source == "sphere" and name == pictures.INDEPENDENT:  # seven windows leave much of a view blurred
            assert not results.is_comparable(row) and not row.between_qps
            continue
        assert not row.estimated
        assert row.between_qps[0] <= row.qp <= row.between_qps[1]
        assert 0 < row.start_bits <= row.transmission_bits


def test_the_rival_is_interpolated_between_real_encodes_to_the_quality_that_is_shown(store_of, scene):
    store = store_of("grid", "layered")
    opened, order = Store(store), scene.layout.scan_order()
    decoder = opened.decoder(opened.fetch, np.inf)
    shown = {frame.picture: decoder.decode(frame).picture for frame in opened.manifest.graph.order}

    def mean_psnr(views):
        return np.mean([psnr(views[name].y[:67, :95], scene.picture(name).y[:67, :95]) for name in order])

    row = baselines(store)[1][LightFieldScene.whole_name, EQUAL_QUALITY]
    setup, psnrs, bits = setup_of(row), [], []
    for qp in reversed(row.between_qps):
        frames, decoded = decode_video(X265(), Video(order, scene.picture, qp, setup))
        psnrs.append(mean_psnr(dict(zip(order, (picture for _, picture in decoded), strict=True))))
        bits.append(8 * sum(map(len, frames)))
    assert psnrs[0] <= mean_psnr(shown) <= psnrs[1]
    assert row.psnr == pytest.approx(mean_psnr(shown))
    assert row.transmission_bits == pytest.approx(np.exp(np.interp(mean_psnr(shown), psnrs, np.log(bits))))


def test_the_rival_is_the_cheapest_baseline_that_has_the_stores_quality(store_of):
    results = baselines(store_of("grid", "layered"))[0]
    rows = [
        Baseline("dearer", EQUAL_QUALITY, 28, results.psnr, 900, 300, 10),
        Baseline("worse", EQUAL_QUALITY, 28, results.psnr - 0.1, 900, 100, 10),
        Baseline("right", EQUAL_QUALITY, 28, results.psnr, 999, 200, 99),
        Baseline("at equal QP", EQUAL_QP, 28, results.psnr + 1, 900, 100, 10),
    ]
    assert replace(results, baselines=rows).rival.name == "right"


def test_every_run_has_a_rival_unless_told_not_to(store_of, grid, tmp_path, capsys, in_process, compared):
    for source, names in (
        ("grid", {LightFieldScene.whole_name, flex_slf_ra.KEEPING}),
        ("sphere", {tiles.WHOLE, tiles.TILES}),
    ):
        assert set(baselines(store_of(source, "direct"))[1]) >= {
            (name, EQUAL_QUALITY) for name in {*names, pictures.INDEPENDENT}
        }
    words = "run", grid, "-o", tmp_path, "--views", "0:2,0:3"
    (item,) = cli(capsys, *words)["items"]
    rival = baselines(tmp_path / "grid")[0].rival
    assert (item["rival"], item["rival_bits"], item["rival_estimated"]) == (
        rival.name,
        rival.transmission_bits,
        False,
    )
    assert (
        item["first_picture_bits"]
        == item["start_bits"] + 8 * (tmp_path / "grid/manifest.json.gz").stat().st_size
    )
    (line,) = csv.DictReader((tmp_path / "summary.csv").read_text().splitlines())
    assert list(line)[2] == "rival_ratio" and line["encoder"] == "x265"
    assert float(line["rival_ratio"]) == pytest.approx(
        item["transmission_bits"] / rival.transmission_bits, abs=1e-4
    )
    (item,) = cli(capsys, *words, "--no-baselines")["items"]
    assert [item[key] for key in ("rival", "rival_bits", "plain_intra_bits")] == [None] * 3


def test_the_whole_panorama_is_one_real_frame(store_of, sphere):
    rows = baselines(store_of("sphere", "direct", baselines=True))[1]
    entire, tiled, source = (
        rows[tiles.WHOLE, EQUAL_QP],
        rows[tiles.TILES, EQUAL_QP],
        open_panorama(sphere).read(),
    )
    assert (
        entire.storage_bits
        == entire.transmission_bits
        == 8 * len(encode_intra(X265(), source, entire.qp).data)
    )
    matched = rows[tiles.WHOLE, EQUAL_QUALITY]
    fine, coarse = (8 * len(encode_intra(X265(), source, qp).data) for qp in matched.between_qps)
    assert coarse <= matched.transmission_bits <= fine
    assert tiled.storage_bits > entire.storage_bits  # by their headers and the small picture


def test_independent_pictures_get_the_window_and_a_client_that_keeps_them(store_of):
    store = store_of("sphere", "direct", baselines=True)
    rows = baselines(store)[1]
    plain, windowed = rows[pictures.PLAIN, EQUAL_QP], rows[pictures.INDEPENDENT, EQUAL_QP]
    assert windowed.storage_bits < 0.8 * plain.storage_bits
    store = store_of("grid", "direct", baselines=True)
    manifest, row = Store(store).manifest, baselines(store)[1][pictures.INDEPENDENT, EQUAL_QP]
    visits = sample_visits(manifest.details.navigation, manifest.details.model.lifetime, 2000, 0)
    seen = np.mean(
        [len({name for unit in visit for name in manifest.layout.units[unit]}) for visit in visits]
    )
    assert row.transmission_bits == pytest.approx(seen * row.storage_bits / 16, rel=0.03)


def test_the_whole_light_field_is_one_stock_video(store_of, scene, tmp_path):
    row = baselines(store_of("grid", "direct", baselines=True))[1][LightFieldScene.whole_name, EQUAL_QP]
    order, setup = scene.layout.scan_order(), setup_of(row)
    frames, _ = decode_video(X265(), Video(order, scene.picture, row.qp, setup))
    (file := tmp_path / "video.hevc").write_bytes(b"".join(frames))
    assert row.transmission_bits == 8 * file.stat().st_size
    with av.open(str(file)) as container:
        frames = list(container.decode(video=0))
    assert {frame.pict_type for frame in frames} == {1, 2, 3}, "I-, P- and B-frames"
    psnrs = [
        psnr(frame.to_ndarray()[:67, :95], scene.picture(name).y[:67, :95])
        for name, frame in zip(order, frames, strict=True)
    ]
    assert row.psnr == pytest.approx(np.mean(psnrs))


def test_every_encoder_makes_a_video_with_reordered_pictures(encoder, scene):
    order = scene.layout.scan_order()[:10]
    _, decoded = decode_video(
        encoder, Video(order, lambda name: scene.picture(name).cropped(72, 64), 32, encoder.video_setups[-1])
    )
    places, shown = zip(*decoded, strict=True)
    assert sorted(places) == list(range(10)) != list(places)
    assert all(
        psnr(picture.y, scene.picture(name).y[:64, :72]) > 18
        for name, picture in zip(order, shown, strict=True)
    )


def test_costly_baselines_are_estimated_within_a_tenth_and_marked(
    in_process, compared, monkeypatch, tmp_path, capsys
):
    monkeypatch.setattr(pictures, "SMALL_PIXELS", 0)
    monkeypatch.setattr(flex_slf_ra, "SMALL_PIXELS", 0)
    monkeypatch.setattr(video, "CLIP_VIEWS", 11)
    views = write_light_field(tmp_path / "views", 6, 6, 72, 64)
    options = {"mode": "direct", "strategy": "start-point", "landmark_qp": 24}
    item = make_item(views, tmp_path / "some", tmp_path / "cache", **options)
    full = baselines(make_item(views, tmp_path / "all", tmp_path / "cache", baselines=True, **options).store)[
        1
    ]
    assert item.rival_estimated and item.plain_intra_estimated
    for key, row in baselines(item.store)[1].items():
        assert row.estimated and row.transmission_bits == pytest.approx(
            full[key].transmission_bits, rel=0.1
        ), key


def test_a_panorama_too_large_for_one_picture_is_cut_and_says_so(in_process, compared, monkeypatch, tmp_path):
    monkeypatch.setattr(tiles, "MAX_PICTURE_PIXELS", 20_000)
    panorama = write_panorama(tmp_path / "sphere.png", 256)
    results, rows = baselines(
        make_item(panorama, tmp_path / "out", mode="direct", strategy="start-point", landmark_qp=19).store
    )
    assert (
        "2 pictures" in rows[tiles.WHOLE, EQUAL_QUALITY].note
        and rows[tiles.WHOLE, EQUAL_QUALITY].psnr == results.psnr
    )


def test_a_view_of_flex_slf_ra_decodes_from_its_two_references_alone(scene):
    context = EncodeContext(scene, X265(), X265().version())
    centre, quarter, *others = flex_slf_ra.encode_run(
        context, ["r1c1", "r2c2", "r2c3", "r3c2", "r3c3"], 30, 34
    )
    assert len(others) == 3
    for view in others:
        decoded = HEVC.decode_stream([centre.data, quarter.data, view.data])
        assert decoded[-1].digest() == view.picture.digest()
    # The region's other runs share its I-frame, which is counted once.
    for run in (["r1c1"], ["r1c1", "r0c0"], ["r1c1", "r0c2", "r0c3"]):
        assert flex_slf_ra.encode_run(context, run, 30, 30)[0].data == centre.data


def test_a_client_that_keeps_flex_slf_ras_frames_fetches_each_once(in_process, compared, tmp_path):
    views = write_light_field(tmp_path / "views", 2, 13, 72, 64)
    store = make_item(views, tmp_path / "out", mode="layered", strategy="flat", baselines=True).store
    scene, manifest = LightFieldScene.of(find_light_field(views)), Store(store).manifest
    context, row = (
        EncodeContext(scene, X265(), X265().version()),
        baselines(store)[1][flex_slf_ra.KEEPING, EQUAL_QP],
    )
    bits, needs = {}, {}
    for run in flex_slf_ra.prediction_runs(scene.layout):
        frames = flex_slf_ra.encode_run(context, run, 28, 28 + flex_slf_ra.LAST_LAYER_QPS)
        bits |= {name: 8 * len(coded.data) for name, coded in zip(run, frames, strict=True)}
        needs |= {name: {name, *run[: min(place, 2)]} for place, name in enumerate(run)}
    visits = sample_visits(manifest.details.navigation, manifest.details.model.lifetime, 4000, 0)
    fetched = (
        {f for unit in visit for name in scene.layout.units[unit] for f in needs[name]} for visit in visits
    )
    assert row.storage_bits == sum(bits.values())
    assert row.transmission_bits == pytest.approx(np.mean([sum(map(bits.get, f)) for f in fetched]), rel=0.02)


def test_recorded_visits_are_replayed_on_a_baseline_too():
    navigation = grid_navigation(1, 3)
    viewers = Viewers(navigation, CostModel(lifetime=Lifetime()), [["r0c1"], ["r0c1", "r0c0", "r0c1"]])
    needs, bits = np.eye(3, dtype=bool), np.array([10.0, 200.0, 3000.0])
    assert viewers.keeping_all(needs)(bits).replayed_bits == (200 + 210) / 2
    assert viewers.downloading(needs)(bits).replayed_bits == 3210
