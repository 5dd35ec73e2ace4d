import pytest

from navstream.compare.comparison import CLOSE_DB, Attempt, closest_attempt


def psnr_at(qp):
    return 58 - 0.8 * qp + 0.003 * qp**2


def search(wanted, first_qps):
    rounds = []

    def code(qps):
        rounds.append(list(qps))
        return [Attempt(qp, psnr_at(qp), {}) for qp in qps]

    return closest_attempt(code, wanted, first_qps), rounds


@pytest.mark.parametrize("first_qps", [[28], [25, 32], [57, 64]])
def test_it_finds_the_nearest_qp_in_a_few_rounds(first_qps):
    for wanted in (26.1, 31.7, 38.0, 38.3, 44.44, 55.0):
        found, rounds = search(wanted, first_qps)
        nearest = min(abs(psnr_at(qp) - wanted) for qp in range(52))
        assert abs(found.psnr - wanted) <= max(nearest, CLOSE_DB)
        tried = [qp for qps in rounds for qp in qps]
        assert len(rounds) <= 5
        assert len(set(tried)) == len(tried)
        assert all(0 <= qp <= 51 for qp in tried)


@pytest.mark.parametrize(("wanted", "qp"), [(99, 0), (5, 51)])
def test_a_quality_out_of_reach_gives_the_end_of_the_range(wanted, qp):
    assert search(wanted, [28])[0].qp == qp
