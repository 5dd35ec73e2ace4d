import subprocess
from dataclasses import replace

import numpy as np
import pytest
from tiny import script

from benchmarks import photographs as scenes
from navstream.codec.hevc import HEVC, Hevc
from navstream.encode import frames
from navstream.encode.doctor import doctor
from navstream.encode.frames import Target, encode_chained, encode_intra, encode_placed
from navstream.encode.hm import HM
from navstream.encode.interface import Run
from navstream.encode.registry import open_encoder
from navstream.encode.x265 import X265
from navstream.errors import EncoderError, InputError
from navstream.io.ffmpeg_binary import find_ffmpeg
from navstream.media.colour import from_rgb
from navstream.media.picture import Picture, coded_size
from navstream.media.quality import psnr


@pytest.fixture(scope="module")
def views():
    return [from_rgb(view) for view in scenes.light_field(2, 4, *coded_size(64, 64)).values()]


def test_an_intra_frame_has_the_qp_asked_for_and_no_padding(encoder, views):
    coded = encode_intra(encoder, views[0], 31)
    assert coded.qp == 31
    assert psnr(coded.picture.y, views[0].y) > 32
    assert b"x265" not in coded.data
    assert encoder.codec.decode_intra(coded.data, coded.picture.format).digest() == coded.picture.digest()


def test_references_and_one_target_are_a_stream_for_a_stock_decoder(encoder, views, tmp_path):
    references, (target,) = encode_chained(encoder, views[:4], 33, [Target(views[5], 37)])
    assert [coded.qp for coded in (*references, target)] == [33, 33, 33, 33, 37]
    (tmp_path / "stream").write_bytes(b"".join(coded.data for coded in (*references, target)))
    depth = "yuv420p" if encoder.codec == HEVC else "yuv420p10le"
    command = [find_ffmpeg(), "-v", "warning", "-xerror", "-f", encoder.codec.name, "-i", tmp_path / "stream"]
    command += ["-fps_mode", "passthrough", "-pix_fmt", depth, "-f", "rawvideo", "-"]
    raw = subprocess.run(command, capture_output=True, check=True).stdout
    samples = np.frombuffer(raw, "u1") if depth == "yuv420p" else (np.frombuffer(raw, "<u2") + 2) >> 2
    shown = [picture.clip(0, 255).astype("u1").tobytes() for picture in samples.reshape(5, -1)]
    assert sorted(shown) == sorted(coded.picture.to_bytes() for coded in (*references, target))


def test_a_stream_describes_its_colours(encoder, views, tmp_path):
    (tmp_path / "stream").write_bytes(encode_intra(encoder, views[0], 45).data)
    command = [find_ffmpeg(), "-f", encoder.codec.name, "-i", tmp_path / "stream", "-f", "null", "-"]
    assert "(tv, bt709/bt709/iec61966-2-1" in subprocess.run(command, capture_output=True, text=True).stderr


@pytest.mark.parametrize(
    ("options", "entry"),
    [
        ([], "B 1 0 0.578 0 0 0 4 4 -1 -2 -3 -4 0"),
        (
            ["LambdaFromQpEnable", "SliceChromaQPOffsetPeriodicity"],
            "B 1 0 0 0 0 0 0.578 0 0 0 4 4 -1 -2 -3 -4 0",
        ),
    ],
    ids=["16.8", "16.25"],
)
def test_hm_is_told_only_what_its_version_knows(options, entry, views, tmp_path):
    lines = ["TransferCharacteristicsIndicates the", "ChromaSampleLocTypeTopField", *options]
    program = script(tmp_path / "hm", "\n".join(f"echo '  --{line}'" for line in lines))
    encoder = HM(binary=str(program))
    assert encoder.default_config()["Frame1"] == entry
    command = encoder.command(Run((views[0],), 30))
    assert {"--TransferCharacteristics=13", "--ChromaSampleLocTypeTopField=1"} <= set(command)
    assert not {"--ChromaSampleLocType=1", "--TemporalFilter=0"} & set(command)


