"""Hand-written instructions against the plain bodies that they stand for."""

import numpy as np
import pytest

from navstream.kernels import kernel
from navstream.merge_frame.vectors import LANES, mix_rows
from navstream.projection.filters import filter_bank, weighted_sum_of_8, weighted_sum_of_16

SAMPLES = np.random.default_rng(0).integers(0, 256, (20, 40))


def sums_of_both_sizes(samples, short_bank, long_bank):
    short = weighted_sum_of_8(samples, 43, 40, short_bank, 80, 1600)
    return short, weighted_sum_of_16(samples, 7, 40, long_bank, 160, 960)


def mixed(weights, rows):
    result = np.zeros(LANES, np.int32)
    mix_rows(weights, len(weights), rows, 45, 40, 5, result)
    return result


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (sums_of_both_sizes, (SAMPLES.astype(np.uint8), filter_bank(8), filter_bank(16))),
        (mixed, (np.array([300, -70, 11], np.int32), SAMPLES.astype(np.int32) - 128)),
    ],
)
def test_the_instructions_do_what_the_body_says(function, arguments):
    assert np.array_equal(kernel(function)(*arguments), function(*arguments))
