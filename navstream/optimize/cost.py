"""The exact cost of a structure."""

from dataclasses import replace

import numpy as np

from navstream.errors import InputError
from navstream.navigation.switches import Navigation
from navstream.optimize.layered.problem import LayeredProblem
from navstream.optimize.memory import enough_memory
from navstream.optimize.model import Cost, CostModel
from navstream.optimize.options import Options, build_options, client_slots
from navstream.optimize.problem import Frames, Problem
from navstream.optimize.recorded import recorded_model
from navstream.optimize.recursion import Tables, solve
from navstream.optimize.ways import NONE, StoredFrames
from navstream.rates.structure import Structure, frames_of
from navstream.rates.tables import Table


def evaluate(
    table: Table, navigation: Navigation, structure: Structure, model: CostModel | None = None
) -> Cost:
    """What the structure takes to store, and what a visit is expected to be sent under the best policy.

    Without a `model`, it is the one that the structure or the table records.
    """
    model = model or recorded_model(table, navigation, structure)
    with enough_memory(table, navigation, model, searching=False):
        return _cost(table, navigation, structure, model)


def _cost(table: Table, navigation: Navigation, structure: Structure, model: CostModel) -> Cost:
    if model.is_layered:
        return LayeredProblem(table, navigation, model).cost(frames_of(structure))
    problem = Problem(table, navigation, model)
    stored = problem.frames_of(structure)
    cost = exact_cost(problem, stored, problem.true_growth)
    if problem.model.buffer != "infinite":
        return cost
    from navstream.optimize.infinite_buffer import simulate_infinite_buffer

    bits, error = simulate_infinite_buffer(problem, stored, cost.transmission_bits)
    return replace(cost, transmission_bits=bits, standard_error=error)


def exact_cost(problem: Problem, stored: Frames, merge_growth: float = 0.0) -> Cost:
    walk, table = problem.walk, problem.table
    available = problem.available(stored, merge_growth)
    options = build_options(problem, walk, available, client_slots(problem, stored))
    tables = Tables.blank(walk, options)
    transmission_bits = solve(walk, options, tables)
    if transmission_bits == np.inf:
        raise _undeliverable(problem, available, options)

    start_bits = 0.0
    for edge in np.flatnonzero(walk.presence[0]):
        listed = slice(*options.bounds[2 * edge : 2 * edge + 2])
        chosen = options.after[listed] == tables.choice[0, edge, 0]
        start_bits += walk.presence[0, edge] * options.bits[listed][chosen][0]
    merged = stored[:, :NONE].any(axis=1) & (not problem.direct)
    return Cost(
        storage_bits=problem.storage_bits(stored),
        transmission_bits=transmission_bits,
        start_bits=float(start_bits),
        merge_bits=float(problem.grown_merge_bits(stored, merge_growth)[merged].sum()),
        estimated=bool(
            table.intra_estimated[stored[:, NONE]].any()
            or table.predicted_estimated[stored[:, :NONE]].any()
            or table.merge_estimated[merged].any()
            or problem.has_other_merges(stored)
        ),
    )


def _undeliverable(problem: Problem, available: StoredFrames, options: Options) -> InputError:
    """The error for a unit that cannot be sent. It prefers a unit that no buffer could help."""
    asked = problem.walk.asked
    hopeless = asked[np.diff(options.bounds[::2]) == 0]
    suspects = hopeless if len(hopeless) else asked[~problem.deliverable(available)[asked]]
    return InputError(
        f"no stored frames can deliver unit {problem.names[suspects[0]]} to every viewer who asks for it; "
        "store its I-frame, or a P-frame from an intra-coded unit"
    )
