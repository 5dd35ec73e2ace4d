import math

import numpy as np
import pytest
from hypothesis import given, strategies as st

from navstream.media.picture import Picture
from navstream.modes.layered.view_quality import leaf_shift
from navstream.modes.measured import Measured, mean_psnr, spread
from navstream.modes.qp_search import MOST_ATTEMPTS, matching_qp, steer
from navstream.playback.operations import add_difference, difference_picture


@given(st.floats(0.3, 0.8), st.integers(-8, 8), st.floats(-0.5, 0.5))
def test_steering_ends_within_half_a_step_or_a_quarter_decibel(slope, right_offset, fraction):
    intra = Measured(bytes(1000), psnr=40, ceiling_psnr=100)
    attempts, qp = {}, 28
    while qp is not None:
        assert qp not in attempts
        attempts[qp] = Measured(bytes(300), window_psnr=40 - slope * (qp - 28 - right_offset - fraction))
        best, qp = steer(attempts, 40, intra.guide)
    assert len(attempts) <= MOST_ATTEMPTS
    assert abs(attempts[best].window_psnr - 40) <= max(0.25, slope / 2) + 1e-9


def test_steering_gives_up_at_the_ends_of_the_range():
    intra = Measured(bytes(1000), psnr=40, ceiling_psnr=100)
    assert steer({0: Measured(bytes(900), window_psnr=30)}, 40, intra.guide)[1] is None
    assert steer({51: Measured(bytes(900), window_psnr=50)}, 40, intra.guide)[1] is None


@given(st.floats(0, 51), st.integers(0, 51))
def test_the_matching_qp_is_found_from_any_start(right, start):
    def psnr_at(qp):  # levels off, as a viewport's does
        return -10 * math.log10(1e-4 + 1e-6 * 2 ** (qp / 4))

    assert matching_qp(psnr_at, psnr_at(right), start) == pytest.approx(right, abs=0.05)


def test_a_quality_out_of_reach_gives_the_nearest_end():
    assert matching_qp(lambda qp: 60 - qp / 2, 70, 28) == 0
    assert matching_qp(lambda qp: 60 - qp / 2, 10, 28) == 51


@given(st.floats(0, 2), st.floats(0, 2), st.floats(0.1, 0.9))
def test_leaves_spend_a_surplus_only_as_far_as_the_floor_under_the_real_mean(surplus_db, room_db, share):
    loss_db = 0.5 * leaf_shift(surplus_db, room_db, share, 0.5)
    mean_db = share * (surplus_db - loss_db)
    over_the_floor = room_db - loss_db - mean_db
    assert loss_db == 0 or over_the_floor > -1e-9
    assert loss_db == pytest.approx(surplus_db) or over_the_floor < 1e-9


def test_black_pictures_do_not_count_in_the_mean():
    assert (
        mean_psnr([Measured(b"", psnr=40), Measured(b"", psnr=100, blank=True), Measured(b"", psnr=42)]) == 41
    )


def test_spread():
    assert spread(range(10), 2) == [2, 7]
    assert spread("ab", 5) == ["a", "b"]


def test_a_difference_restores_the_target_inside_the_window_and_the_prediction_outside():
    random = np.random.default_rng(0)
    target, prediction = (
        Picture(*(random.integers(64, 192, shape, np.uint8) for shape in ((8, 8), (4, 4), (4, 4))))
        for _ in "ab"
    )

    def restored(window):
        return add_difference(prediction, difference_picture(target, prediction, window))

    assert restored(None).digest() == restored(Picture.flat(8, 8, 255)).digest() == target.digest()
    assert restored(Picture.flat(8, 8, 0)).digest() == prediction.digest()
    halfway = (target.y.astype(float) + prediction.y) / 2
    assert np.abs(restored(Picture.flat(8, 8, 128)).y - halfway).max() <= 1
