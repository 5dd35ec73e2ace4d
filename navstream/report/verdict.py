"""Which way of streaming is cheapest, in words."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from navstream.report.quantities import size
from navstream.store.results import EQUAL_QUALITY, Baseline, Results
from navstream.wording import counted, marked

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


def race(results: Results) -> str:
    """Who is ahead as a visit goes on, the manifest included, in a sentence."""
    if not (theirs := results.rival and results.rival.received_bits):
        return ""
    ours = (bits + (results.manifest_bits or 0) for bits in results.received_bits)
    leads = [own < other for own, other in zip(ours, theirs, strict=True)]
    if not any(leads):
        return "The rival is ahead throughout."
    spans = []
    for is_ahead, run in groupby(zip(leads, results.switches, strict=True), lambda pair: pair[0]):
        marks = [switches for _, switches in run]
        if is_ahead:
            spans.append(_span(marks[0], marks[-1], results.switches[-1]))
    return f"{OURS} is ahead of its rival {', and '.join(spans)}."


def _span(first: int, last: int, end: int) -> str:
    start = f"from about {counted(first, 'switch')}" if first else "from the first picture"
    if last == end:
        return f"{start} on, as far as the simulation goes"
    if first == last:
        return f"at about {counted(first, 'switch')}" if first else "at the first picture"
    return f"{start} to about {counted(last, 'switch')}"


def ratios_by_length(results: Results, mean_switches: float) -> list[tuple[float, float]]:
    """For visits of some multiples of the mean length: their switches, and our frames over the cheapest."""
    rows = (row for row in ranking(results) if row.name != OURS and results.is_comparable(row))
    curves = [row.received_bits for row in rows if row.received_bits]
    lengths = [factor * mean_switches for factor in (0.5, 1, 2, 4)]
    if not (results.rival and results.rival.received_bits and results.received_bits and mean_switches):
        return []

    def at(switches: float, curve: Sequence[float]) -> float:
        return float(np.interp(switches, results.switches, curve))

    return [
        (length, at(length, results.received_bits) / min(at(length, curve) for curve in curves))
        for length in lengths
        if length <= results.switches[-1]
    ]
