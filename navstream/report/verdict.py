"""Which way of streaming is cheapest, in words."""

from navstream.report.quantities import size
from navstream.store.results import EQUAL_QUALITY, Baseline, Results
from navstream.wording import marked

OURS = "navstream"
EQUAL_DB = 0.05  # a larger difference is stated


def ranking(results: Results, basis: str = EQUAL_QUALITY) -> list[Baseline]:
    """The store and its baselines, cheapest first. A tie goes to the baseline."""
    ours = Baseline(
        OURS,
        basis,
        results.qp,
        results.psnr,
        results.storage_bits + results.merge_bits,
        results.transmission_bits,
        results.start_bits + (results.manifest_bits or 0),
        largest_switch_bits=results.largest_switch_bits,
        received_bits=results.received_bits,
        estimated=results.standard_error is not None,
    )
    rows = [*(row for row in results.baselines if row.basis == basis), ours]
    return sorted(rows, key=lambda row: round(row.transmission_bits))


def has_lost(results: Results) -> bool:
    if results.rival is None or results.is_too_close:
        return False
    return round(results.rival.transmission_bits) <= round(results.transmission_bits)


def verdict(results: Results, manifest_bits: int) -> tuple[str, str]:
    """A headline, and the figures behind it."""
    ours, rival = results.transmission_bits, results.rival
    if rival is None:
        headline = "No baseline reaches this quality." if results.baselines else "No baseline was encoded."
        return headline, f"A visit takes {size(ours)} with {OURS}."
    theirs, gap = marked(size(rival.transmission_bits), rival.estimated), rival.psnr - results.psnr
    if abs(gap) > EQUAL_DB:
        theirs += f" at {abs(gap):.1f}\u00a0dB {'more' if gap > 0 else 'less'}"
    if round(ours) == round(rival.transmission_bits) and not results.is_too_close:
        return f"A tie at equal quality: {OURS} and {rival.name}.", f"A visit takes {size(ours)} with either."
    ratio = f"{ours / max(rival.transmission_bits, 1):.2f}"
    visit = marked(size(ours), results.standard_error is not None)
    detail = (
        f"At equal quality, a visit takes {visit} with {OURS}, and {theirs} with the rival, which is "
        "the cheapest baseline."
    )
    if results.is_too_close:
        detail += " The margin is within the error of an estimate."
        return f"Too close to call: {OURS} sends about {ratio} times the bytes of {rival.name}.", detail
    if has_lost(results):
        return f"The rival wins: {OURS} sends {ratio} times the bytes of {rival.name}.", detail
    if ours + manifest_bits >= rival.transmission_bits:
        detail += " The manifest outweighs that saving for a viewer who comes only once."
    return f"{OURS} sends {ratio} of the bytes of its rival, {rival.name}.", detail
