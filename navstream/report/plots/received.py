"""Bytes received against the number of switches, beside the rival: for how long a visit navstream wins."""

from typing import Any

from navstream.report.plots.canvas import (
    BLUE,
    LEGEND_ROW_INCHES,
    ORANGE,
    PALETTE,
    SOFT,
    Canvas,
    Plot,
    add_axes,
    add_legend,
    legend_shape,
    source,
)
from navstream.report.quantities import Scale
from navstream.report.verdict import OURS, ranking
from navstream.store.records import StoreRecords

MEAN_VISIT = "the mean visit"
CEILING = 1.6  # times the store's or the rival's last figure: dearer baselines leave the plot


def received_plot(records: StoreRecords) -> Plot:
    results, rival = records.results, records.results.rival
    rows = [row for row in ranking(results) if row.received_bits and results.is_comparable(row)]
    manifest = {OURS: results.manifest_bits or 0}
    curves = {row.name: [bits + manifest.get(row.name, 0) for bits in row.received_bits] for row in rows}
    ends = [curves[name][-1] for name in (OURS, rival and rival.name) if name in curves]
    top = CEILING * max([*ends, rival.transmission_bits if rival else 1])
    mean_switches = records.model.step_weights().sum() - 1
    # Of some baselines only the mean visit is known. If one is the rival, it is shown as that point.
    points = [rival] if rival and not rival.received_bits else []
    scale = Scale.of(top / CEILING)

    labels = {
        row.name: row.name
        + (" (the rival)" if row is rival else "")
        + (", estimated" if row.estimated else "")
        for row in (*rows, *points)
    }
    legend_rows, legend_columns = legend_shape([*labels.values(), MEAN_VISIT])

    def draw(figure: Canvas) -> None:
        axes = add_axes(figure, "switches", f"received so far ({scale.name})", legend_rows)
        others = iter(PALETTE[2:])
        for row in rows:
            colour = BLUE if row.name == OURS else ORANGE if row is rival else next(others)
            style: dict[str, Any] = {
                "linewidth": 2.2 if colour in (BLUE, ORANGE) else 1.1,
                "linestyle": "--" if row.estimated else "-",
            }
            axes.plot(
                results.switches,
                [bits / scale.size for bits in curves[row.name]],
                color=colour,
                label=labels[row.name],
                marker=("o" if len(results.switches) == 1 else ""),
                **style,
            )
        for row in points:
            axes.plot(
                mean_switches, row.transmission_bits / scale.size, "o", color=ORANGE, label=labels[row.name]
            )
        axes.axvline(
            mean_switches,
            color=SOFT,
            linewidth=1,
            linestyle=":",
            label=MEAN_VISIT,
        )
        axes.set(xlim=(0, max(results.switches, default=0) or 1), ylim=(0, top / scale.size))
        axes.locator_params("x", integer=True)
        axes.grid()
        add_legend(figure, legend_columns)

    numbers = [
        [row.name, switches, round(bits), source(row.estimated)]
        for row in rows
        for switches, bits in zip(results.switches, curves[row.name], strict=True)
    ]
    numbers += [
        [row.name, round(mean_switches, 1), round(row.transmission_bits), source(row.estimated)]
        for row in points
    ]
    return Plot(
        "received",
        "Bytes received against the number of switches",
        ["method", "switches", "bits", "source"],
        numbers,
        draw,
        3.1 + LEGEND_ROW_INCHES * legend_rows,
    )
