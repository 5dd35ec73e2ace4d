import math

import pytest

from navstream.compare.comparison import WIDEST_BRACKET, Attempt, enclosing_attempts, interpolated
from navstream.store.results import EQUAL_QUALITY, Baseline


def psnr_at(qp):
    return 58 - 0.8 * qp + 0.003 * qp**2


def search(wanted, first_qps, psnr_at=psnr_at):
    rounds = []

    def code(qps):
        rounds.append(list(qps))
        return [Attempt(qp, [psnr_at(qp)], []) for qp in qps]

    return enclosing_attempts(code, wanted, first_qps), rounds


@pytest.mark.parametrize("first_qps", [[28], [25, 32], [57, 64]])
def test_two_near_encodes_enclose_the_quality_in_a_few_rounds(first_qps):
    for wanted in (26.1, 31.7, 38.0, 38.3, 44.44, 55.0):
        (fine, coarse), rounds = search(wanted, first_qps)
        assert fine.psnrs[0] >= wanted > coarse.psnrs[0] and coarse.qp - fine.qp <= WIDEST_BRACKET
        tried = [qp for qps in rounds for qp in qps]
        assert len(rounds) <= 7 and len(set(tried)) == len(tried) and all(0 <= qp <= 51 for qp in tried)


def test_a_quality_out_of_reach_gives_one_encode_that_shows_it():
    assert [attempt.qp for attempt in search(5, [28])[0]] == [51]
    (closest,), rounds = search(45, [28], lambda qp: -10 * math.log10(1e-4 + 1e-7 * 2 ** (qp / 4)))
    assert closest.psnrs[0] < 40 and len(rounds) <= 3


def test_sizes_are_interpolated_by_their_logarithms():
    fine = Baseline("a", EQUAL_QUALITY, 20, 42, 400, 400, 100, psnr_u=46, received_bits=(0, 1600))
    coarse = Baseline("a", EQUAL_QUALITY, 22, 40, 100, 100, 100, psnr_u=44, received_bits=(0, 400))
    found = interpolated(fine, coarse, 41)
    assert found == Baseline(
        "a", EQUAL_QUALITY, 21, 41, 200, 200, 100, psnr_u=45, received_bits=(0, 800), between_qps=(20, 22)
    )
