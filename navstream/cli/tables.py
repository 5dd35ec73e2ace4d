"""The `evaluate` command, and what it shares with `optimize`: a cost as text and as JSON."""

from __future__ import annotations

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import navstream
from navstream.cli.outcome import Outcome, columns, command, size_text
from navstream.cli.table_inputs import add_model_arguments, add_table_arguments, read_inputs
from navstream.progress import progress
from navstream.wording import counted

if TYPE_CHECKING:
    from navstream.optimize.model import Cost, CostModel


def cost_json(cost: Cost, model: CostModel) -> dict[str, Any]:
    return {
        **{key: value for key, value in asdict(cost).items() if value is not None},
        "model": asdict(model),
    }


def cost_text(cost: Cost, model: CostModel, storage_price: float | None) -> str:
    from navstream.optimize.model import objective_of
    from navstream.playback import RULES

    rows = [("storage", cost.storage_bits + cost.merge_bits)]
    if RULES[model.mode].has_merge_frames:
        rows += [
            ("  I- and P-frames, which lambda prices", cost.storage_bits),
            ("  M-frames", cost.merge_bits),
        ]
    rows.append(("transmission per visit", cost.transmission_bits))
    if cost.standard_error is not None:
        rows.append(("  standard error (simulated)", cost.standard_error))
    rows.append(("  before the first picture", cost.start_bits))
    if storage_price is not None:
        rows.append((f"objective at lambda {storage_price:.4g}", objective_of(cost, storage_price)))
    lines = [
        f"{model.mode} mode, " + ("every frame kept" if model.is_layered else f"{model.buffer} buffer"),
        columns([(name, size_text(bits), counted(round(bits / 8), "byte")) for name, bits in rows]),
    ]
    if cost.estimated and cost.standard_error is not None:
        lines.append("These figures are estimates: visits were simulated.")
    elif cost.estimated:
        lines.append("These figures are estimates: some frames' sizes were not measured for this structure.")
    return "\n".join(lines)


def _evaluate_arguments(parser: argparse.ArgumentParser) -> None:
    add_table_arguments(parser)
    parser.add_argument(
        "--structure", type=Path, metavar="FILE", help="the stored frames, as JSON (default: the folder's)"
    )
    add_model_arguments(parser)


@command("navstream evaluate out/chess --structure chosen.json", _evaluate_arguments)
def evaluate(arguments: argparse.Namespace) -> Outcome:
    """Give the storage and expected transmission of a structure, from tables alone."""
    from navstream.optimize.model import objective_of

    inputs = read_inputs(arguments, with_structure=True)
    assert inputs.structure is not None
    with inputs.naming(), progress("evaluating", unit=None):
        cost = navstream.evaluate(inputs.table, inputs.navigation, inputs.structure, inputs.model)
    price = inputs.search.get("storage_price")
    priced = {} if price is None else {"lambda": price, "objective": objective_of(cost, price)}
    return Outcome(cost_json(cost, inputs.model) | priced, cost_text(cost, inputs.model, price))
