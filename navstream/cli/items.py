"""Print the results of a batch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from navstream.cli.outcome import Outcome, columns, size_text
from navstream.modes import MODES
from navstream.wording import counted

if TYPE_CHECKING:
    from navstream.pipeline.summary import ItemResult


def items_outcome(results: Sequence[ItemResult], with_source_figures: bool = False) -> Outcome:
    failed = [result for result in results if result.status == "failed"]
    others = [result for result in results if result.status != "failed"]
    lines = (
        [_table(others, with_source_figures), *(_traces(result) for result in others if result.traces)]
        if others
        else []
    )
    if failed:  # each cause was logged as it happened
        lines.append(
            f"{len(failed)} of {counted(len(results), 'item')} failed: {', '.join(r.name for r in failed)}"
        )
    status = 0 if not failed else 2 if all(result.bad_input for result in results) else 1
    return Outcome({"items": [asdict(result) for result in results]}, "\n".join(lines), status)


def _table(results: Sequence[ItemResult], with_source_figures: bool) -> str:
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
    rows = [[*header, *sizes], *map(_row, results)]
    if any(result.vmaf is not None for result in results):
        for row, cell in zip(rows, ["VMAF", *(f"{result.vmaf or 0:.1f}" for result in results)], strict=True):
            row.append(cell)
    lines = [columns(rows, left=5)]
    if with_source_figures:
        lines += ["", _source_table(results)]
    if any((result.first_picture_bits or 0) > (result.transmission_bits or 0) for result in results):
        lines.append(
            "A first picture can be larger than a visit: it includes the manifest, and a visit only frames."
        )
    if any(result.rival_estimated for result in results):
        lines.append("~ The rival's size is estimated; --baselines encodes all its frames.")
    for result in results:
        if result.standard_error is not None:
            error = size_text(result.standard_error)
            lines.append(
                f"~ {result.name}: a visit is estimated by simulation, with a standard error of {error}."
            )
        if result.too_close:
            lines.append(f"~ {result.store}: the margin is within the error of an estimate.")
    return "\n".join([*lines, *_losses(results)])


def _losses(results: Sequence[ItemResult]) -> list[str]:
    """A line for each store that its rival beats. Advice that fits several is given once."""
    lines, advised = [], set()
    for result in results:
        if result.rival_ratio is None or result.rival_ratio <= 1 or result.too_close:
            continue
        saving = _about(f"{1 - 1 / result.rival_ratio:.0%}", result.rival_estimated)
        line = f"{result.store}: a visit takes {saving} fewer bytes of frames with {result.rival}."
        advice = MODES[result.mode].advice(_fetched_share(result), result.kind).replace("`", "")
        lines.append(line if advice in advised else f"{line} {advice}")
        advised.add(advice)
    return lines


def _source_table(results: Sequence[ItemResult]) -> str:
    formats = {
        "bpp": ("bpp", ".4g"),
        **{f"source_psnr_{planes}": (f"PSNR-{planes.upper()}", ".2f") for planes in ("y", "u", "v", "yuv")},
        "source_ssim": ("SSIM", ".4f"),
        "random_access": ("random access", ".2f"),
    }
    rows = [["against the source", *(heading for heading, _ in formats.values())]]
    for result in results:
        figures = ((getattr(result, key), spec) for key, (_, spec) in formats.items())
        rows.append(
            [str(result.store), *("-" if value is None else format(value, spec) for value, spec in figures)]
        )
    return columns(rows, left=1)


def _stored_bits(result: ItemResult) -> float:
    return (result.storage_bits or 0) + (result.merge_bits or 0)


def _fetched_share(result: ItemResult) -> float:
    return (result.transmission_bits or 0) / _stored_bits(result)


def _row(result: ItemResult) -> list[str]:
    ratio = "-" if result.rival_ratio is None else _about(f"{result.rival_ratio:.2f}", result.rival_estimated)
    visit = _about(size_text(result.transmission_bits or 0), result.standard_error is not None)
    sizes = result.first_picture_bits, result.largest_switch_bits, _stored_bits(result)
    return [
        *(str(result.store), ratio, result.rival or "-", result.mode, result.encoder or "", f"{result.qp}"),
        *(f"{result.psnr:.2f}", f"{result.worst_psnr:.2f}", visit, *(size_text(bits or 0) for bits in sizes)),
    ]


def _about(figure: str, is_estimated: bool | None) -> str:
    return f"~{figure}" if is_estimated else figure


def _traces(result: ItemResult) -> str:
    traces = result.traces or {}
    cost = size_text(traces["replayed_bits"] or 0)
    text = (
        f"{result.name}: a visit costs {cost}, over {counted(int(traces['viewers'] or 0), 'recorded viewer')}"
    )
    if theirs := traces.get("rival_replayed_bits"):
        ratio = (traces["replayed_bits"] or 0) / theirs
        text += f", which is {_about(f'{ratio:.2f}', result.rival_estimated)} of the rival on the same paths"
    if traces["held_out_bits_per_switch"] is None:
        return text
    return (
        f"{text}; the cross-entropy on held-out viewers is "
        f"{traces['held_out_bits_per_switch']:.2f} bits a switch, "
        f"against {traces['default_bits_per_switch']:.2f} under the default model"
    )


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{share:.0%}"
