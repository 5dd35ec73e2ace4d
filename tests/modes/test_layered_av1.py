"""Layered stores from libaom, through every stage."""

import gc
import io
import json
import random
import shutil
import subprocess
import weakref

import av
import numpy as np
import pytest
from tiny import cli, files_of, make_item, write_light_field

from navstream import Player, verify
from navstream.codec import libav
from navstream.codec.av1 import AV1, Av1
from navstream.codec.slots import fits
from navstream.encode.aom import Aom
from navstream.encode.placement import Placement
from navstream.errors import EncoderError
from navstream.io.ffmpeg_binary import find_ffmpeg
from navstream.media.colour import to_rgb
from navstream.media.picture import Picture, coded_size
from navstream.modes.context import EncodeContext
from navstream.modes.layered.lattice import Lattice
from navstream.modes.layered.view_importance import Tuning
from navstream.modes.layered.view_limits import decodable
from navstream.modes.layered.view_tasks import CodedView, Request, code_views
from navstream.modes.measured import Measured
from navstream.pipeline.preparation import open_scene
from navstream.pipeline.settings import Settings
from navstream.playback.operations import fingerprint
from navstream.rates.layered import Candidate, LayeredTable, frame_from, references_of
from navstream.scene.grid import Grid
from navstream.sources.items import find_items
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


def view_coder(grid, **options):
    settings = Settings(**AOM, **options)
    scene, _ = open_scene(find_items(grid, settings)[0], settings)
    context = EncodeContext(scene, Aom(), Aom().version())
    placement = Placement.of(Aom(), coded_size(scene.layout.width, scene.layout.height), 28, scene.format)

    def code(frame, *references):
        (record,) = code_views(context, placement, [Request(frame, 28, references, 0, Tuning(), False)])
        return CodedView(frame, Measured.of(record), references)

    return code


def test_a_task_frees_its_decoder_without_the_garbage_collector(grid, monkeypatch):
    code, real, decoders = view_coder(grid), Av1.graph_decoder, []

    def watched(*arguments):
        decoders.append(weakref.ref(decoder := real(*arguments)))
        return decoder

    monkeypatch.setattr(Av1, "graph_decoder", watched)
    gc.disable()
    try:
        code(frame_from("r0c1", ("r0c0",)), code(frame_from("r0c0", ())))
        assert [decoder() for decoder in decoders] == [None, None]
    finally:
        gc.enable()


@pytest.mark.parametrize("wrong_attempts", [3, 5])
def test_a_frame_that_libaom_sees_otherwise_is_coded_again(grid, monkeypatch, wrong_attempts):
    code, real, qps = view_coder(grid, pixel_format="yuv444p"), Aom.encode_frames, []

    def with_wrong_chroma(self, predictions):
        (coded,) = real(self, predictions)
        qps.append(coded.qp)
        coded.picture.u[0, 0] ^= len(qps) <= wrong_attempts
        return [coded]

    root, frame = code(frame_from("r0c0", ())), frame_from("r0c1", ("r0c0",))
    monkeypatch.setattr(Aom, "encode_frames", with_wrong_chroma)
    if wrong_attempts == 5:
        with pytest.raises(EncoderError, match="does not reproduce"):
            code(frame, root)
    else:
        mended = code(frame, root).measured
        decoded = AV1.decode_stream([root.measured.data, mended.data])[1]
        assert qps == [28, 28, 27, 26] and (mended.qp, mended.result) == (26, fingerprint(decoded))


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


def test_a_frame_that_needs_too_many_slots_gives_way_to_one_that_does_not(monkeypatch):
    wide, narrow = frame_from("e", ("b", "c", "d")), frame_from("e", ("b",))
    frames = [frame_from("a", ()), *(frame_from(name, ("a",)) for name in "bcd"), wide]
    offers = dict.fromkeys(frames, Candidate(8)) | {
        narrow: Candidate(16),
        frame_from("e", ()): Candidate(800),
    }
    table = LayeredTable({"e": ("e",)}, offers)
    assert decodable(frames, table, AV1) == frames
    monkeypatch.setattr(Av1, "slots", 3)
    assert decodable(frames, table, AV1) == [*frames[:-1], narrow]
    assert fits("e", {f.picture: references_of(f) for f in [*frames[:-1], narrow]}.__getitem__, 3)


def encode_structure(capsys, folder, shape, intra, predicted, status=0):
    source = write_light_field(folder / "views", *shape, 64, 64)
    frames = [{"target": target, "reference": reference} for target, reference in predicted.items()]
    (folder / "given.json").write_text(json.dumps({"intra": intra, "predicted": frames}))
    words = "encode", source, "-o", folder / "out", *FLAGS, "--structure", folder / "given.json"
    words += "--grid", "{}x{}".format(*shape)
    return cli(capsys, *words, status=status)["items"][0]


def test_a_frame_may_descend_from_several_i_frames_in_format_4(in_process, quick, tmp_path, capsys):
    encode_structure(capsys, tmp_path, (2, 2), ["r0c0", "r0c1", "r1c0"], {"r1c1": "r0c0+r0c1+r1c0"})
    store = tmp_path / "out/views"
    assert json.loads((store / "manifest.json").read_text())["format_version"] == 4
    assert verify(store, viewers=2).mismatches == 0
    (player := Player(store)).show("r0c0")
    with av.open(io.BytesIO(player.streams()["visit.ivf"])) as stream:
        *_, last = stream.decode(video=0)
    assert np.array_equal(to_rgb(libav.copied(last))[:64, :64], player.pictures()["r1c1"])


def test_no_frame_names_a_reference_that_libaom_cannot_use(in_process, quick, tmp_path, capsys, caplog):
    others = dict.fromkeys(["r0c1", "r1c0", "r1c2", "r0c2"], "r0c0")
    encode_structure(capsys, tmp_path, (2, 3), ["r0c0"], others | {"r1c1": "r0c0+r0c2+r1c0+r1c2"})
    assert frame_from("r1c1", ("r0c2", "r1c0", "r1c2")) in Store(tmp_path / "out/views").manifest.frames
    assert "aom takes 3 references, so the first is left out of 1 frame" in caplog.text
    for most in 3, 4:
        candidates = Lattice(Grid(5, 5, 8, 8), "r2c2", 2, most_references=most).frames
        assert max(len(references_of(frame)) for frame in candidates) == most


def test_a_structure_that_no_stream_can_follow_is_refused(in_process, quick, tmp_path, capsys):
    chain = {f"r0c{n + 1}": f"r0c{n}" for n in range(64)}
    item = encode_structure(capsys, tmp_path, (1, 65), ["r0c0"], chain, status=2)
    assert "r0c64 takes more than 8 slots or 64 frames to decode in AV1" in item["error"]
