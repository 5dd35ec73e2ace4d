import hashlib

import numpy as np
import pytest
from hypothesis import given, strategies as st
from merge_frame.scenes import disturbed, noise, picture_of, pinned_case, scene

from navstream.errors import InputError, StoreError
from navstream.media.picture import Picture
from navstream.media.quality import psnr
from navstream.merge_frame import apply_merge_frame, make_merge_frame, merged_quality, to_reference
from navstream.merge_frame.quantiser import MAX_STEP, MIN_STEP
from navstream.merge_frame.tables import format_tables

SIDES = st.integers(1, 50).map(lambda half: 2 * half)
STEPS = st.integers(0, 51).map(lambda qp: merged_quality(qp).step)


def assert_merges(picture, predictions, step):
    data, reference = make_merge_frame(picture, predictions, step), to_reference(picture, step)
    assert [plane.shape for plane in reference.planes] == [plane.shape for plane in picture.planes]
    for prediction in predictions:
        assert apply_merge_frame(data, prediction).to_bytes() == reference.to_bytes()
    return data


@given(SIDES, SIDES, STEPS, st.lists(st.integers(0, 120), min_size=1, max_size=4), st.integers(0, 30))
def test_every_prediction_reaches_the_reference(width, height, step, amplitudes, seed):
    picture = scene(width, height, seed)
    assert_merges(picture, [disturbed(picture, size, seed) for size in amplitudes], step)


@pytest.mark.parametrize("step", [MIN_STEP, MAX_STEP])
def test_opposite_extremes_merge(step):
    speckle = picture_of(64, 34, lambda shape, plane: noise(shape, plane) // 128 * 255)
    negative = Picture(*(255 - plane for plane in speckle.planes))
    pictures = [Picture.flat(64, 34, 0), Picture.flat(64, 34, 255), speckle, negative]
    for picture in pictures:
        for predictions in [pictures, *([each] for each in pictures)]:
            assert_merges(picture, predictions, step)


def test_the_format_is_frozen():
    """Stores in use depend on these. A change needs a new VERSION, never new hashes for this one."""
    picture, predictions = pinned_case()
    found = {"tables": b"".join(table.tobytes() for table in vars(format_tables()).values())}
    for step in (40, 300, 1500):
        found[f"reference {step}"] = to_reference(picture, step).to_bytes()
        found[f"single {step}"] = b"".join(assert_merges(picture, [each], step) for each in predictions)
        found[f"shared {step}"] = assert_merges(picture, predictions, step)
    assert {name: hashlib.sha256(data).hexdigest()[:16] for name, data in found.items()} == {
        "tables": "98430d4c1f9ce51a",
        "reference 40": "ddac992c3ac935ee",
        "single 40": "3262dcebe40cefbe",
        "shared 40": "eaf557b2c4c67c02",
        "reference 300": "6580cc5ce17001db",
        "single 300": "4548d835667c9f2a",
        "shared 300": "b8f658b073b8e361",
        "reference 1500": "8fa334aa03ed42da",
        "single 1500": "b73fcfe5f386d1ae",
        "shared 1500": "8707eeab8987ea77",
    }


def test_the_header_and_check_are_as_documented():
    picture, predictions = pinned_case()
    data = make_merge_frame(picture, predictions, 300)
    result = hashlib.sha256(to_reference(picture, 300).to_bytes()).digest()
    assert data[:8] == bytes([1, 1, 0, 150, 0, 90, 1, 44])
    assert data[-8:] == hashlib.sha256(data[:-8] + result).digest()[:8]


def test_size_follows_the_predictions():
    picture, (good, poor, _) = pinned_case()
    sizes = [len(make_merge_frame(picture, each, 300)) for each in ([picture], [good], [poor], [good, poor])]
    assert sizes == sorted(set(sizes))
    assert len(make_merge_frame(Picture.flat(2, 2), [Picture.flat(2, 2)], 300)) <= 20


def test_order_and_repeats_of_predictions_do_not_matter():
    picture, (good, poor, _) = pinned_case()
    assert make_merge_frame(picture, [good, good], 300) == make_merge_frame(picture, [good], 300)
    assert make_merge_frame(picture, [good, poor], 300) == make_merge_frame(picture, [poor, good], 300)


def test_quality_follows_qp():
    picture = disturbed(scene(96, 64), 6)
    found = [psnr(to_reference(picture, merged_quality(qp).step).y, picture.y) for qp in range(3, 52, 8)]
    assert found[0] > 55
    assert (np.diff(found) < -1).all()


def test_every_qp_has_a_usable_operating_point():
    qualities = [merged_quality(qp) for qp in range(52)]
    steps = [quality.step for quality in qualities]
    assert steps == sorted(set(steps))
    assert MIN_STEP <= steps[0] < steps[-1] <= MAX_STEP
    assert all(0 <= each.intra_qp <= qp <= each.predicted_qp <= 51 for qp, each in enumerate(qualities))


def test_bad_arguments_are_refused():
    picture = scene(8, 8)
    for qp in (-1, 52):
        with pytest.raises(InputError, match="0 to 51"):
            merged_quality(qp)
    for step in (MIN_STEP - 1, MAX_STEP + 1):
        with pytest.raises(InputError, match="out of range"):
            to_reference(picture, step)
    for predictions in ([], [picture, scene(8, 10)]):
        with pytest.raises(ValueError, match="all 8x8"):
            make_merge_frame(picture, predictions, 300)
    with pytest.raises(InputError, match="too large"):
        make_merge_frame(Picture.flat(65536, 2), [Picture.flat(65536, 2)], 300)


@pytest.mark.parametrize("count", [1, 2])
def test_any_cut_any_changed_byte_and_any_addition_is_refused(count):
    picture = scene(40, 32)
    predictions = [disturbed(picture, 6, seed) for seed in range(count)]
    data = make_merge_frame(picture, predictions, 300)
    cuts = [data[:length] for length in range(len(data))]
    changes = [data[:n] + bytes([byte ^ 1 << n % 8]) + data[n + 1 :] for n, byte in enumerate(data)]
    for damaged in [*cuts, *changes, data + b"\0", data[:-8] + b"\0" + data[-8:]]:
        with pytest.raises(StoreError):
            apply_merge_frame(damaged, predictions[0])


def test_a_refusal_names_its_cause():
    picture, (good, poor, _) = pinned_case()
    data = make_merge_frame(picture, [good], 300)
    for damaged, prediction, cause in [
        (data, poor, "made for other P-frames"),
        (data, scene(150, 92), "150x90 picture, not 150x92"),
        (data[:2] + b"\xff" * 4 + data[6:], good, "65535x65535 picture"),
        (b"\2" + data[1:], good, "version 2.*upgrade"),
        (data[:6] + bytes(2) + data[8:], good, "header is damaged"),
        (data[:12], good, "cut short"),
    ]:
        with pytest.raises(StoreError, match=cause):
            apply_merge_frame(damaged, prediction)
