"""Read and write `navigation.csv`."""

import logging
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from navstream.errors import InputError
from navstream.io.numerals import parse_decimal
from navstream.io.spreadsheet import VERSION_COLUMN, Sheet, format_csv, read_sheet
from navstream.limits import MAX_MOVES, MAX_UNITS
from navstream.navigation.lifetime import Lifetime
from navstream.navigation.switches import NOWHERE, START, Moves, Navigation, State, describe_state
from navstream.navigation.visits import dead_end, dead_end_message
from navstream.wording import counted

log = logging.getLogger(__name__)

_VERSION = 1
_COLUMNS = ("previous", "current", "next", "probability")
_ALIASES = {
    alias: column
    for column, aliases in {
        "previous": ("prev", "last", "previous_unit"),
        "current": ("from", "source", "current_unit"),
        "next": ("to", "target", "next_unit"),
        "probability": ("prob", "p"),
    }.items()
    for alias in aliases
}
_LIFETIME_COLUMNS = ("mean_lifetime", "max_lifetime")
_EXACT = 1e-9  # a sum this close to 1 is left alone, so that a table reads back bit for bit
_MOST_ROUNDING = 0.05


def format_navigation(navigation: Navigation) -> bytes:
    names = [*navigation.units, ""]  # NOWHERE is the last
    lifetime = navigation.lifetime
    settings = (*((lifetime.mean, lifetime.maximum) if lifetime else ("", "")), _VERSION)
    columns = navigation.previous, navigation.current, navigation.next, navigation.probability
    rows = (
        (names[k], names[i], names[j], probability, *(("", "", "") if row else settings))
        for row, (k, i, j, probability) in enumerate(zip(*(c.tolist() for c in columns), strict=True))
    )
    return format_csv((*_COLUMNS, *_LIFETIME_COLUMNS, VERSION_COLUMN), rows)


def read_navigation(path: Path, units: Sequence[str] | None = None) -> Navigation:
    """Probabilities that miss a sum of 1 only by their rounding are scaled to it. Zeros are dropped.

    In a table without a `previous` column, a unit's moves hold however the viewer came to it. `units` are
    those of the scene that the table is for.
    """
    sheet = _read_sheet(path)
    if units is None:
        return _navigation_in(sheet)
    known = {"", *units}
    for row, names in enumerate(zip(*(sheet.names(column) for column in _COLUMNS[:3]), strict=True)):
        for name in (name for name in names if name not in known):
            raise sheet.error(
                row, f"the scene has no unit {name[:40]!r}; its units run from {units[0]} to {units[-1]}"
            )
    return _navigation_in(sheet).over(units)


def check_dead_ends(path: Path, navigation: Navigation, lifetime: Lifetime, weights: str = "exact") -> None:
    """Refuse a table that was read from this file, if it leads a viewer to where it has no moves."""
    if (state := dead_end(navigation.moves(), lifetime, weights)) is None:
        return
    sheet, names = _read_sheet(path), (*navigation.units, "")
    moves = list(zip(sheet.names("current"), sheet.names("next"), strict=True))
    move, message = (names[state[0]], names[state[1]]), dead_end_message(state, navigation.units)
    if "previous" not in sheet.cells:
        message = f"a viewer has no moves from {move[1]}; add rows that leave it"
    raise sheet.error(moves.index(move) if move in moves else 0, message)


def _read_sheet(path: Path) -> Sheet:
    return read_sheet(
        Path(path),
        _COLUMNS[1:],
        ("previous", *_LIFETIME_COLUMNS),
        numeric=("probability", *_LIFETIME_COLUMNS),
        ungrouped=("probability",),
        aliases=_ALIASES,
        version=_VERSION,
    ).without_totals()


def _navigation_in(sheet: Sheet) -> Navigation:
    path, first_order = sheet.path, "previous" not in sheet.cells
    probabilities = sheet.numbers("probability").tolist()
    units, states = _group_rows(sheet, probabilities)
    moves, scaled = {}, 0
    for state, rows in states.items():
        total = math.fsum(probabilities[row] for row in rows.values())
        if abs(total - 1) <= _EXACT:
            total = 1.0
        elif abs(total - 1) < _rounding(sheet, rows.values()):
            scaled += 1
        elif total or state == START:
            where = (
                f"from {units[state[1]]}" if first_order and state != START else describe_state(state, units)
            )
            raise sheet.error(
                min(rows.values()),
                f"the probabilities {where} sum to {total:.9g}, not 1; correct them, or add the missing rows",
            )
        moves[state] = {unit: probabilities[row] / total for unit, row in rows.items() if probabilities[row]}
    if first_order and START not in moves and (starts := [state[1] for state in moves if moves[state]]):
        assumed = f"each of {len(starts)} units is taken as equally likely"
        log.warning(
            "%s: no row says where viewers start, so %s; to say it, "
            "add a row with current empty, next %s and probability 1",
            path,
            assumed if len(starts) > 1 else "the only unit with moves is taken",
            units[starts[0]],
        )
        moves = {START: dict.fromkeys(starts, 1 / len(starts))} | moves
    if START not in moves:
        raise InputError(f"{path}: no row says where viewers start; add one such as ,,{units[0]},1")
    if scaled:
        log.info("%s: scaled the rounded probabilities of %s to sum to 1", path, counted(scaled, "state"))
    if first_order:
        return _from_first_order(sheet, units, moves)
    return Navigation.from_moves(units, moves, _lifetime(sheet))


