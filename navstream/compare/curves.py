"""Storage against transmission for each strategy, from a store's rate table."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

from navstream.errors import InputError
from navstream.jobs.cache import Record, key_of
from navstream.jobs.code import code_digest
from navstream.jobs.runner import Task, TaskRunner
from navstream.modes import MODES
from navstream.navigation.switches import Navigation
from navstream.optimize.cost import evaluate
from navstream.optimize.model import CostModel
from navstream.optimize.settings import LAYERED_STRATEGIES, STRATEGIES
from navstream.optimize.solve import optimize_structure
from navstream.rates.layered import FLAT, HIERARCHY
from navstream.rates.structure import Structure, structure_of
from navstream.rates.tables import Table, table_digest
from navstream.store.records import StoreRecords

INFINITE = "inf-lm"  # the structure of flex-lm, with a client that forgets nothing
CURVES = tuple(dict.fromkeys((*STRATEGIES, INFINITE, *LAYERED_STRATEGIES)))
SLOW_STRATEGIES = ("best", "flex-ga", INFINITE)  # started last, one would leave the other workers idle

# What `run` draws unasked is kept small beside what the store itself took to encode.
SMALL_PIXELS = 10_000_000
MANY_MERGED_UNITS = 64
LARGE_UNITS = 400


class Request(NamedTuple):
    strategy: str
    storage_price: float


@dataclass(frozen=True)
class CurvePoint:
    strategy: str
    storage_price: float
    storage_bits: float
    merge_bits: float
    transmission_bits: float
    estimated: bool  # whether it rests on any size that was not measured for this very structure
    landmarks: int | None = None


def every_strategy(records: StoreRecords, storage_prices: Iterable[float]) -> list[Request]:
    strategies = MODES[records.manifest.rules.name].strategies
    names = [*strategies, INFINITE] if "flex-lm" in strategies else strategies
    prices = sorted(set(map(float, storage_prices)))
    return [Request(name, price) for name in names for price in prices]


def default_requests(records: StoreRecords) -> list[Request]:
    layout, own = records.layout, records.results.storage_price
    if records.model.is_layered:  # the store itself took little time, and so does this
        return [Request(name, own) for name in (HIERARCHY, FLAT)]
    if len(layout.units) > LARGE_UNITS:
        return [Request(name, own) for name in ("flex-lm", "start-point", "all-intra")]
    small = len(layout.positions) * layout.width * layout.height < SMALL_PIXELS
    # In merged mode any unit can predict, so at a small λ a search has thousands of frames to add.
    slow = records.manifest.rules.has_merge_frames and len(layout.units) > MANY_MERGED_UNITS
    if small or slow:
        return [r for r in every_strategy(records, (own, 0.3, 1)) if r.strategy not in ("best", INFINITE)]
    # These two take seconds for each point, and the store is one of best's.
    known = Request("best", own) if records.manifest.details.settings.get("strategy") == "best" else None
    requests = every_strategy(records, (own, 0.01, 0.1, 1))
    return [r for r in requests if r != known and (r.strategy != INFINITE or r.storage_price == own)]


def problem_digest(records: StoreRecords) -> str:
    """A hash of everything that the optimizer's answers about this store depend on."""
    return key_of(code_digest(), records.digest, table_digest(records.table))


def trace_curves(
    records: StoreRecords, requests: Sequence[Request], runner: TaskRunner
) -> tuple[CurvePoint, ...]:
    problem = (
        records.table,
        records.manifest.details.navigation,
        records.model,
        structure_of(records.manifest.chosen),
    )
    known_as = problem_digest(records)

    def plan(missing: list[Request]) -> list[Task[Request]]:
        slow_first = sorted(missing, key=lambda request: request.strategy not in SLOW_STRATEGIES)
        if len(records.layout.units) > LARGE_UNITS:  # each takes much memory, so one worker does them all
            return [Task(missing, _solve_each, (*problem, missing))]
        return [Task([request], solve, (*problem, request)) for request in slow_first]

    keys = {request: key_of(known_as, request) for request in requests}
    found = runner.make("strategies", keys, plan, frames=False)
    return tuple(CurvePoint(**record.facts) for record in found.values() if record.facts)


def _solve_each(
    table: Table, navigation: Navigation, model: CostModel, stored: Structure, requests: Sequence[Request]
) -> list[Record]:
    return [record for request in requests for record in solve(table, navigation, model, stored, request)]


def solve(
    table: Table, navigation: Navigation, model: CostModel, stored: Structure, request: Request
) -> list[Record]:
    """Run one strategy. The record is empty if the table lacks frames that the strategy needs."""
    name, price = request
    if name not in LAYERED_STRATEGIES:  # the paper's strategies each name their own buffer
        model = replace(model, buffer="fixed" if name == "fixed-ga" else "flexible")
    try:
        solution = optimize_structure(
            table, navigation, price, model, "flex-lm" if name == INFINITE else name
        )
    except InputError:
        return [Record({})]
    cost, structure = solution.cost, solution.structure
    if name == INFINITE:
        cost = evaluate(table, navigation, structure, replace(model, buffer="infinite"))
    # An M-frame's size holds only for the P-frames that it was made for.
    other_merges = cost.merge_bits > 0 and structure.predicted != stored.predicted
    sizes = (round(bits, 3) for bits in (cost.storage_bits, cost.merge_bits, cost.transmission_bits))
    storage, merge, transmission = sizes
    estimated = cost.estimated or other_merges or name == INFINITE
    return [
        Record(
            asdict(CurvePoint(name, price, storage, merge, transmission, estimated, len(solution.landmarks)))
        )
    ]
