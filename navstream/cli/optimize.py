"""Choose the frames to store, from tables alone."""

from __future__ import annotations

import argparse
import json
import logging
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from navstream.cli.flags import add_prices_flag
from navstream.cli.outcome import Outcome, command
from navstream.cli.table_inputs import (
    Inputs,
    add_model_arguments,
    add_table_arguments,
    input_paths,
    read_inputs,
)
from navstream.cli.tables import cost_json, cost_text
from navstream.errors import InputError
from navstream.optimize.settings import SearchSettings
from navstream.progress import progress

if TYPE_CHECKING:
    from navstream.optimize.model import CostModel, Solution

log = logging.getLogger(__name__)

_SIZE = re.compile(
    r"(\d+\.?\d*|\.\d+)(e\d{1,2})?\s*(?:(?P<multiple>[xX×])|(?P<prefix>[kKMGT]i?)?(?P<unit>B|bits?))"
)
_LANDMARKS_SHOWN = 12


class Budget(NamedTuple):
    amount: float
    is_multiple: bool  # of the smallest structure; otherwise the amount is in bits


def parse_budget(text: str) -> Budget:
    match = _SIZE.fullmatch(text.strip())
    if not match:
        raise argparse.ArgumentTypeError(
            f"{text!r} is neither a size such as 50MB, 2GiB or 400Mbit, nor a multiple such as 1.5x"
        )
    amount = float(match[1] + (match[2] or ""))
    if prefix := match["prefix"]:
        amount *= (1024 if prefix.endswith("i") else 1000) ** ("KMGT".index(prefix[0].upper()) + 1)
    return Budget(amount * (8 if match["unit"] == "B" else 1), bool(match["multiple"]))


def _optimize_arguments(parser: argparse.ArgumentParser) -> None:
    add_table_arguments(parser)
    goal = parser.add_mutually_exclusive_group()
    add_prices_flag(
        goal,
        "the price of a stored bit, in bits sent per visit; several give a curve as CSV "
        "(default: the one that the table records)",
    )
    goal.add_argument(
        "--storage-budget",
        type=parse_budget,
        metavar="SIZE",
        help="the most to store in I- and P-frames: a size (50MB) or a multiple (1.5x) of the smallest",
    )
    parser.add_argument(
        "--branch-and-bound",
        action="store_true",
        help="with flex-lm: run the paper's Algorithm 2 to the letter, and report the share that it prunes",
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="write the structure (JSON) or the curve (CSV) here"
    )
    add_model_arguments(parser, "strategy", "merge_growth")


@command(
    "navstream optimize out/chess --lambda 1 -o chosen.json",
    _optimize_arguments,
)
def optimize(arguments: argparse.Namespace) -> Outcome:
    """Choose the frames to store, from tables alone."""
    from navstream.rates.structure import structure_to_json

    prices = [price for group in arguments.prices for price in group]
    if arguments.output:
        _check_output(arguments.output, input_paths(arguments), is_curve=len(prices) > 1)
    inputs = read_inputs(arguments)
    model, strategy = inputs.model, inputs.search.get("strategy", SearchSettings.strategy)
    with inputs.naming(), progress("optimizing", unit=None):
        solutions = _solve(arguments, inputs, prices, strategy)

    points = [_solution_json(solution, model, strategy) for solution in solutions]
    if len(solutions) > 1:
        written = _curve_csv(solutions)
        outcome = Outcome({"curve": points}, written.decode().rstrip())
    else:
        written = (json.dumps(structure_to_json(solutions[0].structure), indent=1) + "\n").encode()
        outcome = Outcome(points[0], _solution_text(solutions[0], model))
    if arguments.output:
        _write(arguments.output, written)
    return outcome


def _check_output(output: Path, inputs: list[Path], is_curve: bool) -> None:
    from navstream.io.files import OutputFolder, check_writable
    from navstream.store.names import MANIFEST, STRUCTURE

    if output.is_dir():
        raise InputError(f"{output}: is a folder; give -o the name of a file")
    for source in inputs:
        if output.exists() and source.exists() and output.samefile(source):
            raise InputError(f"{output}: is one of the inputs; give -o another name")
    if is_curve and output.suffix.lower() == ".json":
        raise InputError(
            f"{output}: several values of --lambda give a CSV curve; name a .csv file, or give one"
        )
    check_writable(output.parent)
    if {output.name, MANIFEST} <= set(OutputFolder(output.parent).names):
        if output.name != STRUCTURE:
            raise InputError(f"{output}: is part of a finished store; give -o another name")
        log.warning("%s: it will not describe the stored frames until `navstream encode` is given it", output)