def _from_first_order(sheet: Sheet, units: list[str], moves: Moves) -> Navigation:
    """Repeat the first switches from each unit for every unit that leads to it."""
    first = Navigation.from_moves(units, moves)
    if ends := [units[unit] for unit in np.setdiff1d(first.next, first.current)]:
        log.warning(
            "%s: no row leaves %s, so add its moves if a visit may go on from there",
            sheet.path,
            ", ".join(ends[:5]) + (", ..." if len(ends) > 5 else ""),
        )
    switches = np.flatnonzero(first.current != NOWHERE)
    switches = switches[np.argsort(first.current[switches], kind="stable")]
    leaving = np.split(switches, np.searchsorted(first.current[switches], np.arange(1, len(units))))
    following = [leaving[unit] for unit in first.next[switches]]
    counts = [len(rows) for rows in following]
    if sum(counts) > MAX_MOVES:
        raise InputError(
            f"{sheet.path}: its moves follow each other in {sum(counts):,} ways, past the limit of "
            f"{MAX_MOVES:,}; remove the least likely ones"
        )
    rows = np.concatenate([np.arange(len(first.next)), *following])
    previous = np.concatenate([first.previous, np.repeat(first.current[switches], counts)])
    return Navigation(
        first.units,
        previous,
        first.current[rows],
        first.next[rows],
        first.probability[rows],
        _lifetime(sheet),
    )


def _group_rows(sheet: Sheet, probabilities: list[float]) -> tuple[list[str], dict[State, dict[int, int]]]:
    """The units, and the row of each move of each state."""
    index = {"": NOWHERE}
    states: dict[State, dict[int, int]] = {}
    for row, names in enumerate(zip(*(sheet.names(column) for column in _COLUMNS[:3]), strict=True)):
        previous, current, unit = (index.setdefault(name, len(index) - 1) for name in names)
        if len(index) - 1 > MAX_UNITS:
            raise sheet.error(row, f"past the limit of {MAX_UNITS} units; split the table")
        if unit == NOWHERE:
            raise sheet.error(row, "next is empty; name the unit that the viewer goes to")
        if current == NOWHERE != previous:
            raise sheet.error(row, "previous is given without current; fill in current, or empty both")
        if not 0 <= probabilities[row] <= 1 + _EXACT:
            raise sheet.error(row, f"the probability is {probabilities[row]:g}; it must be from 0 to 1")
        earlier = states.setdefault((previous, current), {}).setdefault(unit, row)
        if probabilities[earlier] != probabilities[row]:
            raise sheet.error(
                row,
                f"line {sheet.lines[earlier]} gives this move a different probability; keep one of the two",
            )
    return list(index)[1:], states


def _rounding(sheet: Sheet, rows: Iterable[int]) -> float:
    """How far rounding can have moved the sum. `0.5` counts as `0.50`, since spreadsheets drop zeros."""
    written = (parse_decimal(sheet.cells["probability"][row], sheet.decimal_mark) for row in rows)
    places = (min(int(number.as_tuple().exponent), -2) for number in written if number is not None)
    single_precision = 1e-6
    return min(sum(0.5 * 10.0**place for place in places) + single_precision, _MOST_ROUNDING)


def _lifetime(sheet: Sheet) -> Lifetime | None:
    mean, maximum = (sheet.setting(column) for column in _LIFETIME_COLUMNS)
    if mean is None and maximum is None:
        return None
    if mean is None or maximum is None or not maximum.is_integer():
        raise InputError(f"{sheet.path}: give both mean_lifetime and a whole max_lifetime, or neither")
    try:
        return Lifetime(mean, int(maximum))
    except InputError as error:
        raise InputError(f"{sheet.path}: in the lifetime columns, {error}") from error
