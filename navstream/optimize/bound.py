"""The paper's Algorithm 2: add the best P-MDU at each step, skipping candidates that a bound rules out.

The printed bound can exceed the true cost (see `docs/specs/cost-model.md`). This one cannot.

Take the current structure's recursion tables, and let a candidate's ways compete in each state for one
switch. By the performance-difference identity, the candidate's true saving is those one-switch savings
averaged over the states that its own best policy meets. No policy changes how likely an edge is, so taking
the largest saving over buffer states on each edge can only overstate the saving.
"""

from collections.abc import Iterator

import numpy as np

from navstream.errors import InputError
from navstream.optimize.options import Slots, build_options, holdable_units
from navstream.optimize.problem import Frames, Problem
from navstream.optimize.recursion import Tables, solve, sweep, visit_bits
from navstream.optimize.search import Search
from navstream.progress import progress

MAX_STATES = 30_000_000
ROUNDING = 1e-10  # differences below this share of the objective are ties


class Bound:
    """Lower bounds on the transmission of a structure with P-MDUs added."""

    def __init__(self, problem: Problem, stored: Frames) -> None:
        self._problem, self._stored = problem, stored
        self._slots = Slots.everywhere(holdable_units(problem, stored))
        walk = problem.walk
        options = build_options(problem, walk, problem.available(stored), self._slots)
        tables = Tables.blank(walk, options)
        self._before, self._after = np.empty((2, len(walk.shown), options.slots, len(walk.weights)))
        for switch in reversed(range(len(walk.weights))):
            sweep(walk, options, tables, switch, switch)
            self._before[..., switch], self._after[..., switch] = tables.before, tables.after
        self._dearest_keep = (self._before - self._after).max(axis=1)  # (edges, switches)
        self.transmission_bits = visit_bits(walk, tables)

    def lower(self, candidate: Frames) -> float:
        problem, walk = self._problem, self._problem.walk
        predicts = problem.predicts(candidate)
        changed = problem.per_unit((candidate & ~self._stored).max(axis=1))
        edges = np.flatnonzero((changed | predicts[:, changed].any(axis=1))[walk.asked])
        part = walk._replace(shown=walk.shown[edges], asked=walk.asked[edges])
        options = build_options(problem, part, problem.available(candidate, predicts=predicts), self._slots)

        count = options.bounds[-1]
        owner = np.repeat(edges, np.diff(options.bounds[::2]))
        listed = self._before[owner, options.before[:count]] - self._after[owner, options.after[:count]]
        listed -= options.bits[:count, None] * walk.weights
        saving = self._dearest_keep[edges] - options.keep_bits[:, None] * walk.weights
        if len(edges):
            saving = np.maximum(saving, np.maximum.reduceat(listed, options.bounds[:-1:2].astype(np.intp)))
        return self.transmission_bits - float((walk.presence[:, edges].T * saving.clip(min=0)).sum())

    def exact(self, candidate: Frames) -> float:
        problem = self._problem
        options = build_options(problem, problem.walk, problem.available(candidate), self._slots)
        return solve(problem.walk, options, Tables.blank(problem.walk, options))


def add_one_at_a_time(search: Search, stored: Frames, prune: bool) -> tuple[Frames, float]:
    """The final frames, and the share of candidates that needed no full recursion."""
    problem, price = search.problem, search.storage_price
    if problem.walk.presence.size * problem.units > MAX_STATES:
        raise InputError(
            f"{problem.units} units and a lifetime of {len(problem.walk.weights) - 1} are too many for "
            "--branch-and-bound; leave it out, or lower --max-lifetime"
        )
    tried = pruned = 0
    with progress("branch and bound", unit="candidate") as bar:
        while True:
            bound, best = Bound(problem, stored), stored
            least = bound.transmission_bits + price * problem.storage_bits(stored)
            for candidate in with_one_more_unit(problem, stored):
                tried += 1
                bar.update()
                storage = price * problem.storage_bits(candidate)
                if prune and bound.lower(candidate) + storage > least:
                    pruned += 1
                elif (objective := bound.exact(candidate) + storage) < least * (1 - ROUNDING):
                    best, least = candidate, objective
            if best is stored:
                return stored, pruned / max(tried, 1)
            stored = best


def with_one_more_unit(problem: Problem, stored: Frames) -> Iterator[Frames]:
    spare = problem.offered & problem.outer & ~stored
    for unit, reference in np.argwhere(problem.predicts(spare)):
        candidate = stored.copy()
        candidate[:, reference] |= spare[:, reference] & problem.inner[:, unit]
        yield candidate
