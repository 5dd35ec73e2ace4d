"""`index.html`: one line for each item of an output folder, the failed ones too."""

import os
from pathlib import Path
from typing import Any
from urllib.parse import quote

from navstream.errors import InputError
from navstream.io.spreadsheet import read_sheet
from navstream.report.html import render
from navstream.report.verdict import OURS, cheapest, ranking
from navstream.store.manifest import MANIFEST, SUMMARY
from navstream.store.results import RESULTS, Results, read_results

INDEX = "index.html"
PAGE = "report.html"


def find_stores(output: Path) -> list[Path]:
    return sorted(path for path in output.iterdir() if os.path.isfile(path / MANIFEST))  # noqa: PTH113


def format_index(output: Path) -> bytes:
    failures, lines = _failures(output / SUMMARY), []
    for store in find_stores(output):
        try:
            if store.name not in failures:  # else what is there is from an earlier run
                lines.append(_line(store, read_results(store / RESULTS)))
        except InputError:
            failures[store.name] = "Its results.json is missing or damaged; run it again."
    return render("index.html", lines=lines, failures=failures, OURS=OURS)


def _line(store: Path, results: Results) -> dict[str, Any]:
    best = next((row for row in ranking(results) if row.name != OURS), None)
    return {
        "name": store.name,
        "link": f"{quote(os.fsencode(store.name))}/{PAGE}" if (store / PAGE).is_file() else "",
        "results": results,
        "winner": cheapest(results).name,
        "ratio": best and results.transmission_bits / max(best.transmission_bits, 1),
    }


def _failures(summary: Path) -> dict[str, str]:
    if not summary.is_file():
        return {}
    columns = "name", "status", "error"
    rows = zip(*map(read_sheet(summary, columns).names, columns), strict=True)
    return {name: error for name, status, error in rows if status == "failed"}