def test_a_placed_frame_decodes_against_exactly_the_references_given(encoder, views):
    references = views[:4] if encoder.name != "vtm" else views[:1]
    (coded,) = encode_placed(encoder, references, [Target(views[4], 40)])
    stand_in = frames.make_stand_in(encoder, len(references), 72, 64, 40)

    def decode(pictures):
        return encoder.codec.decode_placed(stand_in, pictures, coded.data).as_format(pictures[0].format)

    assert psnr(coded.picture.y, views[4].y) > 25
    assert decode(references).digest() == coded.picture.digest()
    darker = [replace(picture, y=picture.y - 5) for picture in references]
    assert np.median(coded.picture.y.astype(int) - decode(darker).y) == 5


def test_each_target_of_a_run_gets_its_own_qp_and_ignores_its_companions(views):
    targets = [Target(views[4 + slot % 4], 20 + slot, slot) for slot in range(16)]
    references, together = encode_chained(X265(), views[:4], 18, targets)
    assert [coded.qp for coded in together] == list(range(20, 36))
    for target in targets[0], targets[7], targets[15]:
        same_references, (alone,) = encode_chained(X265(), views[:4], 18, [target])
        assert alone.data == together[target.slot].data
        assert [coded.data for coded in same_references] == [coded.data for coded in references]
    assert encode_intra(X265(), views[0], 18).data == references[0].data


def test_a_decode_that_departs_from_the_encoder_is_refused(views, monkeypatch):
    monkeypatch.setattr(Hevc, "decode_stream", lambda self, frames: [views[0]])
    with pytest.raises(EncoderError, match="does not reproduce x265's own reconstruction"):
        encode_intra(X265(), views[0], 30)


def test_placement_that_has_no_effect_is_noticed(views, monkeypatch):
    flat, decode = [Picture.flat(72, 64)], Hevc.decode_placed
    monkeypatch.setattr(
        Hevc, "decode_placed", lambda self, preamble, _, data: decode(self, preamble, flat, data)
    )
    with pytest.raises(EncoderError, match="does not reproduce x265's reconstruction of a P-frame"):
        encode_placed(X265(), views[:1], [Target(views[1], 30)])


def test_a_stream_that_was_cut_short_is_refused(views, monkeypatch):
    stream = X265().encode(Run(tuple(views[:2]), 30))
    assert len(HEVC.split_access_units(stream)) == 2
    monkeypatch.setattr(X265, "encode", lambda self, run: stream[:-70])
    with pytest.raises(EncoderError, match="wrote 1 whole picture of 2"):
        frames.encode_low_delay(X265(), views[:2], 30)


@pytest.mark.parametrize("encoder", ["hm"], indirect=True)
def test_a_users_configuration_may_shift_qps_and_the_real_ones_are_recorded(encoder, views, tmp_path):
    config = tmp_path / "my low delay.cfg"
    config.write_bytes(encoder.configuration().replace(b"B 1 0 ", b"B 1 3 "))
    own = HM(config=config)
    assert own.version() != encoder.version()
    references, (target,) = encode_chained(own, views[:1], 30, [Target(views[1], 34)])
    assert (references[0].qp, target.qp) == (30, 37)


def test_a_missing_encoder_says_how_to_supply_it(monkeypatch, tmp_path):
    monkeypatch.delenv("NAVSTREAM_HM", raising=False)
    monkeypatch.setenv("NAVSTREAM_VTM", str(tmp_path / "nowhere"))
    monkeypatch.setenv("PATH", str(tmp_path))
    findings = {finding.name: finding for finding in doctor()}
    assert {name: finding.status for name, finding in findings.items()} == {
        **dict.fromkeys(["x265", "aom", "vvenc", "av", "ffmpeg"], "ok"),
        **dict.fromkeys(["hm", "vtm"], "missing"),
    }
    assert "--encoder-binary or NAVSTREAM_HM" in findings["hm"].detail
    assert "nowhere: not an executable file; correct NAVSTREAM_VTM" in findings["vtm"].detail


def test_options_that_an_encoder_would_ignore_are_refused(tmp_path):
    with pytest.raises(InputError, match="--encoder-config is for hm and vtm"):
        open_encoder("vvenc", config=tmp_path / "any.cfg")
    with pytest.raises(InputError, match="--encoder-binary does not apply to x265"):
        open_encoder("x265", binary="x265")


@pytest.mark.parametrize(
    ("size", "coded"), [((1, 1), (72, 64)), ((552, 383), (552, 384)), ((65, 72), (72, 72))]
)
def test_coded_size(size, coded):
    assert coded_size(*size) == coded
