"""Layered stores from libaom, through every stage."""

import json
import random
import shutil
import subprocess

import numpy as np
import pytest
from tiny import cli, files_of, make_item, write_light_field

from navstream import Player, verify
from navstream.codec.slots import fits
from navstream.io.ffmpeg_binary import find_ffmpeg
from navstream.media.picture import Picture, coded_size
from navstream.modes.layered.view_slots import within_slots
from navstream.playback.decoding import fingerprint
from navstream.rates.layered import LayeredTable, Offer, frame_from, references_of
from navstream.store.reader import Store
from navstream.store.results import read_results

AOM = {"mode": "layered", "encoder": "aom"}
FLAGS = "--mode", "layered", "--encoder", "aom"


@pytest.mark.parametrize("scene", ["grid", "sphere"])
def test_a_store_verifies_and_is_the_same_on_every_path(store_of, scene):
    store, versions = store_of(scene, **AOM), {}
    result = verify(store)
    assert result.problems == () and 1 <= result.decodes_per_frame < 1.5
    assert json.loads((store / "manifest.json").read_text())["codec"] == "av1"
    for memory_bytes in 0, 1 << 30:
        player = Player(store, memory_bytes=memory_bytes)
        for unit in [*random.Random(memory_bytes).choices(list(player.units), k=5), *player.units]:
            player.show(unit)
            for name, picture in player.pictures().items():
                assert np.array_equal(versions.setdefault(name, picture), picture)


def test_a_visit_is_a_stream_that_stock_ffmpeg_decodes(store_of, tmp_path, capsys):
    store = store_of("grid", **AOM)
    cli(capsys, "play", store, "--path", "r1c1,r0c0,r2c2,r0c2,r2c0", "--streams", "-o", tmp_path)
    command = [find_ffmpeg(), "-v", "error", "-xerror", "-i", tmp_path / "visit.ivf", "-f", "rawvideo", "-"]
    decoded = subprocess.run(command, capture_output=True, check=True)
    manifest = Store(store).manifest
    width, height = coded_size(manifest.layout.width, manifest.layout.height)
    found = set()
    for samples in np.frombuffer(decoded.stdout, np.uint8).reshape(-1, 6, width * height // 4):
        planes = samples[:4].reshape(height, width), *samples[4:].reshape(2, height // 2, width // 2)
        found.add(fingerprint(Picture(*planes))[:8])
    assert found == {stored.result for stored in manifest.frames.values()} and not decoded.stderr


@pytest.mark.parametrize("scene", ["grid", "sphere"])
def test_the_quality_is_about_that_of_x265_and_psnr_is_met(store_of, scene):
    ours, theirs, steered = (
        read_results(store_of(scene, **options) / "results.json")
        for options in (AOM, {"mode": "layered"}, AOM | {"psnr": 33.0})
    )
    assert ours.psnr == pytest.approx(theirs.psnr, abs=1)
    assert steered.psnr == pytest.approx(33.0, abs=0.4)


def test_the_baselines_are_libaoms_own(in_process, tmp_path):
    item = make_item(write_light_field(tmp_path / "views", 2, 3, 64, 64), tmp_path / "out", **AOM)
    rows = {row.name: row for row in read_results(item.store / "results.json").baselines}
    assert "its own lookahead and filtering" in rows["whole light field"].note
    assert rows["whole light field"].storage_bits < 0.6 * rows["plain intra"].storage_bits
    assert "all with aom" in (item.store / "report.html").read_text("utf-8")


def test_a_resumed_run_and_the_three_stages_give_the_same_frames(in_process, quick, tmp_path, capsys):
    """A frame's bytes depend on its batch, of which the cache then holds only a part."""
    source = write_light_field(tmp_path / "views", 3, 4, 64, 64)
    whole = make_item(source, tmp_path / "whole", **AOM)
    cache = shutil.copytree(tmp_path / "whole" / ".navstream-cache", tmp_path / "cache")
    for entry in sorted(cache.glob("*/*.navstream"))[::2]:
        entry.unlink()
    resumed = make_item(source, tmp_path / "resumed", cache, **AOM)
    assert resumed.encoded > 0 and files_of(resumed.store) == files_of(whole.store)

    staged = "-o", tmp_path / "staged", "--cache", cache
    cli(capsys, "rates", source, *staged, *FLAGS)
    assert cli(capsys, "optimize", tmp_path / "staged" / "views", "--lambda", 0.1)["transmission_bits"] > 0
    cli(capsys, "encode", source, *staged, "--structure", whole.store / "structure.json")
    assert files_of(tmp_path / "staged/views/frames") == files_of(whole.store / "frames")


def test_a_frame_that_needs_too_many_slots_gives_way_to_one_that_does_not():
    wide, narrow = frame_from("e", ("b", "c", "d")), frame_from("e", ("b",))
    frames = [frame_from("a", ()), *(frame_from(name, ("a",)) for name in "bcd"), wide]
    offers = dict.fromkeys(frames, Offer(8)) | {narrow: Offer(16), frame_from("e", ()): Offer(800)}
    table = LayeredTable({"e": ("e",)}, offers)
    assert within_slots(frames, table, 8) == frames
    assert within_slots(frames, table, 3) == [*frames[:-1], narrow]
    assert fits("e", {f.picture: references_of(f) for f in [*frames[:-1], narrow]}.__getitem__, 3)


def test_a_structure_that_no_stream_can_follow_is_refused(in_process, quick, tmp_path, capsys):
    source = write_light_field(tmp_path / "views", 2, 2, 64, 64)
    structure = {
        "intra": ["r0c0", "r0c1", "r1c0"],
        "predicted": [{"target": "r1c1", "reference": "r0c0+r0c1"}],
    }
    (tmp_path / "two.json").write_text(json.dumps(structure))
    words = "encode", source, "-o", tmp_path / "out", *FLAGS, "--structure", tmp_path / "two.json"
    assert "AV1 cannot decode r1c1 from one I-frame" in cli(capsys, *words, status=2)["items"][0]["error"]
