"""Print the results of a batch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from navstream.cli.outcome import Outcome, bits_text, columns
from navstream.modes import MODES

if TYPE_CHECKING:
    from navstream.pipeline.summary import ItemResult


def items_outcome(results: Sequence[ItemResult]) -> Outcome:
    failed = [result for result in results if result.status == "failed"]
    others = [result for result in results if result.status != "failed"]
    lines = [_table(others), *(_traces(result) for result in others if result.traces)] if others else []
    lines += [f"{result.name}: failed: {result.error}" for result in failed]
    status = 0 if not failed else 2 if all(result.bad_input for result in results) else 1
    return Outcome({"items": [asdict(result) for result in results]}, "\n".join(lines), status)


def _table(results: Sequence[ItemResult]) -> str:
    if results[0].status == "planned":
        rows = [[r.name, r.description or "", f"{r.encoded}"] for r in results]
        return columns([["item", "found", "frames to encode (estimated)"], *rows], left=2)
    if results[0].transmission_bits is None:
        rows = [
            [str(r.store), r.encoder or "", f"{r.qp}", f"{r.units}", _percent(r.fit_error), f"{r.encoded}"]
            for r in results
        ]
        return columns([["tables", "encoder", "QP", "units", "error of estimates", "encoded"], *rows])
    header = ["store", "over rival", "rival", "mode", "encoder", "QP", "PSNR", "worst"]
    sizes = ["per visit", "first picture", "largest switch", "storage"]
    scored = any(result.vmaf is not None for result in results)
    rows = [[*_row(result), *[f"{result.vmaf or 0:.1f}"] * scored] for result in results]
    lines = [columns([[*header, *sizes, *["VMAF"] * scored], *rows], left=5)]
    if any(result.rival_estimated for result in results):
        lines.append("~ The rival's size is estimated from a sample; --baselines encodes it whole.")
    lines += dict.fromkeys(
        f"A rival wins. {MODES[result.mode].advice}".replace("`", "").strip()
        for result in results
        if (result.rival_ratio or 0) > 1
    )
    return "\n".join(lines)


def _row(result: ItemResult) -> list[str]:
    ratio = (
        "-" if result.rival_ratio is None else f"{'~' * bool(result.rival_estimated)}{result.rival_ratio:.2f}"
    )
    stored = (result.storage_bits or 0) + (result.merge_bits or 0)
    sizes = result.transmission_bits, result.first_picture_bits, result.largest_switch_bits, stored
    return [
        *(str(result.store), ratio, result.rival or "-", result.mode, result.encoder or "", f"{result.qp}"),
        *(f"{result.psnr:.2f}", f"{result.worst_psnr:.2f}", *(bits_text(bits or 0) for bits in sizes)),
    ]


def _traces(result: ItemResult) -> str:
    traces = result.traces or {}
    cost = bits_text(traces["replayed_bits"] or 0)
    text = f"{result.name}: {traces['viewers']} recorded viewers cost {cost} each"
    if traces["held_out_bits_per_switch"] is None:
        return text
    return (
        f"{text}; the cross-entropy on held-out viewers is "
        f"{traces['held_out_bits_per_switch']:.2f} bits a switch, "
        f"against {traces['default_bits_per_switch']:.2f} under the default model"
    )


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.0%}"
