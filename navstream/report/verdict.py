"""Which way of streaming is cheapest."""

from navstream.report.quantities import size
from navstream.store.results import EQUAL_QUALITY, Baseline, Results

OURS = "navstream"
EQUAL_DB = 0.2  # a larger difference is stated
COMPARABLE_DB = 0.5  # the nearest whole QP gets this close, unless the quality is out of a baseline's reach


def ranking(results: Results, basis: str = EQUAL_QUALITY) -> list[Baseline]:
    """The store and its baselines, cheapest first. A tie goes to the baseline."""
    storage = results.storage_bits + results.merge_bits
    ours = Baseline(
        OURS, basis, results.qp, results.psnr, storage, results.transmission_bits, results.start_bits
    )
    rows = [*(row for row in results.baselines if row.basis == basis), ours]
    return sorted(rows, key=lambda row: round(row.transmission_bits))


def is_comparable(row: Baseline, results: Results) -> bool:
    return row.psnr >= results.psnr - COMPARABLE_DB


def cheapest(results: Results) -> Baseline:
    return next(row for row in ranking(results) if is_comparable(row, results))


def verdict(results: Results, manifest_bits: int) -> tuple[str, str]:
    """A headline, and the figures behind it."""
    rivals = [row for row in ranking(results) if row.name != OURS and is_comparable(row, results)]
    ours = results.transmission_bits
    if not rivals:
        return "No baseline reaches this quality.", f"A visit takes {size(ours)} with {OURS}."
    rival, gap = rivals[0], rivals[0].psnr - results.psnr
    theirs = size(rival.transmission_bits)
    if abs(gap) > EQUAL_DB:
        theirs += f" at {abs(gap):.1f}\u00a0dB {'more' if gap > 0 else 'less'}"
    ratio = ours / max(rival.transmission_bits, 1)
    if round(ours) == round(rival.transmission_bits):
        return f"A tie at equal quality: {OURS} and {rival.name}.", f"A visit takes {size(ours)} with either."
    if ratio > 1:
        return (
            f"Cheapest at equal quality: {rival.name}.",
            f"It beats {OURS}. A visit takes {theirs} that way, and {size(ours)} with {OURS}, "
            f"which is {ratio:.2f} times as much.",
        )
    detail = (
        f"A visit takes {size(ours)}, which is {ratio:.2f} of the best baseline ({rival.name}: {theirs})."
    )
    if ours + manifest_bits >= rival.transmission_bits:
        detail += " The manifest outweighs that saving for a viewer who comes only once."
    return f"Cheapest at equal quality: {OURS}.", detail
