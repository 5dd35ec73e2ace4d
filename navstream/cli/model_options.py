"""The cost model's options, which several commands share."""

from __future__ import annotations

import argparse
import logging
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from navstream.navigation.switches import Navigation
    from navstream.optimize import Cost, CostModel
    from navstream.rates.table import RateTable

log = logging.getLogger(__name__)


def add_model_arguments(parser: argparse.ArgumentParser, *, infinite_buffer: bool = False) -> None:
    group = parser.add_argument_group("cost model")
    group.add_argument(
        "--mode",
        choices=("merged", "direct"),
        default="merged",
        help="merged (the default): any unit predicts, and M-frames make every path end in the same picture; "
        "direct: only intra-coded units predict",
    )
    group.add_argument(
        "--buffer",
        choices=("flexible", "fixed", "infinite") if infinite_buffer else ("flexible", "fixed"),
        help="what a client keeps beside the unit on screen: one unit of its choice (flexible, the default) "
        "or nothing (fixed)" + (", or everything (infinite, by simulation)" if infinite_buffer else ""),
    )
    group.add_argument(
        "--mean-lifetime",
        type=float,
        metavar="MU",
        help="the mean number of switches in a visit (default: the navigation's, else the paper's)",
    )
    group.add_argument("--max-lifetime", type=int, metavar="T", help="the most switches in a visit")
    group.add_argument(
        "--weights",
        choices=("exact", "paper"),
        default="exact",
        help="weigh each switch by its true probability (the default), or as the paper's recursion does",
    )
    group.add_argument(
        "--accounting",
        choices=("shared", "paper"),
        default="shared",
        help="for four-view units: views that are shown or held are free (the default), or the paper's sums",
    )


def cost_model(arguments: argparse.Namespace) -> CostModel:
    """The model that the options name. The strategy `fixed-ga` has a fixed buffer unless told otherwise."""
    from navstream.navigation.lifetime import stated_lifetime
    from navstream.optimize import CostModel

    lifetime = stated_lifetime(arguments.mean_lifetime, arguments.max_lifetime)
    buffer: Any = arguments.buffer or (
        "fixed" if getattr(arguments, "strategy", "") == "fixed-ga" else "flexible"
    )
    return CostModel(arguments.mode, buffer, lifetime, arguments.weights, arguments.accounting)


def model_for_tables(arguments: argparse.Namespace, table: RateTable, navigation: Navigation) -> CostModel:
    """The model with its lifetime settled, which is logged unless the options gave all of it."""
    model = cost_model(arguments)
    lifetime = model.lifetime_for(table, navigation)
    if arguments.mean_lifetime is None or arguments.max_lifetime is None:
        origin = "the navigation file" if navigation.lifetime else "the paper's default"
        log.info(
            "lifetime: mean %g, at most %d switches (from %s); --mean-lifetime and --max-lifetime set it",
            lifetime.mean,
            lifetime.maximum,
            "the one option given" if model.lifetime else origin,
        )
    return replace(model, lifetime=lifetime)


def cost_json(cost: Cost, model: CostModel) -> dict[str, Any]:
    return {
        **{key: value for key, value in asdict(cost).items() if value is not None},
        "model": asdict(model),
    }


def cost_text(cost: Cost, model: CostModel, more_rows: list[tuple[str, float]] | None = None) -> str:
    from navstream.cli.outcome import columns

    rows = [
        ("storage (I- and P-frames)", cost.storage_bits),
        *([("M-frames, beside it", cost.merge_bits)] if model.mode == "merged" else []),
        ("transmission per visit", cost.transmission_bits),
        *([("  standard error (simulated)", cost.standard_error)] if cost.standard_error is not None else []),
        ("  before the first picture", cost.start_bits),
        *(more_rows or []),
    ]
    lines = [
        f"{model.mode} mode, {model.buffer} buffer",
        columns([(name, f"{bits:,.0f} bits") for name, bits in rows]),
    ]
    if cost.estimated:
        lines.append("These figures are estimates: some of the stored frames' sizes were not measured.")
    return "\n".join(lines)
