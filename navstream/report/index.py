"""`index.html`: one line for each item of an output folder, the failed ones too."""

import os
from pathlib import Path
from urllib.parse import quote

from navstream.errors import InputError
from navstream.report.markup import Html, document, prose, table, tag
from navstream.report.quantities import Scale, counted
from navstream.report.subject import checked_results
from navstream.report.verdict import OURS, cheapest, ranking
from navstream.spreadsheet import read_sheet
from navstream.store.manifest import MANIFEST
from navstream.store.names import SUMMARY
from navstream.store.results import Results

INDEX = "index.html"
PAGE = "report.html"


def find_stores(output: Path) -> list[Path]:
    return sorted(path for path in output.iterdir() if os.path.isfile(path / MANIFEST))  # noqa: PTH113


def format_index(output: Path) -> bytes:
    failures = _failures(output / SUMMARY)
    stores = {}
    for store in find_stores(output):
        try:
            if store.name not in failures:  # else what is there is from an earlier run
                stores[store] = checked_results(store)
        except InputError:
            failures[store.name] = "Its results.json is missing or damaged; run it again."
    wins = sum(cheapest(results).name == OURS for results in stores.values())
    facts = counted(len(stores), "store") + (f" · {len(failures):,} failed" if failures else "")
    blocks = [tag("header", tag("h1", "navstream results"), tag("p", facts))]
    if stores:
        headline = f"At equal quality, {OURS} is cheapest for {wins:,} of {counted(len(stores), 'store')}."
        blocks += [
            tag("div", tag("h2", headline), class_="verdict" if wins == len(stores) else "verdict lost"),
            _table(stores),
            prose(
                "Sizes count frames only, and storage includes any M-frames. The comparison is with the "
                "baselines that were encoded; `--baselines` adds the costly ones.",
                "soft",
            ),
        ]
    if failures:
        lines = (tag("li", tag("b", name), ": ", error) for name, error in sorted(failures.items()))
        blocks.append(tag("section", tag("h2", "Failed"), tag("ul", *lines, class_="failures")))
    return document("navstream results", *blocks)


def _failures(summary: Path) -> dict[str, str]:
    if not summary.is_file():
        return {}
    columns = "name", "status", "error"
    rows = zip(*map(read_sheet(summary, columns).names, columns), strict=True)
    return {name: error for name, status, error in rows if status == "failed"}


def _table(stores: dict[Path, Results]) -> Html:
    scale = Scale.of(max(results.transmission_bits for results in stores.values()))
    rows = []
    for store, results in stores.items():
        link = f"{quote(os.fsencode(store.name))}/{PAGE}" if (store / PAGE).is_file() else ""
        winner = cheapest(results).name
        best = next((row for row in ranking(results) if row.name != OURS), None)
        rows.append(
            [
                tag("a", store.name, href=link),
                tag("span", winner, class_="" if winner == OURS else "lost-to"),
                scale.figure(results.transmission_bits),
                f"{results.transmission_bits / max(best.transmission_bits, 1):.2f}×" if best else "",
                scale.figure(results.start_bits),
                scale.figure(results.storage_bits + results.merge_bits),
                f"{results.psnr:.2f}",
                f"{results.qp}",
                results.mode,
            ]
        )
    visit, first, storage = scale.headings("Per visit", "First picture", "Storage")
    return table(
        ["Item", "Cheapest", visit, "Against the best baseline", first, storage, "PSNR (dB)", "QP", "Mode"],
        rows,
    )
