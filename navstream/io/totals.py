"""Find the rows of totals or averages that a spreadsheet puts below a table."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from navstream.io.numerals import parse_decimal, parse_float

_SUMS = {"total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt", "ergebnis", "somme"}
_SUMS |= {"totale", "totaal", "suma", "soma", "итого", "合计", "总计", "合計", "합계"}
_MEANS = {"average", "mean", "avg", "mittelwert", "moyenne", "promedio", "平均"}
_LABELS = _SUMS | _MEANS


def is_total_label(cell: str) -> bool:
    return cell[:1].isalpha() and _word(cell) in _LABELS


def total_rows(labels: Mapping[int, str], columns: Iterable[Sequence[str]], mark: str) -> list[int]:
    """The labelled rows in which every number is the sum or the mean of the other rows.

    That is all of them, or those since the last label. A unit may really be called `total`, so the label
    alone is not enough.
    """
    rows = sorted(labels)
    totals = set(rows)
    for cells in columns:
        values = np.array([parse_float(cell, mark) for cell in cells])
        values[rows] = np.nan
        everything = values[np.isfinite(values)]
        for before, row in zip((0, *rows), rows, strict=False):
            if (written := parse_decimal(cells[row], mark)) is None:
                continue
            since = values[before:row]
            groups = [group for group in (everything, since[np.isfinite(since)]) if len(group) > 1]
            if not groups and len(cells) - len(rows) > 1:  # a setting, which one row states, or none
                groups = [everything if len(everything) else np.zeros(1)]
            figures = (group.sum() if _word(labels[row]) in _SUMS else group.mean() for group in groups)
            slack = 0.51 * 10.0 ** min(int(written.as_tuple().exponent), 0)  # it is shown rounded
            if not any(math.isclose(figure, written, rel_tol=1e-3, abs_tol=slack) for figure in figures):
                totals.discard(row)
    return sorted(totals)


def _word(cell: str) -> str:
    return cell.casefold().rstrip(":. ")