def _write(output: Path, data: bytes) -> None:
    """A structure beside navstream's tables joins their ledger, so that `encode` may replace it."""
    from navstream.io.files import OutputFolder, write_atomically
    from navstream.store.names import RATES, STRUCTURE

    names = OutputFolder(output.parent).names
    if output.name == STRUCTURE and RATES in names and (STRUCTURE in names or not output.exists()):
        with OutputFolder.locked(output.parent) as folder:
            folder.write({STRUCTURE: data})
    else:
        write_atomically(output, data)


def _solve(
    arguments: argparse.Namespace, inputs: Inputs, prices: list[float], strategy: str
) -> list[Solution]:
    from navstream.optimize.solve import branch_and_bound, optimize_structure

    if arguments.branch_and_bound and (strategy != "flex-lm" or arguments.storage_budget):
        raise InputError("--branch-and-bound needs --strategy flex-lm and --lambda")
    if arguments.merge_growth and (arguments.branch_and_bound or arguments.storage_budget):
        raise InputError("--merge-growth does not go with --branch-and-bound or --storage-budget")
    table, navigation, model = inputs.table, inputs.navigation, inputs.model
    if arguments.storage_budget:
        from navstream.optimize.budget import optimize_within, smallest_storage_bits

        bits, is_multiple = arguments.storage_budget
        if is_multiple:
            bits *= smallest_storage_bits(table, navigation, model)
        return [optimize_within(table, navigation, bits, model, strategy)]
    if not prices and "storage_price" not in inputs.search:
        raise InputError("--lambda or --storage-budget is required, since this table records no lambda")
    prices = prices or [inputs.search["storage_price"]]
    if arguments.branch_and_bound:
        return [branch_and_bound(table, navigation, price, model) for price in prices]
    growth = inputs.search.get("merge_growth", 0.0)
    return [
        optimize_structure(table, navigation, price, model, strategy, merge_growth=growth) for price in prices
    ]


def _solution_json(solution: Solution, model: CostModel, strategy: str) -> dict[str, Any]:
    from navstream.rates.structure import structure_to_json

    return {
        "strategy": strategy,
        "lambda": solution.storage_price,
        **cost_json(solution.cost, model),
        "objective": solution.objective,
        **({} if solution.pruned_share is None else {"pruned_share": solution.pruned_share}),
        "landmarks": list(solution.landmarks),
        **structure_to_json(solution.structure),
    }


def _solution_text(solution: Solution, model: CostModel) -> str:
    structure, landmarks = solution.structure, solution.landmarks
    more = f" and {len(landmarks) - _LANDMARKS_SHOWN} more" if len(landmarks) > _LANDMARKS_SHOWN else ""
    lines = [
        cost_text(solution.cost, model, solution.storage_price),
        f"I-frames: {len(structure.intra)}, P-frames: {len(structure.predicted)}",
        f"landmarks: {', '.join(landmarks[:_LANDMARKS_SHOWN]) or 'none'}{more}",
    ]
    if solution.pruned_share is not None:
        lines.append(f"candidates pruned by the bound: {solution.pruned_share:.1%}")
    return "\n".join(lines)


def _curve_csv(solutions: list[Solution]) -> bytes:
    from navstream.io.spreadsheet import format_csv

    rows = [
        {
            "lambda": solution.storage_price,
            "storage_bits": solution.cost.storage_bits,
            "transmission_bits": solution.cost.transmission_bits,
            "objective": solution.objective,
            "merge_bits": solution.cost.merge_bits,
            "landmarks": len(solution.landmarks),
            "sizes": "estimated" if solution.cost.estimated else "measured",
            **({} if solution.pruned_share is None else {"pruned_share": solution.pruned_share}),
        }
        for solution in solutions
    ]
    return format_csv(list(rows[0]), [list(row.values()) for row in rows])
