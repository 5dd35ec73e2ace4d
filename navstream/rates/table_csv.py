"""Version 1 of `rates.csv`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from navstream.errors import InputError
from navstream.io.spreadsheet import Sheet
from navstream.io.text import folded
from navstream.limits import MAX_UNITS, MAX_VIEWS
from navstream.rates.layered import JOINER
from navstream.rates.table import RateTable
from navstream.wording import counted

VERSION = 1
_COLUMNS = ("kind", "target", "reference", "bits")
SERVES = "serves"  # of an M row: the units whose P-frames it was made for
_I, _M, _P, _U = range(4)
_SOURCES = ("measured", "estimated")


def plain_rows(table: RateTable) -> tuple[Sequence[str], Iterator[tuple[object, ...]]]:
    """The header and the rows of a table. Frames of infinite size are left out."""
    header, rows = [*_COLUMNS, "source"], _rows(table)
    if (served := table.merge_references) is not None:
        header.append(SERVES)
        rows = (
            (*row, JOINER.join(sorted(served.get(str(row[1]), ()))) if row[0] == "M" else "") for row in rows
        )
    return header, rows


def _rows(table: RateTable) -> Iterator[tuple[object, ...]]:
    def row(kind: str, target: str, reference: str, bits: float, estimated: bool) -> tuple[object, ...]:
        return kind, target, reference, int(bits) if bits.is_integer() else bits, _SOURCES[estimated]

    if any(members != (unit,) for unit, members in table.units.items()):
        for unit, members in table.units.items():
            yield from (("U", picture, unit, 0, "") for picture in members)
    blocks = (
        ("I", [""], table.intra_bits[:, None], table.intra_estimated[:, None]),
        ("M", [""], table.merge_bits[:, None], table.merge_estimated[:, None]),
        ("P", list(table.units), table.predicted_bits, table.predicted_estimated),
    )
    for kind, references, sizes, flags in blocks:
        for picture, its_sizes, its_flags in zip(table.pictures, sizes, flags, strict=True):
            for reference, bits, estimated in zip(
                references, its_sizes.tolist(), its_flags.tolist(), strict=True
            ):
                if bits != np.inf:
                    yield row(kind, picture, reference, float(bits), estimated)


def plain_table(sheet: Sheet) -> RateTable:
    kinds = _choices(sheet, "kind", {"i": _I, "m": _M, "p": _P, "u": _U}, "I, M, P or U")
    sources = {"": 0, "measured": 0, "estimated": 1}
    estimated = _choices(sheet, "source", sources, "measured or estimated").astype(np.bool_)
    targets, references = sheet.names("target"), sheet.names("reference")
    bits = sheet.numbers("bits")
    has_reference = np.array([bool(name) for name in references])
    for wrong, message in (
        (np.array([not name for name in targets]), "the target is empty; name the picture"),
        (bits < 0, "bits is negative; give the frame's size"),
        (bits > 2.0**53, "bits is too large for a frame; leave out a frame that must not be chosen"),
        (has_reference & (kinds < _P), "an I or M row has no reference; empty that cell, or make the kind P"),
        (~has_reference & (kinds >= _P), "the reference is empty; name the unit"),
    ):
        if wrong.any():
            raise sheet.error(int(wrong.argmax()), message)

    table = RateTable.empty(_units(sheet, kinds, targets, references))
    _refuse_misspellings(sheet, kinds, targets)
    picture = np.array([table.picture_index.get(name, -1) for name in targets])
    unit = np.array([table.unit_index.get(name, -1) for name in references])
    for row in np.flatnonzero(picture < 0)[:1].tolist():
        raise sheet.error(row, f"the picture {targets[row]!r} is in no unit; correct it, or add a U row")
    for row in np.flatnonzero(has_reference & (unit < 0))[:1].tolist():
        raise sheet.error(row, f"the reference {references[row]!r} is not a unit of this table; correct it")
    for row in np.flatnonzero(kinds == _P).tolist():
        if targets[row] == references[row] and len(table.units[references[row]]) == 1:
            kinds[row] = _U  # skip the diagonal of a full matrix: no picture is predicted from itself

    for kind, places, sizes, flags in (
        (_I, picture, table.intra_bits, table.intra_estimated),
        (_M, picture, table.merge_bits, table.merge_estimated),
        (_P, picture * len(table.units) + unit, table.predicted_bits, table.predicted_estimated),
    ):
        rows = np.flatnonzero(kinds == kind)
        _refuse_conflicts(sheet, rows, places[rows], bits[rows])
        sizes.flat[places[rows]] = bits[rows]
        flags.flat[places[rows]] = estimated[rows]
    if SERVES not in sheet.cells:
        return table
    cells = zip(kinds.tolist(), targets, sheet.names(SERVES), strict=True)
    served = {name: frozenset(units.split(JOINER)) for kind, name, units in cells if kind == _M and units}
    return replace(table, merge_references=served)


def _choices(sheet: Sheet, column: str, codes: Mapping[str, int], expected: str) -> NDArray[np.int8]:
    cells = sheet.names(column)
    found = {cell: codes.get(cell.casefold(), -1) for cell in dict.fromkeys(cells)}
    for cell, code in found.items():
        if code < 0:
            raise sheet.error(cells.index(cell), f"the {column} is {cell[:40]!r}; it must be {expected}")
    return np.array([found[cell] for cell in cells], np.int8)


def _units(
    sheet: Sheet, kinds: NDArray[np.int8], targets: Sequence[str], references: Sequence[str]
) -> dict[str, tuple[str, ...]]:
    members: dict[str, dict[str, int]] = {}
    for row in np.flatnonzero(kinds == _U).tolist():
        members.setdefault(references[row], {}).setdefault(targets[row], row)
    for unit, rows in members.items():
        if unit not in rows:
            raise sheet.error(
                min(rows.values()), f"a unit is named after its first picture; add the row U,{unit},{unit},0"
            )
    # The unit's own picture leads even if the sheet was sorted.
    units = {unit: tuple(dict.fromkeys([unit, *rows])) for unit, rows in members.items()}
    units = units or {name: (name,) for name in dict.fromkeys(targets)}
    pictures = len({picture for pictures in units.values() for picture in pictures})
    if len(units) > MAX_UNITS or pictures > MAX_VIEWS:
        raise InputError(
            f"{sheet.path}: {pictures} pictures in {counted(len(units), 'unit')} are past the limit of "
            f"{MAX_UNITS} units and {MAX_VIEWS} pictures; split the table"
        )
    return units


def _refuse_misspellings(sheet: Sheet, kinds: NDArray[np.int8], targets: Sequence[str]) -> None:
    """Refuse names that look alike, unless an I or U row declares each as a picture."""
    declared = {targets[row] for row in np.flatnonzero((kinds == _I) | (kinds == _U)).tolist()}
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(targets):
        other = spellings.setdefault(folded(name), name)
        if other != name and not {name, other} <= declared:
            raise sheet.error(
                targets.index(name),
                f"{name!r} looks like {other!r} on line "
                f"{sheet.lines[targets.index(other)]}; spell them alike, or give each an I row",
            )


def _refuse_conflicts(
    sheet: Sheet, rows: NDArray[np.intp], places: NDArray[np.intp], bits: NDArray[np.float64]
) -> None:
    _, first, same = np.unique(places, return_index=True, return_inverse=True)
    for at in np.flatnonzero(bits != bits[first[same]])[:1]:
        earlier = sheet.lines[rows[first[same[at]]]]
        raise sheet.error(rows[at], f"line {earlier} gives this frame a different size; keep one of the two")
