"""Each baseline against the same thing done by hand with the real encoder."""

import numpy as np
import pytest
from tiny import make_item, write_light_field, write_panorama

from navstream.compare import flex_slf_ra, tiles, whole
from navstream.encode.decode import decode_stream
from navstream.encode.frames import encode_intra, encode_video
from navstream.encode.registry import open_encoder
from navstream.media.light_field import find_light_field
from navstream.media.panorama import open_panorama
from navstream.media.quality import psnr
from navstream.modes.context import EncodeContext
from navstream.projection.projector import Projector
from navstream.scene.light_field import LightFieldScene
from navstream.store.reader import Store
from navstream.store.results import EQUAL_QP, EQUAL_QUALITY, RESULTS, read_results


def baselines(store):
    results = read_results(store / RESULTS)
    return results, {(row.name, row.basis): row for row in results.baselines}


@pytest.fixture(scope="module")
def scene(grid):
    return LightFieldScene.of(find_light_field(grid, None, None))


@pytest.mark.parametrize(
    ("source", "names"),
    [("grid", [whole.VIDEO_NAME, flex_slf_ra.NAME]), ("sphere", [whole.PANORAMA_NAME, tiles.NAME])],
)
def test_each_is_given_at_equal_quality_and_at_equal_qp(store_of, source, names):
    results, rows = baselines(store_of(source, "direct", baselines=True))
    for name in names:
        assert rows[name, EQUAL_QP].qp == results.qp
        assert rows[name, EQUAL_QUALITY].psnr == pytest.approx(results.psnr, abs=0.5)
        assert 0 < rows[name, EQUAL_QUALITY].start_bits <= rows[name, EQUAL_QUALITY].transmission_bits


def test_only_the_whole_panorama_runs_unasked(store_of):
    for source, extra in (("grid", set()), ("sphere", {(whole.PANORAMA_NAME, EQUAL_QUALITY)})):
        _, rows = baselines(store_of(source, "direct"))
        assert {key for key in rows if not key[0].startswith("plain intra")} == extra


def test_the_whole_panorama_is_one_real_frame(store_of, sphere):
    store = store_of("sphere", "direct", baselines=True)
    rows, layout = baselines(store)[1], Store(store).manifest.layout
    row, source = rows[whole.PANORAMA_NAME, EQUAL_QUALITY], open_panorama(sphere).read()
    coded = encode_intra(open_encoder("x265"), source, row.qp)
    assert row.storage_bits == row.transmission_bits == 8 * len(coded.data)
    projectors = [Projector(picture, layout.cubemap) for picture in (source, coded.picture)]
    views = ([p.view_luma(way, layout.view_size) for p in projectors] for way in layout.positions.values())
    assert row.psnr == pytest.approx(np.mean([psnr(*pair) for pair in views]))
    # Tiles cost more to store, and a viewer sees only some of them.
    entire, tiled = rows[whole.PANORAMA_NAME, EQUAL_QP], rows[tiles.NAME, EQUAL_QP]
    assert tiled.psnr == pytest.approx(entire.psnr, abs=0.3)
    assert tiled.storage_bits > max(entire.storage_bits, tiled.transmission_bits)


def test_the_whole_light_field_is_one_real_video(store_of, scene):
    row = baselines(store_of("grid", "direct", baselines=True))[1][whole.VIDEO_NAME, EQUAL_QP]
    order = whole.serpentine(scene.layout)
    video = encode_video(open_encoder("x265"), [scene.picture(name) for name in order], row.qp)
    assert row.transmission_bits == 8 * sum(len(frame.data) for frame in video)
    psnrs = [
        psnr(scene.seen(frame.picture), scene.truth(name)) for name, frame in zip(order, video, strict=True)
    ]
    assert row.psnr == pytest.approx(np.mean(psnrs))


def test_what_is_too_large_for_one_run_is_cut_and_says_so(in_process, monkeypatch, tmp_path):
    monkeypatch.setattr(whole, "MAX_VIDEO_PIXELS", 15_000)
    monkeypatch.setattr(whole, "MAX_PICTURE_PIXELS", 10_000)
    options = {"mode": "direct", "strategy": "start-point", "landmark_qp": 19}
    views = write_light_field(tmp_path / "views", 2, 2)
    video = baselines(make_item(views, tmp_path / "out", baselines=True, **options).store)[1]
    assert "2 I-frames" in video[whole.VIDEO_NAME, EQUAL_QP].note
    panorama = write_panorama(tmp_path / "sphere.png", 256)
    panorama.with_name("directions.csv").write_text("unit,yaw,pitch\na,0,0\nb,180,0\n")
    results, rows = baselines(make_item(panorama, tmp_path / "out", **options).store)
    assert "4 pictures" in rows[whole.PANORAMA_NAME, EQUAL_QUALITY].note
    assert rows[whole.PANORAMA_NAME, EQUAL_QUALITY].psnr == pytest.approx(results.psnr, abs=0.5)


def test_a_view_of_flex_slf_ra_decodes_from_its_two_references_alone(scene):
    encoder = open_encoder("x265")
    context = EncodeContext(scene, encoder, encoder.version())
    centre, quarter, *others = flex_slf_ra.encode_run(context, ["r1c1", "r2c2", "r2c3", "r3c2", "r3c3"], 30)
    assert len(others) == 3
    for view in others:
        decoded = decode_stream([centre.data, quarter.data, view.data], "hevc")
        assert decoded[-1].picture().digest() == view.picture.digest()
    # The region's other runs share its I-frame, which is counted once.
    for run in (["r1c1"], ["r1c1", "r0c0"], ["r1c1", "r0c2", "r0c3"]):
        assert flex_slf_ra.encode_run(context, run, 30)[0].data == centre.data
