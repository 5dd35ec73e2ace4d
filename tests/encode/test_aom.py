import ctypes.util
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import photographs
from navstream import InputError, Settings
from navstream.codec.av1 import AV1, split_obus
from navstream.encode import aom_library
from navstream.encode.aom import Aom
from navstream.encode.frames import check_frames, encode_intra
from navstream.encode.interface import Prediction
from navstream.encode.placement import Placement
from navstream.encode.registry import open_encoder
from navstream.errors import EncoderError
from navstream.media.colour import from_rgb
from navstream.media.picture import Picture
from navstream.media.quality import psnr


@pytest.fixture(scope="module")
def views():
    return [from_rgb(view) for view in photographs.light_field(1, 5, 128, 96).values()]


def graph(encoder, views, effort=0):
    """A root, a far view from it, one between them, and one from all three."""
    references, frames = [(), (0,), (0, 1), (1, 0, 2)], []
    for numbers, target in zip(references, (0, 4, 2, 1), strict=True):
        pictures = [frames[number].picture for number in numbers]
        frames.append(encoder.encode_frame(Prediction(pictures, views[target], 24, effort)))
    return frames, references


@pytest.mark.parametrize("path", list(aom_library.library_paths()), ids=lambda path: path.split("/")[-1])
def test_each_copy_of_libaom_makes_frames_that_dav1d_decodes_exactly(views, path):
    frames, references = graph(encoder := Aom(binary=path), views)
    check_frames(encoder, frames, references)
    assert len(frames[3].data) < len(frames[0].data) / 3


@pytest.mark.parametrize("speed", [0, 2, 6])
def test_every_speed_gives_one_sequence_header(speed):
    """On pictures of this size, libaom's speeds differ in the tools that they allow."""
    root = Prediction([], Picture.flat(720, 720), 40)
    headers = {AV1.split_header(Aom(speed=each).encode_frame(root).data)[0] for each in (speed, 5)}
    assert len(headers) == 1 and b"" not in headers


def test_more_effort_gives_smaller_frames_of_no_less_quality(views):
    (quick, _), (slow, references) = graph(Aom(), views), graph(Aom(), views, effort=3)
    check_frames(Aom(), slow, references)
    assert sum(len(frame.data) for frame in slow) < sum(len(frame.data) for frame in quick)
    assert psnr(slow[2].picture.y, views[2].y) > psnr(quick[2].picture.y, views[2].y) - 0.1


def test_both_references_are_used_in_every_place_of_a_long_batch(views):
    """The target is the mean of two noisy pictures, so one reference alone predicts it badly."""
    noise = np.random.default_rng(0).integers(-20, 21, views[0].y.shape)
    base = views[0].y.clip(20, 235)
    pair = [replace(views[0], y=(base + sign * noise).astype(np.uint8)) for sign in (1, -1)]
    target, encoder = replace(views[0], y=base), Aom()
    alone = len(encoder.encode_frame(Prediction(pair[:1], target, 24)).data)
    frames = encoder.encode_frames([Prediction(pair, target, 24)] * 15)
    assert len(frames) == 15 and max(len(frame.data) for frame in frames) < alone / 10


def test_a_decode_that_differs_from_the_encoders_is_caught(views):
    frames, references = graph(Aom(), views)
    with pytest.raises(EncoderError, match="does not reproduce aom's own reconstruction"):
        check_frames(Aom(), frames, [*references[:2], (1, 0), references[3]])


@pytest.mark.parametrize("qp", [16, 28, 40])
def test_a_qp_gives_about_the_quality_of_x265s_intra_frame(views, qp):
    ours, theirs = (encode_intra(open_encoder(name), views[0], qp).picture for name in ("aom", "x265"))
    assert psnr(ours.y, views[0].y) == pytest.approx(psnr(theirs.y, views[0].y), abs=1)


def test_damaged_frames_are_refused_before_their_slots_are_rewritten(views):
    root, predicted, *_ = (frame.data for frame in graph(Aom(), views)[0])
    assert [obu.kind for obu in split_obus(root)] == [1, 6]
    for damaged, cause in (
        (predicted[:-1], "cut short"),
        (predicted[:1], "cut short"),
        (b"\xff" + predicted[1:], "not an AV1 frame"),
        (root, "one frame OBU"),
        (AV1.split_header(root)[1], "more than its references' samples"),
    ):
        with pytest.raises(EncoderError, match=cause):
            AV1.with_slots(damaged, [0], None)


def test_a_missing_or_wrong_library_says_how_to_get_one(tmp_path, monkeypatch):
    for given in str(tmp_path / "libaom.so"), ctypes.util.find_library("m"):
        with pytest.raises(EncoderError, match=f"{given}.*install libaom.*--encoder-binary"):
            Aom(binary=given).version()
    monkeypatch.setattr(aom_library, "ABI_VERSION", 1)
    with pytest.raises(EncoderError, match="its interface is not version 1"):
        aom_library.load_library.__wrapped__(None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"encoder": "aom", "mode": "merged"}, "is for --mode layered: .* merged mode's keeps no frames"),
        ({"encoder": "aom", "mode": "direct"}, "is for --mode layered"),
        ({"mode": "layered", "aom_speed": 3}, "--aom-speed is for --encoder aom"),
        ({"mode": "layered", "encoder": "aom", "aom_speed": 9}, "--aom-speed"),
    ],
)
def test_settings_that_do_not_apply_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Settings(**options)


def test_each_reference_that_it_takes_is_used_and_one_more_is_refused():
    noise = np.random.default_rng(0).integers(0, 256, (4, 96, 128, 3), np.uint8)
    pictures, placement = list(map(from_rgb, noise)), Placement.of(Aom(), (128, 96), 24)
    copies = [Prediction(pictures[:3], target, 24) for target in pictures[:3]]
    assert max(len(frame.data) for frame in placement.encode(Aom(), copies)) < 100
    with pytest.raises(EncoderError, match="aom takes 3 references, not 4"):
        placement.encode(Aom(), [Prediction(pictures, pictures[0], 24)])


def test_an_i_frame_can_follow_another_only_if_it_was_coded_for_that(views):
    def joined(may_follow):
        roots = [Aom().encode_frame(Prediction([], views[n], 24, may_follow=may_follow)) for n in (0, 4)]
        return [*roots, Aom().encode_frame(Prediction([root.picture for root in roots], views[2], 24))]

    check_frames(Aom(), joined(True), [(), (), (0, 1)])
    with pytest.raises(EncoderError, match="cannot follow another I-frame"):
        check_frames(Aom(), joined(False), [(), (), (0, 1)])
