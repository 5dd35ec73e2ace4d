"""Bytes per visit beside the baselines, alone and next to the map, for export. A page has a table."""

from dataclasses import astuple, replace

from navstream.report.plots.canvas import BLUE, GREY, INK, SOFT, Canvas, Plot, add_axes, source
from navstream.report.quantities import Scale
from navstream.report.verdict import OURS, ranking
from navstream.store.results import EQUAL_QP, Results
from navstream.wording import marked


def cost_plot(results: Results) -> Plot:
    rows = ranking(results)
    scale = Scale.of(results.transmission_bits)

    def draw(figure: Canvas) -> None:
        axes = add_axes(figure, f"{scale.name} per visit, at equal quality", "", 0, left_inches=0.2)
        longest = rows[-1].transmission_bits / scale.size
        for place, row in enumerate(rows):
            length, ours = row.transmission_bits / scale.size, row.name == OURS
            name = f"{OURS}, {results.mode} mode" if ours else marked(row.name, row.estimated)
            axes.barh(place + 0.18, length, 0.36, color=BLUE if ours else GREY)
            axes.text(longest / 100, place - 0.1, name, color=INK, weight="bold" if ours else "normal")
            label = f"{scale.figure(row.transmission_bits)} at {row.psnr:.1f} dB"
            axes.text(length + longest / 70, place + 0.2, label, color=SOFT, va="center", size=8.5)
        axes.set(xlim=(0, 1.42 * longest), ylim=(len(rows) - 0.45, -0.5), yticks=[])

    header = [
        "method",
        "basis",
        "qp",
        "psnr",
        "storage_bits",
        "transmission_bits",
        "start_bits",
        "encoder",
        "source",
    ]
    listed = *rows, *(row for row in ranking(results, EQUAL_QP) if row.name != OURS)
    numbers = [
        [
            r.name,
            r.basis,
            r.qp,
            round(r.psnr, 3),
            *map(round, astuple(r)[4:7]),
            results.encoder,
            source(r.estimated),
        ]
        for r in listed
    ]
    return Plot("cost", "Bytes per visit of each method", header, numbers, draw, 0.7 + 0.5 * len(rows))


COST_INCHES = 4.4
TALLEST_INCHES = 3.4


def overview_plot(cost: Plot, landmarks: Plot) -> Plot:
    """The two plots side by side. Its exported numbers are those of `cost`."""
    # A tall map is shrunk, and then needs less width too.
    widths = [landmarks.width_inches if landmarks.height_inches < TALLEST_INCHES else 4.1, COST_INCHES]

    def draw(figure: Canvas) -> None:
        places = figure.add_gridspec(1, 2, width_ratios=widths, wspace=0)
        landmarks.draw(figure.add_subfigure(places[0]))
        cost.draw(figure.add_subfigure(places[1]))

    height = min(max(landmarks.height_inches, cost.height_inches), TALLEST_INCHES)
    return replace(cost, name="overview", draw=draw, width_inches=sum(widths), height_inches=height)
