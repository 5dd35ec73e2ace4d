import shutil
from dataclasses import replace

import pytest

from navstream.report.index import index_files
from navstream.report.plots.received import received_plot
from navstream.report.quantities import size
from navstream.report.verdict import has_lost, verdict
from navstream.store.records import read_records
from navstream.store.results import EQUAL_QP, EQUAL_QUALITY, RESULTS, Baseline, format_results, read_results


@pytest.fixture
def against(store_of):
    results = replace(read_results(store_of("grid") / RESULTS), transmission_bits=1000, psnr=40.0)

    def make(*rivals):
        rows = (Baseline(name, basis, 30, psnr, 1, bits, 1) for name, basis, psnr, bits in rivals)
        return replace(results, baselines=tuple(rows))

    return make


def test_a_cheaper_baseline_is_named_as_the_winner(against):
    results = against(("a", EQUAL_QUALITY, 40, 4000), ("b", EQUAL_QUALITY, 40, 500))
    assert (
        has_lost(results)
        and verdict(results, 0)[0] == "The rival wins: navstream sends 2.00 times the bytes of b."
    )


def test_only_equal_quality_counts(against):
    results = against(
        ("a", EQUAL_QUALITY, 40, 4000), ("blurred", EQUAL_QUALITY, 39.9, 10), ("c", EQUAL_QP, 40, 10)
    )
    assert verdict(results, 0)[0] == "navstream sends 0.25 of the bytes of its rival, a."
    assert verdict(against(("blurred", EQUAL_QUALITY, 38, 10)), 0)[0] == "No baseline reaches this quality."


def test_a_tie_is_no_win_and_a_costly_manifest_is_owned_up_to(against):
    assert has_lost(against(("a", EQUAL_QUALITY, 40, 1000)))
    assert "tie" in verdict(against(("a", EQUAL_QUALITY, 40, 1000)), 0)[0]
    results = against(("a", EQUAL_QUALITY, 40, 1200))
    assert ["manifest" in verdict(results, bits)[1] for bits in (100, 300)] == [False, True]


def test_sizes_keep_three_digits():
    sizes = [size(8 * count).replace("\u00a0", " ") for count in (0, 8, 999, 1000, 43_210, 5_678_000, 2.5e12)]
    assert sizes == ["0 B", "8 B", "999 B", "1.00 kB", "43.2 kB", "5.68 MB", "2,500 GB"]


@pytest.mark.parametrize(
    ("bits", "headline"), [(1080, "Too close"), (950, "Too close"), (1200, "navstream"), (850, "The rival")]
)
def test_a_margin_within_an_estimates_error_is_no_verdict(against, bits, headline):
    results = against(("a", EQUAL_QUALITY, 40, bits))
    assert not results.is_too_close
    results = replace(results, baselines=[replace(results.baselines[0], estimated=True)])
    assert verdict(results, 0)[0].startswith(headline)
    assert has_lost(results) == (headline == "The rival")


def test_the_index_counts_no_win_that_is_too_close(store_of, tmp_path):
    store = shutil.copytree(store_of("grid", "layered"), tmp_path / "grid")
    results = read_results(store / RESULTS)
    rival = Baseline(
        "a", EQUAL_QUALITY, 28, results.psnr, 9, 1.05 * results.transmission_bits, 1, estimated=True
    )
    (store / RESULTS).write_bytes(format_results(replace(results, baselines=(rival,))))
    page = index_files(tmp_path)["index.html"].decode()
    assert "beats its rival for 0 of 1" in page and "For 1 more, the margin is within" in page
    plot = received_plot(read_records(store))
    assert [row[2] for row in plot.rows if row[0] == "a"] == [round(rival.transmission_bits)]
    assert "a (the rival), estimated" in plot.inline(), "even where only its mean visit is known"
