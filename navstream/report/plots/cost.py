"""Bits per visit beside the baselines. A page has a table for this; the plot is for export."""

from navstream.report.plots.canvas import BLUE, GREY, INK, SOFT, Canvas, Plot, add_axes
from navstream.report.quantities import Scale
from navstream.report.verdict import OURS, ranking
from navstream.store.results import EQUAL_QP, Results


def cost_plot(results: Results) -> Plot:
    rows = ranking(results)
    scale = Scale.of(results.transmission_bits)

    def draw(figure: Canvas) -> None:
        axes = add_axes(figure, f"{scale.name} per visit, at equal quality", "", 0, left_inches=0.2)
        longest = rows[-1].transmission_bits / scale.size
        for place, row in enumerate(rows):
            length, ours = row.transmission_bits / scale.size, row.name == OURS
            name = f"{OURS}, {results.mode} mode" if ours else row.name
            axes.barh(place + 0.18, length, 0.36, color=BLUE if ours else GREY)
            axes.text(longest / 100, place - 0.1, name, color=INK, weight="bold" if ours else "normal")
            label = f"{scale.figure(row.transmission_bits)} at {row.psnr:.1f} dB"
            axes.text(length + longest / 70, place + 0.2, label, color=SOFT, va="center", size=8.5)
        axes.set(xlim=(0, 1.42 * longest), ylim=(len(rows) - 0.45, -0.5), yticks=[])

    header = ["method", "basis", "qp", "psnr", "storage_bits", "transmission_bits", "start_bits"]
    numbers = [
        [
            r.name,
            r.basis,
            r.qp,
            round(r.psnr, 3),
            *map(round, (r.storage_bits, r.transmission_bits, r.start_bits)),
        ]
        for r in (*rows, *(row for row in ranking(results, EQUAL_QP) if row.name != OURS))
    ]
    return Plot("cost", "Bits per visit of each method", header, numbers, draw, 0.7 + 0.5 * len(rows))
