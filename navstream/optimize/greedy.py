"""Greedy steps: rank all moves by their scores, take many at once, and keep them if an evaluation agrees."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, cycle, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from navstream.optimize.problem import Frames
from navstream.optimize.search import Trial
from navstream.optimize.ways import NONE
from navstream.progress import progress

Step = Callable[[Trial], Trial]  # returns a better trial, or the same one

FEW_MOVES = 40  # up to this many moves, an exact search tries them all
RUNNERS_UP = 5  # otherwise it tries this many before it gives up


class Move(NamedTuple):
    """Frames with one reference, to be stored if they are not and dropped if they are."""

    saving: float
    pictures: tuple[int, ...]
    reference: int


def descend(
    trial: Trial, steps: Sequence[Step], label: str, rounds: int | None = None, work: float = np.inf
) -> Trial:
    """Take the steps in turn, until none of them gains enough to go on, or the rounds or the work run out."""
    search, idle = trial.search, 0
    work_limit = search.work + work
    with progress(label, unit="step") as bar:
        for step in islice(cycle(steps), rounds and rounds * len(steps)):
            previous, trial = trial, step(trial)
            bar.update()
            idle = 0 if trial.objective < previous.objective * (1 - search.tolerance) else idle + 1
            if idle == len(steps) or search.work > work_limit:
                break
    return trial


def add_units(trial: Trial) -> Trial:
    """Store P-MDUs: the P-frames of one unit from another."""
    return _take(trial, _units_to_add(trial))


def add_best_unit(trial: Trial) -> Trial:
    """As `add_units`, but one at a time where the problem is small, which follows Algorithm 2's own path."""
    moves = _units_to_add(trial)
    return _best_single(trial, moves) if trial.search.exact else _take(trial, moves)


def add_unit_pairs(trial: Trial) -> Trial:
    """Store P-MDUs singly while that helps, and otherwise two that help only together."""
    moves = _units_to_add(trial)
    if (single := _take(trial, moves)) is not trial:
        return single
    shortlist = moves[: 2 * RUNNERS_UP if trial.search.exact else 3]
    return _best_of(trial, combinations(shortlist, 2))


def drop_units(trial: Trial) -> Trial:
    return _take(trial, _unit_moves(trial, trial.savings_by_dropping(), trial.stored))


def add_frames(trial: Trial) -> Trial:
    problem = trial.search.problem
    return _take(trial, frame_moves(trial.savings_by_adding(problem.outer)))


def add_intra(trial: Trial) -> Trial:
    """Store I-frames, and the inner frames that make a unit intra-coded."""
    return _take(trial, frame_moves(trial.savings_by_adding(~trial.search.problem.outer)))


def drop_frames(trial: Trial) -> Trial:
    unused = trial.stored & (trial.uses == 0)
    if unused.any() and (lean := trial.search.assess(trial.stored & ~unused)).objective <= trial.objective:
        trial = lean
    return _take(trial, frame_moves(trial.savings_by_dropping()))


def add_within(trial: Trial, budget_bits: float) -> Trial:
    """Store the P-MDUs and I-frames that save the most for their size, as far as the budget allows."""
    problem = trial.search.problem
    moves = _units_to_add(trial) + frame_moves(trial.savings_by_adding(~problem.outer))
    sizes = {move: float(problem.sizes[list(move.pictures), move.reference].sum()) for move in moves}
    room, fitting = budget_bits - problem.storage_bits(trial.stored), []
    for move in sorted(moves, key=lambda move: -move.saving / max(sizes[move], 1e-9)):
        if sizes[move] <= room:
            room -= sizes[move]
            fitting.append(move)
    return _take(trial, fitting)


def frame_moves(savings: NDArray[np.float64]) -> list[Move]:
    """The single frames that promise a saving, best first."""
    pictures, columns = np.nonzero(savings > 0)
    references = np.where(columns == savings.shape[1] - 1, NONE, columns)
    rows = zip(savings[pictures, columns].tolist(), pictures.tolist(), references.tolist(), strict=True)
    return sorted((Move(saving, (picture,), unit) for saving, picture, unit in rows), reverse=True)


def _units_to_add(trial: Trial) -> list[Move]:
    problem = trial.search.problem
    return _unit_moves(trial, trial.savings_by_adding(problem.outer), problem.offered & ~trial.stored)


def _unit_moves(trial: Trial, savings: NDArray[np.float64], movable: Frames) -> list[Move]:
    """The P-MDUs that promise a saving, best first, then the nearest misses."""
    problem = trial.search.problem
    movable = movable & problem.outer
    totals = problem.per_unit(np.where(movable, savings, 0)).ravel()
    possible = np.flatnonzero(problem.per_unit(movable) & ~np.eye(*problem.overlap.shape, dtype=np.bool_))
    possible = possible[np.isfinite(totals[possible])]
    if not trial.search.exact:
        possible = possible[totals[possible] > 0]
    ranked = possible[np.argsort(-totals[possible], kind="stable")]
    ranked = ranked[: np.count_nonzero(totals[ranked] > 0) + FEW_MOVES + 1]
    units, references = np.divmod(ranked, problem.units + 1)
    members = problem.members[units]
    members = np.where(movable[members, references[:, None]], members, NONE)
    rows = zip(totals[ranked].tolist(), members.tolist(), references.tolist(), strict=True)
    return [Move(saving, tuple(p for p in pictures if p != NONE), unit) for saving, pictures, unit in rows]


def _take(trial: Trial, moves: Sequence[Move]) -> Trial:
    batch = list(compatible(moves))
    while len(batch) > 1:
        if (result := trial.search.assess(applied(trial, batch))).beats(trial):
            return result
        batch = batch[: len(batch) // 3]
        if sum(move.saving for move in batch) < trial.search.tolerance * trial.objective:
            return trial
    return _best_single(trial, moves)


def _best_single(trial: Trial, moves: Sequence[Move]) -> Trial:
    tries = len(moves) if len(moves) <= FEW_MOVES else RUNNERS_UP
    return _best_of(trial, ([move] for move in moves[: tries if trial.search.exact else 1]))


def compatible(moves: Sequence[Move]) -> Iterator[Move]:
    """Promising moves that do not compete: two references for one picture would each claim its saving."""
    claimed: dict[int, int] = {}
    for move in moves:
        if move.saving > 0 and all(claimed.get(p, move.reference) == move.reference for p in move.pictures):
            claimed.update(dict.fromkeys(move.pictures, move.reference))
            yield move


def applied(trial: Trial, moves: Sequence[Move]) -> Frames:
    """The frames after the moves, except for drops that together would leave a unit undeliverable."""
    problem, stored = trial.search.problem, trial.stored.copy()
    pictures = [picture for move in moves for picture in move.pictures]
    references = [move.reference for move in moves for _ in move.pictures]
    stored[pictures, references] = ~trial.stored[pictures, references]
    if len(moves) > 1 and (trial.stored & ~stored).any():
        cut_off = problem.members[~problem.deliverable(problem.available(stored))].ravel()
        stored[cut_off[cut_off != NONE]] = trial.stored[cut_off[cut_off != NONE]]
    return stored


def _best_of(trial: Trial, batches: Iterator[Sequence[Move]]) -> Trial:
    best = trial
    for batch in batches:
        if (result := trial.search.assess(applied(trial, batch))).beats(best):
            best = result
    return best
