"""Choose the frames to store, from tables alone."""

from __future__ import annotations

import argparse
import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import navstream
from navstream.cli.flags import add_prices_flag
from navstream.cli.outcome import Outcome, command
from navstream.cli.tables import (
    add_model_arguments,
    add_table_arguments,
    cost_json,
    cost_text,
    model_for_tables,
    naming,
)
from navstream.errors import InputError
from navstream.optimize.settings import SearchSettings

if TYPE_CHECKING:
    from navstream.navigation.switches import Navigation
    from navstream.optimize.model import CostModel, Solution
    from navstream.rates.tables import Table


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
    goal = parser.add_mutually_exclusive_group(required=True)
    add_prices_flag(goal, "the price of a stored bit, in bits sent per visit; several give a curve as CSV")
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
    parser.set_defaults(strategy=SearchSettings.strategy)


@command(
    "navstream optimize rates.csv --navigation navigation.csv --lambda 0.1 -o structure.json",
    _optimize_arguments,
)
def optimize(arguments: argparse.Namespace) -> Outcome:
    """Choose the frames to store, from tables alone."""
    from navstream.io.files import write_atomically
    from navstream.rates.structure import structure_to_json

    prices = [price for group in arguments.prices for price in group]
    _check(arguments, is_curve=len(prices) > 1)
    table, navigation = navstream.read_rates(arguments.rates), navstream.read_navigation(arguments.navigation)
    model = model_for_tables(arguments, table, navigation)
    with naming(arguments.rates, arguments.navigation):
        solutions = _solve(arguments, prices, table, navigation, model)

    points = [_solution_json(solution, model, arguments.strategy) for solution in solutions]
    if len(solutions) > 1:
        written = _curve_csv(solutions)
        outcome = Outcome({"curve": points}, written.decode().rstrip())
    else:
        written = (json.dumps(structure_to_json(solutions[0].structure), indent=1) + "\n").encode()
        outcome = Outcome(points[0], _solution_text(solutions[0], model))
    if arguments.output:
        write_atomically(arguments.output, written)
    return outcome


def _check(arguments: argparse.Namespace, is_curve: bool) -> None:
    if arguments.branch_and_bound and (arguments.strategy != "flex-lm" or arguments.storage_budget):
        raise InputError("--branch-and-bound needs --strategy flex-lm and --lambda")
    if arguments.merge_growth and (arguments.branch_and_bound or arguments.storage_budget):
        raise InputError("--merge-growth does not go with --branch-and-bound or --storage-budget")
    output: Path | None = arguments.output
    if output is None:
        return
    if output.is_dir():
        raise InputError(f"{output}: is a folder; give -o the name of a file")
    for source in (arguments.rates, arguments.navigation):
        if output.exists() and source.exists() and output.samefile(source):
            raise InputError(f"{output}: is one of the inputs; give -o another name")
    if is_curve and output.suffix.lower() == ".json":
        raise InputError(
            f"{output}: several values of --lambda give a CSV curve; name a .csv file, or give one"
        )


def _solve(
    arguments: argparse.Namespace,
    prices: list[float],
    table: Table,
    navigation: Navigation,
    model: CostModel,
) -> list[Solution]:
    from navstream.optimize.budget import optimize_within, smallest_storage_bits
    from navstream.optimize.solve import branch_and_bound, optimize_structure

    if arguments.storage_budget:
        bits, is_multiple = arguments.storage_budget
        if is_multiple:
            bits *= smallest_storage_bits(table, navigation, model)
        return [optimize_within(table, navigation, bits, model, arguments.strategy)]
    if arguments.branch_and_bound:
        return [branch_and_bound(table, navigation, price, model) for price in prices]
    growth = arguments.merge_growth or 0.0
    return [
        optimize_structure(table, navigation, price, model, arguments.strategy, merge_growth=growth)
        for price in prices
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
        cost_text(
            solution.cost, model, [(f"objective at lambda {solution.storage_price:.4g}", solution.objective)]
        ),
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
